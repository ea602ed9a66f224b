"""Clean, measure and sort the lists of a neighbour graph."""

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport qsort

from ._linalg cimport squared_distance

ctypedef struct Entry:
    double squared
    Py_ssize_t number


def keep_nearest(
    const double[:, ::1] points,
    const double[:, ::1] queries,
    const Py_ssize_t[::1] left_out,
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] listed,
    Py_ssize_t n_kept,
    double tie,
):
    """Cut each query's list to its nearest points, with ties by lower number.

    Points within the factor ``tie`` of the last one's distance stay too. Repeats,
    negative numbers and the query's ``left_out`` point are dropped. Returns the
    distances and the numbers, list after list, and the length of each list.
    """
    cdef Py_ssize_t query, i, number, size, first, total = 0
    cdef double limit
    distances = np.empty(listed.shape[0])
    numbers = np.empty(listed.shape[0], dtype=np.intp)
    sizes = np.empty(queries.shape[0], dtype=np.intp)
    cdef double[::1] distances_out = distances
    cdef Py_ssize_t[::1] numbers_out = numbers, sizes_out = sizes
    cdef Entry[::1] entries = np.empty(
        1 + np.diff(starts).max(initial=0),
        dtype=[("squared", float), ("number", np.intp)],
    )
    with nogil:
        for query in range(queries.shape[0]):
            size = 0
            for i in range(starts[query], starts[query + 1]):
                number = listed[i]
                if number >= 0 and number != left_out[query]:
                    entries[size].number = number
                    entries[size].squared = squared_distance(
                        &points[number, 0], &queries[query, 0], points.shape[1]
                    )
                    size += 1
            qsort(&entries[0], size, sizeof(Entry), compare)
            first, limit = total, INFINITY
            for i in range(size):
                if entries[i].squared > limit:
                    break
                if i == 0 or entries[i].number != entries[i - 1].number:
                    distances_out[total] = sqrt(entries[i].squared)
                    numbers_out[total] = entries[i].number
                    total += 1
                    if total - first == n_kept:
                        limit = entries[i].squared * tie * tie
            sizes_out[query] = total - first
    return distances[:total], numbers[:total], sizes


cdef int compare(const void* first, const void* second) noexcept nogil:
    cdef const Entry* a = <const Entry*>first
    cdef const Entry* b = <const Entry*>second
    if a.squared != b.squared:
        return -1 if a.squared < b.squared else 1
    return (a.number > b.number) - (a.number < b.number)
