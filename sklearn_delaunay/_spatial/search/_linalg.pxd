# Products of row-major matrices and vectors. Small ones cost less than a BLAS call.

from scipy.linalg.cython_blas cimport ddot, dgemv

cdef enum:
    LONG = 32  # vector entries
    BLAS_FROM = 256  # matrix entries


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    cdef int size = n, one = 1
    if n >= LONG:
        return ddot(&size, <double*>a, &one, <double*>b, &one)
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline void add_multiple(
    double factor, const double* vector, Py_ssize_t n, double* out
) noexcept nogil:
    """out += factor * vector."""
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += factor * vector[i]


cdef inline void dot_rows(
    const double* matrix, int n_rows, int width, const double* vector, double* out
) noexcept nogil:
    """out = matrix @ vector."""
    cdef int row, one = 1
    cdef double alpha = 1, beta = 0
    if <Py_ssize_t>n_rows * width < BLAS_FROM:
        for row in range(n_rows):
            out[row] = dot(matrix + row * width, vector, width)
    else:
        dgemv("T", &width, &n_rows, &alpha, <double*>matrix, &width,
              <double*>vector, &one, &beta, out, &one)


cdef inline void add_rows(
    double factor, const double* shares, const double* matrix, int n_rows, int width,
    double* out,
) noexcept nogil:
    """out += factor * shares @ matrix."""
    cdef int row, one = 1
    cdef double beta = 1
    if <Py_ssize_t>n_rows * width < BLAS_FROM:
        for row in range(n_rows):
            add_multiple(factor * shares[row], matrix + row * width, width, out)
    else:
        dgemv("N", &width, &n_rows, &factor, <double*>matrix, &width,
              <double*>shares, &one, &beta, out, &one)


cdef inline double squared_distance(
    const double* a, const double* b, Py_ssize_t n
) noexcept nogil:
    """Differences first: expanding the square would lose close points far out."""
    cdef double sums[4]
    cdef Py_ssize_t i, lane, whole = n // 4
    for lane in range(4):  # separate sums do not wait for each other
        sums[lane] = 0
    for i in range(whole):
        for lane in range(4):
            sums[lane] += (a[4 * i + lane] - b[4 * i + lane]) * (
                a[4 * i + lane] - b[4 * i + lane]
            )
    for i in range(4 * whole, n):
        sums[0] += (a[i] - b[i]) * (a[i] - b[i])
    return (sums[0] + sums[1]) + (sums[2] + sums[3])
