"""A sparse matrix times many vectors, in single precision.

scipy adds each entry's term to the result in memory. Keeping a row's sums in registers
is several times as fast, and this product is much of a relabelling's cost. A vector's
result does not depend on its place among the others.
"""

import numpy as np

from cython cimport floating
from libc.string cimport memcpy

cdef extern from *:
    """
    #define LANES 32

    /* C, for the attribute: wider vectors are picked at load time if the processor has
       them. Each lane adds in the same order at every width, so the results agree. */
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    __attribute__((target_clones("avx2", "default")))
    __attribute__((optimize("no-loop-unroll-and-jam")))
    #endif
    static void row_times_vectors(
        const int *columns, const float *values, Py_ssize_t n_entries,
        const float *vectors, float *out)
    {
        float sums[LANES] = {0};
        Py_ssize_t entry, lane;
        for (entry = 0; entry < n_entries; entry++) {
            const float *terms = vectors + (Py_ssize_t)columns[entry] * LANES;
            for (lane = 0; lane < LANES; lane++) sums[lane] += values[entry] * terms[lane];
        }
        for (lane = 0; lane < LANES; lane++) out[lane] = sums[lane];
    }
    """
    enum: LANES
    void row_times_vectors(
        const int* columns, const float* values, Py_ssize_t n_entries,
        const float* vectors, float* out,
    ) noexcept nogil


def multiply(
    const int[::1] starts,
    const int[::1] columns,
    const float[::1] values,
    const floating[:, ::1] vectors,
):
    """The product of a CSR matrix, which has some entry, and the vectors."""
    cdef Py_ssize_t n_rows = starts.shape[0] - 1, n_vectors = vectors.shape[1]
    cdef Py_ssize_t first_vector = 0, width, row, lane, first
    cdef float sums[LANES]
    cdef float[:, ::1] out = np.empty((n_rows, n_vectors), np.float32)
    # LANES vectors at a time must lie side by side, in single precision.
    cdef bint is_packed = floating is float and n_vectors == LANES
    cdef Py_ssize_t n_to_pack = 0 if is_packed else vectors.shape[0]
    cdef float[:, ::1] panel = np.zeros((max(n_to_pack, 1), LANES), np.float32)
    cdef const float* packed = <float*> &vectors[0, 0] if is_packed else &panel[0, 0]
    with nogil:
        while first_vector < n_vectors:
            width = min(LANES, n_vectors - first_vector)
            for row in range(n_to_pack):
                for lane in range(width):
                    panel[row, lane] = <float> vectors[row, first_vector + lane]
            for row in range(n_rows):
                first = starts[row]
                row_times_vectors(
                    &columns[0] + first, &values[0] + first, starts[row + 1] - first,
                    packed, sums,
                )
                memcpy(&out[row, first_vector], sums, width * sizeof(float))
            first_vector += width
    return out.base
