cimport cython


@cython.final
cdef class Basis:
    cdef Py_ssize_t n_rows, size
    cdef double[:, ::1] q
    cdef double[:, ::1] r
    cdef double[::1] reached
    cdef double[::1] residual
    cdef double[::1] scratch
    cdef double cleaned_at

    cdef int reserve(self, Py_ssize_t size) except -1
    cdef void reset(self, const double* target) noexcept nogil
    cdef double stage(self, const double* column) except -1 nogil
    cdef void append(self, double height) noexcept nogil
    cdef void remove(self, Py_ssize_t slot) noexcept nogil
    cdef void exchange(self, Py_ssize_t slot) noexcept nogil
    cdef void close_gap(self, Py_ssize_t slot, Py_ssize_t n_columns) noexcept nogil
    cdef double distance(self) noexcept nogil
    cdef void solve(self, const double* coordinates, double* out) noexcept nogil
    cdef void solve_dual(self, double* costs, double* out) noexcept nogil
