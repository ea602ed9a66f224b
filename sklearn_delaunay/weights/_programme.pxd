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
    cdef double tolerance
    cdef Py_ssize_t steps_left

    cdef Basis basis
    cdef Py_ssize_t[::1] members
    cdef double[::1] amounts
    cdef double[::1] trial

    # Set by the projection.
    cdef readonly bint inside
    cdef readonly double distance
    cdef readonly double[::1] normal
    cdef double[::1] gains

    # Set by the simplex method.
    cdef readonly double[::1] dual
    cdef double dual_length
    cdef double[::1] prices

    cdef int reserve(self, Py_ssize_t n_columns) except -1
    cdef void reset(self, double tolerance, Py_ssize_t max_steps) noexcept nogil
    cdef double* next_column(self) except NULL nogil
    cdef void add_column(self, Py_ssize_t name, double cost) noexcept nogil
    cdef int add_member(self, Py_ssize_t column, double amount) except -1 nogil
    cdef void drop_member(self, Py_ssize_t slot) noexcept nogil
    cdef void close_gap(self, Py_ssize_t slot) noexcept nogil
    cdef bint holds(self) noexcept nogil


cdef inline bint has_column(Programme programme, Py_ssize_t name) noexcept nogil:
    cdef Py_ssize_t column
    for column in range(programme.n_columns):
        if programme.names[column] == name:
            return True
    return False


cdef inline double total_amount(Programme programme) noexcept nogil:
    """The sum of the amounts, which is the scale of their rounding errors."""
    cdef double total = 0
    cdef Py_ssize_t slot
    for slot in range(programme.basis.size):
        total += programme.amounts[slot]
    return total


cdef inline bint undercuts(
    Programme programme, double cost, double price, double length
) noexcept nogil:
    """Whether a column is cheaper than its price by more than rounding.

    At the tightest tolerance the factor is a hundred rounding steps. It must stay
    far below the noise that breaks ties among costs, or that noise would go unseen.
    """
    cdef double size = cost + programme.dual_length * length
    return price - cost > 0.02 * programme.tolerance * size
