cimport cython

from ._basis cimport Basis


@cython.final
cdef class Programme:
    cdef Py_ssize_t n_rows, n_columns
    cdef double[::1] target
    cdef double[:, ::1] columns
    cdef double[::1] costs
    cdef double[::1] lengths
    cdef Py_ssize_t[::1] names
    cdef double[::1] gains
    cdef double[::1] prices

    cdef Basis basis
    cdef Py_ssize_t[::1] members
    cdef double[::1] amounts
    cdef double[::1] trial

    cdef double tolerance
    cdef Py_ssize_t steps_left
    cdef bint inside
    cdef double distance
    cdef double[::1] normal
    cdef double[::1] dual
    cdef double dual_length

    cdef int reserve(self, Py_ssize_t n_columns) except -1
    cdef void reset(self, double tolerance, Py_ssize_t max_steps) noexcept nogil
    cdef double* next_column(self) except NULL nogil
    cdef void add_column(self, Py_ssize_t name, double cost) noexcept nogil
    cdef bint has_column(self, Py_ssize_t name) noexcept nogil
    cdef bint undercuts(self, double cost, double price, double length) noexcept nogil
    cdef int solve(self) except -1 nogil
    cdef int project(self) except -1 nogil
    cdef void settle(self) noexcept nogil
    cdef int minimise_cost(self) except -1 nogil
    cdef Py_ssize_t choose_entering(self, bint bland) noexcept nogil
    cdef Py_ssize_t choose_leaving(self, bint bland) noexcept nogil
    cdef int enlist(self, Py_ssize_t column, double amount) except -1 nogil
    cdef void dismiss(self, Py_ssize_t slot) noexcept nogil
    cdef void shift_down(self, Py_ssize_t slot) noexcept nogil
    cdef double mass(self) noexcept nogil
    cdef bint holds(self) noexcept nogil
