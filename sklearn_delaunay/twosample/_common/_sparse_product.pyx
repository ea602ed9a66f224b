"""A sparse matrix times many vectors, in single precision.

scipy adds each entry's term to the result in memory. Keeping a row's sums in registers
is several times as fast, and this product is much of a relabelling's cost. A vector's
result does not depend on its place among the others.
"""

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
    const Py_ssize_t LANES
    void row_times_vectors(
        const int* columns, const float* values, Py_ssize_t n_entries,
        const float* vectors, float* out,
    ) noexcept nogil

WIDTH = LANES


def multiply(
    const int[::1] starts,
    const int[::1] columns,
    const float[::1] values,
    const float[:, ::1] vectors,
    float[:, ::1] out,
):
    """Write the product of a CSR matrix, which has some entry, and WIDTH vectors."""
    cdef Py_ssize_t row, first
    if vectors.shape[1] != LANES or out.shape[1] != LANES:
        raise ValueError(f"One product takes exactly {LANES} vectors.")
    with nogil:
        for row in range(out.shape[0]):
            first = starts[row]
            row_times_vectors(
                &columns[0] + first, &values[0] + first, starts[row + 1] - first,
                &vectors[0, 0], &out[row, 0],
            )
