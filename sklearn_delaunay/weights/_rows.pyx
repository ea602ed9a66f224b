"""Run a batch of rows in step, so that they share each scan."""

import numpy as np

from cpython.ref cimport PyObject

from .._spatial._scan cimport MAX_BATCH, Scanner
from ._row cimport STEREOGRAPHIC, UNCERTIFIED, Row, Rule


def solve_rows(
    Scanner scanner,
    const double[:, ::1] queries,
    const Py_ssize_t[::1] own_groups,
    Rule rule,
    const double[:, ::1] poles,
    double extent,
    Py_ssize_t list_size,
    Py_ssize_t max_steps,
):
    """Solve each query against the points outside its own group.

    Returns the vertices and their unnormalised weights, each of shape
    (n_queries, n_dims + 1) and padded with zeros, and each query's ``Place``.
    """
    cdef Py_ssize_t n_queries = queries.shape[0]
    cdef Py_ssize_t i, query, n_started = 0, n_running = 0
    cdef Py_ssize_t batch_size = min(scanner.batch_size, n_queries)
    cdef PyObject* batch[MAX_BATCH]
    vertices = np.zeros((n_queries, scanner.n_dims + 1), dtype=np.intc)
    weights = np.zeros((n_queries, scanner.n_dims + 1))
    places = np.empty(n_queries, dtype=np.int8)
    cdef int[:, ::1] vertices_out = vertices
    cdef double[:, ::1] weights_out = weights
    cdef signed char[::1] places_out = places
    rows = [Row(scanner, extent, list_size, max_steps) for _ in range(batch_size)]
    for i in range(batch_size):
        batch[i] = <PyObject*>rows[i]

    with nogil:
        while n_running or n_started < n_queries:
            while n_running < batch_size and n_started < n_queries:
                (<Row>batch[n_running]).begin(
                    n_started, &queries[n_started, 0], own_groups[n_started], rule,
                    &poles[n_started, 0] if rule == STEREOGRAPHIC else NULL,
                )
                n_running += 1
                n_started += 1
            scanner.scan(batch, n_running)
            for i in range(n_running - 1, -1, -1):
                if not (<Row>batch[i]).advance():
                    continue
                query = (<Row>batch[i]).query
                places_out[query] = (<Row>batch[i]).place
                if places_out[query] != UNCERTIFIED:
                    (<Row>batch[i]).write_result(
                        &vertices_out[query, 0], &weights_out[query, 0]
                    )
                n_running -= 1
                batch[i], batch[n_running] = batch[n_running], batch[i]
    return vertices, weights, places
