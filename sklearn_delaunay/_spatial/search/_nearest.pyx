"""Exact nearest neighbours."""

import numpy as np

from cpython.ref cimport PyObject
from libc.math cimport sqrt

from ._probe cimport Probe
from ._scan cimport MAX_BATCH, Scanner


def find_nearest(
    Scanner scanner,
    const double[:, ::1] queries,
    const Py_ssize_t[::1] own_groups,
    const double[::1] radii,
    Py_ssize_t n_neighbors,
):
    """Return the distances and ranks of each query's nearest points.

    Points in the query's own group or beyond its radius do not count; a place
    that stays empty has an infinite distance.
    """
    cdef Py_ssize_t i, size, start = 0, n_queries = queries.shape[0]
    cdef PyObject* batch[MAX_BATCH]
    distances = np.full((n_queries, n_neighbors), np.inf)
    neighbors = np.zeros((n_queries, n_neighbors), dtype=np.intp)
    cdef double[:, ::1] distances_out = distances
    cdef Py_ssize_t[:, ::1] neighbors_out = neighbors
    probes = [Probe(scanner.n_dims, n_neighbors) for _ in range(scanner.batch_size)]
    for i in range(scanner.batch_size):
        batch[i] = <PyObject*>probes[i]

    with nogil:
        while start < n_queries:
            size = min(scanner.batch_size, n_queries - start)
            for i in range(size):
                (<Probe>batch[i]).origin = &queries[start + i, 0]
                (<Probe>batch[i]).own_group = own_groups[start + i]
                (<Probe>batch[i]).seek_nearest(radii[start + i] ** 2)
            scanner.scan(batch, size)
            for i in range(size):
                copy_answers(
                    <Probe>batch[i],
                    &distances_out[start + i, 0],
                    &neighbors_out[start + i, 0],
                )
            start += size
    return distances, neighbors


cdef void copy_answers(
    Probe probe, double* distances, Py_ssize_t* neighbors
) noexcept nogil:
    cdef Py_ssize_t slot
    for slot in range(probe.count):
        distances[slot] = sqrt(probe.values[slot])
        neighbors[slot] = probe.ranks[probe.found[slot]]
