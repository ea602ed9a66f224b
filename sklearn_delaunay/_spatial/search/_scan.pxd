from cpython.ref cimport PyObject

cdef enum:
    MAX_BATCH = 192


cdef class Scanner:
    cdef const double[:, ::1] points
    cdef const Py_ssize_t[::1] ranks
    cdef Py_ssize_t n_dims
    cdef readonly Py_ssize_t batch_size

    cdef int scan(self, PyObject** probes, Py_ssize_t n_probes) except -1 nogil
