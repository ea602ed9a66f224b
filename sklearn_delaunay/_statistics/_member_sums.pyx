"""Sums over lists of points, in time that grows with the lists and not with the data.

List l is ``points[starts[l]:starts[l + 1]]``. A point stands in it once for each of its
rows.
"""

import numpy as np

from scipy.linalg.cython_blas cimport dsyrk

ctypedef fused real:
    float
    double

ctypedef fused index:
    int
    long long

cdef enum:
    GATHERED = 128  # rows that are multiplied at once, and stay in the cache
    CACHED_VALUES = 40_000


def sums_of_rows(
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] points,
    const double[:, ::1] columns,
):
    """For each sorted list, the sum of each column."""
    cdef Py_ssize_t number, at, j, stop = 0, width = columns.shape[1]
    cdef Py_ssize_t[::1] next_member = np.array(starts)
    cdef double[:, ::1] sums = np.zeros((len(starts) - 1, width))
    with nogil:
        while stop < columns.shape[0]:  # all lists use a few rows while they are cached
            stop += 1 + CACHED_VALUES // width
            for number in range(sums.shape[0]):
                at = next_member[number]
                while at + 3 < starts[number + 1] and points[at + 3] < stop:
                    for j in range(width):  # four at once write the sums less often
                        sums[number, j] += (
                            columns[points[at], j] + columns[points[at + 1], j]
                        ) + (columns[points[at + 2], j] + columns[points[at + 3], j])
                    at += 4
                next_member[number] = at
        for number in range(sums.shape[0]):
            for at in range(next_member[number], starts[number + 1]):
                for j in range(width):
                    sums[number, j] += columns[points[at], j]
    return sums.base


def sums_of_pairs(
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] points,
    const double[:, :] columns,
):
    """For each list, the sum of each product of two columns, as np.triu_indices orders."""
    cdef int width = columns.shape[1], n_gathered
    cdef Py_ssize_t number, first, row, i, j, place
    cdef double one = 1
    cdef double[:, ::1] gathered = np.empty((GATHERED, width))
    cdef double[:, ::1] scatter = np.zeros((width, width))
    cdef double[:, ::1] sums = np.empty((len(starts) - 1, width * (width + 1) // 2))
    with nogil:
        for number in range(sums.shape[0]):
            first = starts[number]
            while first < starts[number + 1]:
                n_gathered = min(GATHERED, starts[number + 1] - first)
                for row in range(n_gathered):
                    for i in range(width):
                        gathered[row, i] = columns[points[first + row], i]
                dsyrk("L", "N", &width, &n_gathered, &one, &gathered[0, 0], &width,
                      &one, &scatter[0, 0], &width)
                first += n_gathered
            place = 0
            for i in range(width):
                for j in range(i, width):
                    sums[number, place], scatter[i, j] = scatter[i, j], 0
                    place += 1
    return sums.base


def sums_within_graph(
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] points,
    const index[::1] row_starts,
    const index[::1] columns,
    const real[::1] values,
):
    """For each list, the sum of a CSR matrix over all ordered pairs of its members."""
    cdef Py_ssize_t number, member, entry
    cdef double total
    cdef double[::1] counts = np.zeros(len(row_starts) - 1)
    cdef double[::1] sums = np.zeros(len(starts) - 1)
    with nogil:
        for number in range(sums.shape[0]):
            for member in range(starts[number], starts[number + 1]):
                counts[points[member]] += 1
            for member in range(starts[number], starts[number + 1]):
                total = 0
                for entry in range(
                    row_starts[points[member]], row_starts[points[member] + 1]
                ):
                    total += values[entry] * counts[columns[entry]]
                sums[number] += total
            for member in range(starts[number], starts[number + 1]):
                counts[points[member]] = 0
    return sums.base


def sums_within_strip(
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] points,
    const real[:, ::1] strip,
):
    """The same for sorted lists, and a strip of rows that ends on the diagonal."""
    cdef Py_ssize_t number, member, other, end, first_row = strip.shape[1] - len(strip)
    cdef double total
    cdef double[::1] sums = np.zeros(len(starts) - 1)
    with nogil:
        for number in range(sums.shape[0]):
            end = starts[number]
            while end < starts[number + 1] and points[end] < strip.shape[1]:
                end += 1
            member = end - 1
            while member >= starts[number] and points[member] >= first_row:
                total = 0
                for other in range(starts[number], end):
                    total += strip[points[member] - first_row, points[other]]
                sums[number] += total
                member -= 1
    return sums.base


def centre_by_point(
    const index[::1] starts,
    const index[::1] rows,
    const unsigned char[:, ::1] members,
    const double[::1] shares,
    const double[::1] scales,
    bint as_means,
    real[:, ::1] out,
):
    """Sum or average (member − share)·scale over each point's rows, for each column."""
    cdef Py_ssize_t point, row, column, width = out.shape[1]
    cdef double n_rows
    cdef int[::1] counts = np.empty(width, np.intc)
    with nogil:
        for point in range(out.shape[0]):
            n_rows = starts[point + 1] - starts[point]
            for column in range(width):
                counts[column] = 0
            for row in range(starts[point], starts[point + 1]):
                for column in range(width):
                    counts[column] += members[rows[row], column]
            if as_means and n_rows > 1:
                for column in range(width):
                    out[point, column] = (
                        (counts[column] - n_rows * shares[column]) * scales[column] / n_rows
                    )
            else:
                for column in range(width):
                    out[point, column] = (
                        (counts[column] - n_rows * shares[column]) * scales[column]
                    )
