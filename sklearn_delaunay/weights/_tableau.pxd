cimport cython


@cython.final
cdef class Tableau:
    cdef Py_ssize_t size, capacity
    cdef double[:, ::1] entries
    cdef double[::1] values
    cdef double[::1] amounts
    cdef double[::1] lengths
    cdef double[::1] scratch
    cdef signed char[::1] is_member
    cdef double work

    cdef int reserve(self, Py_ssize_t capacity) except -1
    cdef void extend(
        self, double* products, const double* gains, Py_ssize_t count
    ) noexcept nogil
    cdef void move(self, Py_ssize_t source, Py_ssize_t slot) noexcept nogil
    cdef void save(self, double* out) noexcept nogil
    cdef void load(self, const double* saved, Py_ssize_t size) noexcept nogil
    cdef bint can_enter(self, Py_ssize_t slot) noexcept nogil
    cdef void pivot(self, Py_ssize_t slot) noexcept nogil
    cdef Py_ssize_t solve(self, double tolerance) noexcept nogil
    cdef Py_ssize_t choose_entering(self, double tolerance) noexcept nogil
    cdef Py_ssize_t choose_leaving(self) noexcept nogil
    cdef double correct(self, const double* gains) noexcept nogil
