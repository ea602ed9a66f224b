# Pick the lowest of many scores. Branches on random data would cost more than the work.

from cython cimport floating
from libc.math cimport INFINITY

cdef enum:
    LANE_LENGTH = 16


cdef inline double kth_lowest(
    double* values, Py_ssize_t n, Py_ssize_t k
) noexcept nogil:
    """The value that k others precede in sorted order. Overwrites ``values``."""
    cdef Py_ssize_t i, n_below, n_above, kept
    cdef double pivot, value
    while True:
        pivot = values[n // 2]
        n_below = n_above = kept = 0
        for i in range(n):
            n_below += values[i] < pivot
            n_above += values[i] > pivot
        if k < n_below:
            for i in range(n):
                value = values[kept] = values[i]
                kept += value < pivot
        elif k >= n - n_above:
            k -= n - n_above
            for i in range(n):
                value = values[kept] = values[i]
                kept += value > pivot
        else:
            return pivot
        n = kept


cdef inline double low_cutoff(
    const floating* scores, Py_ssize_t n, Py_ssize_t k, floating* minima,
    double* scratch,
) noexcept nogil:
    """A value with about k scores below it, or a few more, unless scores tie.

    The scores are dealt into ``count_lanes`` lanes, whose minima vectorise, and the
    cutoff is taken among those. ``minima`` and ``scratch`` need room for n values.
    """
    cdef Py_ssize_t lane, start, n_lanes = count_lanes(n, k)
    if k >= n:
        return INFINITY
    for lane in range(n_lanes):
        minima[lane] = scores[lane]
    start = n_lanes
    while start < n:
        for lane in range(min(n_lanes, n - start)):
            minima[lane] = min(minima[lane], scores[start + lane])
        start += n_lanes
    for lane in range(n_lanes):
        scratch[lane] = minima[lane]
    return kth_lowest(scratch, n_lanes, k)


cdef inline Py_ssize_t count_lanes(Py_ssize_t n, Py_ssize_t k) noexcept nogil:
    """With three lanes for each score that is wanted, few of those share a lane."""
    return min(n, max(3 * k, n // LANE_LENGTH))


cdef inline Py_ssize_t list_lowest(
    const floating* scores, Py_ssize_t n, Py_ssize_t k, floating* minima,
    double* values, Py_ssize_t* found, double* cutoff,
) noexcept nogil:
    """List every score below a ``low_cutoff``; return their number.

    ``minima``, ``values`` and ``found`` need room for n entries.
    """
    cdef Py_ssize_t i, lane, count = 0, n_lanes = count_lanes(n, k)
    cdef double limit = low_cutoff(scores, n, k, minima, values)
    cutoff[0] = limit
    for lane in range(n_lanes):
        if k >= n or minima[lane] < limit:
            i = lane
            while i < n:
                found[count] = i
                count += scores[i] < limit
                i += n_lanes
    for i in range(count):
        values[i] = scores[found[i]]
    return count
