"""The weight between rows of the same class, for sixteen labelings at once.

A sparse product would fetch eight bytes per labeling from a random place. Here a row
has one bit per labeling for each binary digit of its class, so even a million rows
stay in the cache. An entry's weight is added up under the pattern of the labelings
that part its two rows, and the patterns are told apart only at the end.
"""

import numpy as np

from libc.math cimport ldexp
from libc.stdint cimport int64_t, uint16_t

cdef enum:
    N_LANES = 16


def weight_within_classes(
    const int[::1] starts,
    const int[::1] columns,
    const double[::1] weights,
    const uint16_t[:, ::1] digits,
    int exponent,
):
    """For each of sixteen labelings, sum the entries of a CSR matrix within classes.

    Bit l of ``digits[i, p]`` is digit p of row i's class under labeling l. The weights
    must be non-negative, with a total from 2**(exponent - 1) to 2**exponent. They are
    summed as whole numbers, so no rounding depends on the other labelings.
    """
    cdef Py_ssize_t row, entry, place, pattern, lane, n_places = digits.shape[1]
    cdef double scale = ldexp(1, 62 - exponent)
    cdef int64_t weight
    cdef int64_t low[256]
    cdef int64_t high[256]
    totals = np.zeros(N_LANES, dtype=np.int64)
    cdef int64_t[::1] totals_out = totals
    with nogil:
        for pattern in range(256):
            low[pattern] = high[pattern] = 0
        for row in range(digits.shape[0]):
            for entry in range(starts[row], starts[row + 1]):
                pattern = digits[row, 0] ^ digits[columns[entry], 0]
                for place in range(1, n_places):
                    pattern |= digits[row, place] ^ digits[columns[entry], place]
                weight = <int64_t>(weights[entry] * scale + 0.5)
                low[pattern & 255] += weight
                high[pattern >> 8] += weight
        for pattern in range(256):
            for lane in range(8):
                if not pattern >> lane & 1:
                    totals_out[lane] += low[pattern]
                    totals_out[8 + lane] += high[pattern]
    return totals / scale
