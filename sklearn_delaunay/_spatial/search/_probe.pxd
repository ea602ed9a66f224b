cdef class Probe:
    cdef Py_ssize_t n_dims
    cdef Py_ssize_t query
    cdef const double* origin
    cdef double[::1] slope
    cdef double[::1] steps
    cdef double curvature
    cdef double bound
    cdef Py_ssize_t own_group

    cdef Py_ssize_t capacity, count
    cdef double[::1] values
    cdef Py_ssize_t[::1] found
    cdef const Py_ssize_t* ranks

    cdef void seek_nearest(self, double squared_radius) noexcept nogil
    cdef bint admits(
        self, Py_ssize_t position, const double* point, double value, double squared
    ) noexcept nogil
    cdef bint offer(self, Py_ssize_t position, const double* point) noexcept nogil
