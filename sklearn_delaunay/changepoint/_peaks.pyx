"""The largest contrast between an interval and the rest, for many orders of the units.

An interval is a row (start, stop, family) of `intervals`. One pass over the units, or
over the edges, makes tables from which every interval is read in constant time.
"""

import numpy as np

from libc.string cimport memset

cdef enum:
    LANES = 20  # orders that are taken side by side, so that the compiler vectorises
    BAND = 8  # an episode spans fewer steps of its grid than this


def column_peaks(
    const float[:, ::1] columns,
    const int[:, ::1] orders,
    const int[:, ::1] intervals,
    double[:, :, ::1] peaks,
):
    """Set peaks[order, family], from 0, to the 2-norm and the 8-norm of the sums.

    The sums are standardised. The columns are centred, and come in fours.
    """
    cdef Py_ssize_t m = columns.shape[0], n_intervals = intervals.shape[0]
    cdef Py_ssize_t batch, first, n_lanes, four, unit, lane, at, column
    cdef float[:, :, ::1] sums = np.zeros((m + 1, 4, LANES), dtype=np.float32)
    cdef float[:, :, ::1] totals = np.empty((n_intervals, 2, LANES), dtype=np.float32)
    cdef const float *row
    cdef double length, precision, fourth_power
    cdef double *best
    with nogil:
        for batch in range((orders.shape[0] + LANES - 1) // LANES):
            first = batch * LANES
            n_lanes = min(<Py_ssize_t>LANES, orders.shape[0] - first)
            memset(&totals[0, 0, 0], 0, n_intervals * 2 * LANES * sizeof(float))
            for four in range(columns.shape[1] // 4):
                for unit in range(m):
                    for lane in range(n_lanes):
                        row = &columns[orders[first + lane, unit], 4 * four]
                        for column in range(4):
                            sums[unit + 1, column, lane] = (
                                sums[unit, column, lane] + row[column]
                            )
                for at in range(n_intervals):
                    _add_powers(
                        &sums[intervals[at, 0], 0, 0],
                        &sums[intervals[at, 1], 0, 0],
                        n_lanes,
                        &totals[at, 0, 0],
                    )
            for at in range(n_intervals):
                length = intervals[at, 1] - intervals[at, 0]
                precision = m / (length * (m - length))
                fourth_power = (precision * precision) * (precision * precision)
                for lane in range(n_lanes):
                    best = &peaks[first + lane, intervals[at, 2], 0]
                    best[0] = max(best[0], precision * totals[at, 0, lane])
                    best[1] = max(best[1], fourth_power * totals[at, 1, lane])
    np.power(peaks, [0.5, 0.125], out=np.asarray(peaks))


cdef inline void _add_powers(
    const float *low, const float *high, Py_ssize_t n_lanes, float *totals
) noexcept nogil:
    """Add the squares and the eighth powers of four columns' sums to the totals."""
    cdef float[LANES] squares, powers
    cdef float a, b, c, d
    cdef Py_ssize_t lane
    for lane in range(n_lanes):
        a = high[lane] - low[lane]
        b = high[LANES + lane] - low[LANES + lane]
        c = high[2 * LANES + lane] - low[2 * LANES + lane]
        d = high[3 * LANES + lane] - low[3 * LANES + lane]
        a, b, c, d = a * a, b * b, c * c, d * d
        squares[lane] = (a + b) + (c + d)
        a, b, c, d = a * a, b * b, c * c, d * d
        powers[lane] = (a * a + b * b) + (c * c + d * d)
    for lane in range(n_lanes):
        totals[lane] += squares[lane]
        totals[LANES + lane] += powers[lane]


def graph_peaks(
    const int[::1] heads,
    const int[::1] tails,
    const double[::1] weights,
    const int[:, ::1] orders,
    const int[:, ::1] intervals,
    double[:, ::1] peaks,
):
    """Raise peaks[order, family] to the U-centred weight within an interval.

    It is divided by its null deviation, but for a common factor. An interval either
    starts at 0, or spans 4 to 7 steps of a grid whose step is a power of 2, or spans
    fewer than 4 units. It holds 2 units or more, and leaves as many.
    """
    cdef Py_ssize_t m = orders.shape[1], order, unit, edge, at, level, cell, span
    cdef Py_ssize_t low, high, first, second
    # The finest grid on which this many units are fewer than BAND steps.
    by_span = np.frexp(np.arange(m + 1) // BAND)[1].astype(np.intp)
    cdef const Py_ssize_t[::1] levels = by_span
    cdef const Py_ssize_t[::1] offsets = np.cumsum(
        [0, *((m >> np.arange(by_span.max() + 1)) + 2)], dtype=np.intp
    )
    cdef Py_ssize_t n_levels = offsets.shape[0] - 1
    # band[offset + i, k] is first the weight between cells i and i + k of a grid, and
    # then all the weight within the cells i to i + k.
    cdef double[:, ::1] band = np.empty((offsets[n_levels], BAND + 1))
    cdef const double[::1] degrees = np.add(
        np.bincount(heads, weights, m), np.bincount(tails, weights, m), dtype=float
    )
    cdef double[::1] before = np.empty(m + 1), touching = np.zeros(m + 1)
    cdef int[::1] places = np.empty(m, dtype=np.intc)
    lengths = np.diff(np.asarray(intervals)[:, :2].astype(float))[:, 0]
    pairs = lengths * (lengths - 1)
    cdef const double[::1] shares = (lengths - 1) / (m - 2)
    cdef const double[::1] expected = pairs * np.sum(weights) / ((m - 1.0) * (m - 2))
    cdef const double[::1] precisions = m * m / np.sqrt(
        pairs * (m - lengths) * (m - lengths - 1)
    )
    cdef bint has_episodes = np.asarray(intervals)[:, 0].any()
    cdef double within
    with nogil:
        for order in range(orders.shape[0]):
            memset(&before[0], 0, (m + 1) * sizeof(double))
            for unit in range(m):
                places[orders[order, unit]] = unit
                touching[unit + 1] = touching[unit] + degrees[orders[order, unit]]
            if has_episodes:
                memset(&band[0, 0], 0, band.shape[0] * (BAND + 1) * sizeof(double))
            for edge in range(weights.shape[0]):
                first, second = places[heads[edge]], places[tails[edge]]
                high = max(first, second)
                low = first + second - high
                before[high + 1] += weights[edge]
                if has_episodes:
                    level = levels[high - low]
                    low, high = low >> level, high >> level
                    band[offsets[level] + low, high - low] += weights[edge]
            for unit in range(m):
                before[unit + 1] += before[unit]
            for level in range(n_levels if has_episodes else 0):
                for cell in range(m >> level, -1, -1):
                    at = offsets[level] + cell
                    for span in range(BAND + 1 if level + 1 < n_levels else 0):
                        band[
                            offsets[level + 1] + (cell >> 1), ((cell & 1) + span) >> 1
                        ] += band[at, span]
                    within = band[at, 0]
                    for span in range(1, BAND - 1):
                        within += band[at, span]
                        band[at, span] = within + band[at + 1, span - 1]
            for at in range(intervals.shape[0]):
                low, high = intervals[at, 0], intervals[at, 1]
                if low == 0:
                    within = before[high]
                else:
                    level = levels[high - low]
                    span = ((high - low) >> level) - 1
                    within = band[offsets[level] + (low >> level), span]
                within += expected[at] - shares[at] * (touching[high] - touching[low])
                peaks[order, intervals[at, 2]] = max(
                    peaks[order, intervals[at, 2]], within * precisions[at]
                )
