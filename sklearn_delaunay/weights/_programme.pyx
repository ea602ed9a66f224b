"""The problem that every row poses, and the state of its solution."""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

from .._spatial.search._linalg cimport add_multiple, dot


@cython.final
cdef class Programme:
    """Among x ≥ 0 that minimise |Ax - target|, find the one of least cost · x.

    ``_projection.project`` does the first part, and ``_simplex.minimise_cost`` the
    second. Columns can be added afterwards, and both then resume. The columns are
    stored at unit length, so ``tolerance`` is an angle: a column that close to a
    face lies on it. The solution gives ``amounts`` to the ``members``.

    It is optimal when no column has a positive product with ``normal`` (the unit
    residual, unless the target is ``inside`` the cone), and no column on that
    face costs less than its price, which is its product with ``dual``.
    """

    def __init__(self, Py_ssize_t n_rows, Py_ssize_t n_columns):
        self.n_rows = n_rows
        self.basis = Basis(n_rows)
        self.members = np.empty(n_rows, dtype=np.intp)
        self.target, self.amounts, self.trial, self.normal, self.dual = np.zeros(
            (5, n_rows)
        )
        self.reserve(n_columns)

    @staticmethod
    def from_arrays(columns, costs, target, double tolerance, Py_ssize_t max_steps):
        """Pose a whole problem, from a row for each column and a unit target."""
        cdef Programme programme = Programme(len(target), len(columns))
        np.asarray(programme.target)[:] = target
        np.asarray(programme.columns)[:] = columns
        programme.reset(tolerance, max_steps)
        for name, cost in enumerate(costs):
            programme.add_column(name, cost)
        return programme

    def solution(self):
        """The amount of each column, at the length that it was given."""
        cdef Py_ssize_t slot, column
        amounts = np.zeros(self.n_columns)
        for slot in range(self.basis.size):
            column = self.members[slot]
            amounts[column] = self.amounts[slot] / self.lengths[column]
        return amounts

    cdef int reserve(self, Py_ssize_t n_columns) except -1:
        cdef Py_ssize_t used = self.n_columns
        columns = np.empty((n_columns, self.n_rows))
        names = np.empty(n_columns, dtype=np.intp)
        costs, lengths, self.gains, self.prices = np.empty((4, n_columns))
        if used:
            columns[:used], names[:used] = self.columns[:used], self.names[:used]
            costs[:used], lengths[:used] = self.costs[:used], self.lengths[:used]
        self.columns, self.names = columns, names
        self.costs, self.lengths = costs, lengths
        return 0

    cdef void reset(self, double tolerance, Py_ssize_t max_steps) noexcept nogil:
        """Start again without columns, on the unit vector in ``target``."""
        self.basis.reset(&self.target[0])
        self.n_columns = 0
        self.inside = False
        self.tolerance = tolerance
        self.steps_left = max_steps

    cdef double* next_column(self) except NULL nogil:
        """The place to write a column in, before ``add_column``."""
        if self.n_columns == self.columns.shape[0]:
            with gil:
                self.reserve(2 * self.n_columns)
        return &self.columns[self.n_columns, 0]

    cdef void add_column(self, Py_ssize_t name, double cost) noexcept nogil:
        cdef double* column = &self.columns[self.n_columns, 0]
        cdef double length = sqrt(dot(column, column, self.n_rows))
        cdef double inverse = 1 / length
        cdef Py_ssize_t i
        for i in range(self.n_rows):
            column[i] *= inverse
        self.names[self.n_columns] = name
        self.costs[self.n_columns] = cost * inverse
        self.lengths[self.n_columns] = length
        self.n_columns += 1

    cdef int add_member(self, Py_ssize_t column, double amount) except -1 nogil:
        """Make a column a member, unless the others span it; return which."""
        cdef double height = self.basis.stage(&self.columns[column, 0])
        # A column enters for a gain above the tolerance, and its height is at least
        # its gain. Half leaves room for the rounding of both.
        if not height > 0.5 * self.tolerance:
            return False
        self.members[self.basis.size] = column
        self.amounts[self.basis.size] = amount
        self.basis.append(height)
        return True

    cdef void drop_member(self, Py_ssize_t slot) noexcept nogil:
        self.close_gap(slot)
        self.basis.remove(slot)

    cdef void close_gap(self, Py_ssize_t slot) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(slot, self.basis.size - 1):
            self.members[i] = self.members[i + 1]
            self.amounts[i] = self.amounts[i + 1]

    cdef bint holds(self) noexcept nogil:
        """Check the solution on the columns themselves, trusting no factorisation.

        The comparisons are written so that a NaN fails them.
        """
        cdef Py_ssize_t i, slot, column, m = self.n_rows
        # The steps decide at the tolerance, and their errors add up.
        cdef double slack = 100 * self.tolerance
        cdef double* error = &self.trial[0]
        for i in range(m):
            error[i] = self.target[i]
        if not self.inside:
            add_multiple(-self.distance, &self.normal[0], m, error)
        for slot in range(self.basis.size):
            column = self.members[slot]
            add_multiple(-self.amounts[slot], &self.columns[column, 0], m, error)
            if not (
                (self.inside or fabs(self.gains[column]) <= slack)
                and fabs(self.prices[column] - self.costs[column])
                <= slack * self.dual_length
            ):
                return False
        return sqrt(dot(error, error, m)) <= slack * (1 + total_amount(self))
