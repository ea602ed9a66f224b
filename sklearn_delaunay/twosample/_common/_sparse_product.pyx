"""A sparse matrix times many vectors.

scipy adds each entry's term to the result in memory. Keeping a row's sums in registers
is about twice as fast, and this product is most of a relabelling's cost.
"""

cdef extern from *:
    """
    #define LANES 16
    #define AHEAD 8  /* entries; in many dimensions, neighbours are far apart in memory */

    /* C, for the attribute: wider vectors are picked at load time if the processor has
       them. Each lane adds in the same order at every width, so the results agree. */
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    __attribute__((target_clones("avx2", "default")))
    __attribute__((optimize("no-loop-unroll-and-jam")))
    #endif
    static void row_times_vectors(
        const int *columns, const double *values, Py_ssize_t n_entries,
        Py_ssize_t n_readable, const double *vectors, Py_ssize_t width, double *out)
    {
        Py_ssize_t first, entry, lane;
        for (first = 0; first + LANES <= width; first += LANES) {
            double sums[LANES] = {0};
            for (entry = 0; entry < n_entries; entry++) {
                const double *terms = vectors + columns[entry] * width + first;
                #ifdef __GNUC__
                if (entry + AHEAD < n_readable) {
                    const double *later = vectors + columns[entry + AHEAD] * width + first;
                    __builtin_prefetch(later);
                    __builtin_prefetch(later + LANES / 2);
                }
                #endif
                for (lane = 0; lane < LANES; lane++)
                    sums[lane] += values[entry] * terms[lane];
            }
            for (lane = 0; lane < LANES; lane++) out[first + lane] = sums[lane];
        }
        for (lane = first; lane < width; lane++) out[lane] = 0;
        for (entry = 0; first < width && entry < n_entries; entry++)
            for (lane = first; lane < width; lane++)
                out[lane] += values[entry] * vectors[columns[entry] * width + lane];
    }
    """
    void row_times_vectors(
        const int* columns, const double* values, Py_ssize_t n_entries,
        Py_ssize_t n_readable, const double* vectors, Py_ssize_t width, double* out,
    ) noexcept nogil


def multiply(
    const Py_ssize_t[::1] starts,
    const int[::1] columns,
    const double[::1] values,
    const double[:, ::1] vectors,
    double[:, ::1] out,
):
    """Write the product of a CSR matrix, which has some entry, and the vectors."""
    cdef Py_ssize_t row, first
    with nogil:
        for row in range(out.shape[0]):
            first = starts[row]
            row_times_vectors(
                &columns[0] + first, &values[0] + first, starts[row + 1] - first,
                columns.shape[0] - first, &vectors[0, 0], vectors.shape[1], &out[row, 0],
            )
