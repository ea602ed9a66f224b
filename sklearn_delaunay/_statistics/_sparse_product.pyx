"""A sparse matrix times many vectors, in single precision.

scipy adds each entry's term to the result in memory. Keeping a row's sums in registers
is several times as fast, and this product is much of a relabelling's cost. A vector's
result does not depend on its place among the others.
"""

import numpy as np

from libc.string cimport memcpy

cdef extern from *:
    """
    #define LANES 32
    #define CACHE_LINE 64
    #define AHEAD 24
    #ifndef __GNUC__
    #define __builtin_prefetch(address)
    #endif

    /* C, for the attribute: wider vectors are picked at load time if the processor has
       them. Each lane adds in the same order at every width, so the results agree. */
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    __attribute__((target_clones("avx2", "default")))
    __attribute__((optimize("no-loop-unroll-and-jam")))
    #endif
    static void row_times_vectors(
        const int *columns, const float *values, Py_ssize_t n_entries,
        const int *coming, const float *vectors, float *out)
    {
        float sums[LANES] = {0};
        Py_ssize_t entry, lane;
        for (entry = 0; entry < n_entries; entry++) {
            const float *terms = vectors + (Py_ssize_t)columns[entry] * LANES;
            /* On many points, most of the time is spent waiting for memory. */
            const float *later = vectors + (Py_ssize_t)coming[entry] * LANES;
            __builtin_prefetch(later);
            __builtin_prefetch(later + LANES / 2);
            for (lane = 0; lane < LANES; lane++) sums[lane] += values[entry] * terms[lane];
        }
        for (lane = 0; lane < LANES; lane++) out[lane] = sums[lane];
    }
    """
    enum: LANES, CACHE_LINE, AHEAD
    void row_times_vectors(
        const int* columns, const float* values, Py_ssize_t n_entries,
        const int* coming, const float* vectors, float* out,
    ) noexcept nogil


def aligned_empty(shape, dtype):
    """An array that starts on a cache line, so a row of 32 floats takes two, not three."""
    n_bytes = np.prod(shape, dtype=np.int64) * np.dtype(dtype).itemsize
    room = np.empty(n_bytes + CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % CACHE_LINE:][:n_bytes].view(dtype).reshape(shape)


def multiply(
    const int[::1] starts,
    const int[::1] columns,
    const float[::1] values,
    const float[:, ::1] vectors,
    float[:, ::1] out,
    bint add_vectors,
):
    """Write the product of a CSR matrix, which has some entry, and the vectors."""
    cdef Py_ssize_t n_rows = starts.shape[0] - 1, n_vectors = vectors.shape[1]
    cdef Py_ssize_t first_vector = 0, width, row, lane, first, ahead
    cdef float sums[LANES]
    # LANES vectors at a time must lie side by side.
    cdef Py_ssize_t n_to_pack = 0 if n_vectors == LANES else vectors.shape[0]
    cdef float[:, ::1] panel = aligned_empty((max(n_to_pack, 1), LANES), np.float32)
    cdef const float* packed = &vectors[0, 0]
    if n_to_pack:
        packed = &panel[0, 0]
    with nogil:
        while first_vector < n_vectors:
            width = min(LANES, n_vectors - first_vector)
            for row in range(n_to_pack):
                memcpy(&panel[row, 0], &vectors[row, first_vector], width * sizeof(float))
                for lane in range(width, LANES):
                    panel[row, lane] = 0
            for row in range(n_rows):
                first = starts[row]
                ahead = min(AHEAD, starts[n_rows] - starts[row + 1])
                row_times_vectors(
                    &columns[0] + first, &values[0] + first, starts[row + 1] - first,
                    &columns[0] + first + ahead, packed, sums,
                )
                if add_vectors:
                    for lane in range(LANES):
                        sums[lane] += packed[row * LANES + lane]
                memcpy(&out[row, first_vector], sums, width * sizeof(float))
            first_vector += width
