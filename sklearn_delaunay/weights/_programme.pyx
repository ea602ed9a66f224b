"""Project a target on a cone, then write the projection at the least cost."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from .._spatial._linalg cimport add_multiple, dot, dot_rows


@cython.final
cdef class Programme:
    """Among x ≥ 0 that minimise |Ax - target|, find the one of least cost · x.

    Columns can be added after a solve, and the next one resumes from there. They
    are stored at unit length, so ``tolerance`` is an angle: a column that close
    to a face lies on it. The solution gives ``amounts`` to the ``members``.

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

    cdef bint has_column(self, Py_ssize_t name) noexcept nogil:
        cdef Py_ssize_t column
        for column in range(self.n_columns):
            if self.names[column] == name:
                return True
        return False

    cdef bint undercuts(self, double cost, double price, double length) noexcept nogil:
        """Whether a column is cheaper than its price by more than rounding."""
        return price - cost > 0.02 * self.tolerance * (cost + self.dual_length * length)

    cdef int solve(self) except -1 nogil:
        """Solve on the present columns; return whether that ended in time."""
        return (self.inside or self.project()) and self.minimise_cost()

    cdef int project(self) except -1 nogil:
        """Wolfe's method on a cone. The distance falls at each step, so it ends."""
        cdef Py_ssize_t i, column, entering
        cdef double best
        cdef double* gains = &self.gains[0]
        while self.steps_left > 0:
            self.steps_left -= 1
            self.settle()
            self.distance = self.basis.distance()
            if self.distance <= self.tolerance * self.mass():
                self.inside = True
                self.distance = 0
                return True
            best = 1 / self.distance
            for i in range(self.n_rows):
                self.normal[i] = self.basis.residual[i] * best
            dot_rows(
                &self.columns[0, 0], self.n_columns, self.n_rows, &self.normal[0], gains
            )
            entering, best = -1, self.tolerance
            for column in range(self.n_columns):
                if gains[column] > best:
                    entering, best = column, gains[column]
            if entering < 0:
                return True
            if not self.enlist(entering, 0):
                break
        return False

    cdef void settle(self) noexcept nogil:
        """Move to the members' least-squares fit, dropping those that reach zero."""
        cdef Py_ssize_t slot, leaving
        cdef double step, reach
        while True:
            self.basis.solve(&self.basis.reached[0], &self.trial[0])
            leaving, step = -1, INFINITY
            for slot in range(self.basis.size):
                if self.trial[slot] < 0:
                    reach = self.amounts[slot] / (self.amounts[slot] - self.trial[slot])
                    if reach < step:
                        leaving, step = slot, reach
            if leaving < 0:
                break
            for slot in range(self.basis.size):
                self.amounts[slot] = max(
                    0.0, (1 - step) * self.amounts[slot] + step * self.trial[slot]
                )
            self.dismiss(leaving)
        for slot in range(self.basis.size):
            self.amounts[slot] = self.trial[slot]

    cdef int minimise_cost(self) except -1 nogil:
        """The simplex method, on the face that holds the projection.

        After a run of pivots that do not move, Bland's rule takes over until one
        does. It cannot cycle.
        """
        cdef Py_ssize_t slot, entering, leaving, size, stalled = 0
        cdef double height, step, noise
        cdef bint bland
        while self.steps_left > 0:
            self.steps_left -= 1
            size = self.basis.size
            bland = stalled > self.n_rows
            entering = self.choose_entering(bland)
            if entering < 0:
                return True
            height = self.basis.stage(&self.columns[entering, 0])
            if height > self.tolerance:
                # The solution lies on a lower face. The span can only grow so often.
                self.members[size], self.amounts[size] = entering, 0
                self.basis.append(height)
                continue
            self.basis.solve(&self.basis.r[size, 0], &self.trial[0])
            leaving = self.choose_leaving(bland)
            if leaving < 0:
                break
            step = self.amounts[leaving] / self.trial[leaving]
            stalled = 0 if step > 0 else stalled + 1
            noise = 0.01 * self.tolerance * self.mass()
            for slot in range(size):
                self.amounts[slot] -= step * self.trial[slot]
                if self.amounts[slot] < noise:
                    self.amounts[slot] = 0
            self.shift_down(leaving)
            self.basis.exchange(leaving)
            self.members[size - 1], self.amounts[size - 1] = entering, step
        return False

    cdef Py_ssize_t choose_entering(self, bint bland) noexcept nogil:
        """Update the dual; return a column on the face that undercuts it, or -1."""
        cdef Py_ssize_t slot, column, entering = -1
        cdef double* dual = &self.dual[0]
        cdef double* prices = &self.prices[0]
        cdef double* costs = &self.costs[0]
        cdef double best = 0
        for slot in range(self.basis.size):
            self.trial[slot] = costs[self.members[slot]]
        self.basis.solve_dual(&self.trial[0], dual)
        self.dual_length = sqrt(dot(dual, dual, self.n_rows))
        if self.inside:
            dot_rows(&self.columns[0, 0], self.n_columns, self.n_rows, dual, prices)
        else:
            for column in range(self.n_columns):
                prices[column] = (
                    dot(&self.columns[column, 0], dual, self.n_rows)
                    if self.gains[column] >= -self.tolerance
                    else 0
                )
        for column in range(self.n_columns):
            if prices[column] - costs[column] > best and self.undercuts(
                costs[column], prices[column], 1
            ):
                if bland:
                    return column
                entering, best = column, prices[column] - costs[column]
        return entering

    cdef Py_ssize_t choose_leaving(self, bint bland) noexcept nogil:
        """The member that runs out first as the column in ``trial`` enters."""
        cdef Py_ssize_t slot, leaving = -1
        cdef double reach, step = INFINITY, smallest_pivot = 0
        for slot in range(self.basis.size):
            smallest_pivot = max(smallest_pivot, self.tolerance * fabs(self.trial[slot]))
        for slot in range(self.basis.size):
            if self.trial[slot] > smallest_pivot:
                reach = self.amounts[slot] / self.trial[slot]
                if reach < step or reach == step and leaving >= 0 and (
                    self.members[slot] < self.members[leaving]
                    if bland
                    else self.trial[slot] > self.trial[leaving]
                ):
                    leaving, step = slot, reach
        return leaving

    cdef int enlist(self, Py_ssize_t column, double amount) except -1 nogil:
        """Make a column a member, unless the others span it; return which."""
        cdef double height = self.basis.stage(&self.columns[column, 0])
        if not height > 0.5 * self.tolerance:
            return False
        self.members[self.basis.size] = column
        self.amounts[self.basis.size] = amount
        self.basis.append(height)
        return True

    cdef void dismiss(self, Py_ssize_t slot) noexcept nogil:
        self.shift_down(slot)
        self.basis.remove(slot)

    cdef void shift_down(self, Py_ssize_t slot) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(slot, self.basis.size - 1):
            self.members[i] = self.members[i + 1]
            self.amounts[i] = self.amounts[i + 1]

    cdef double mass(self) noexcept nogil:
        """The sum of the amounts, which is the scale of their rounding errors."""
        cdef double total = 0
        cdef Py_ssize_t slot
        for slot in range(self.basis.size):
            total += self.amounts[slot]
        return total

    cdef bint holds(self) noexcept nogil:
        """Check the solution on the columns themselves, trusting no factorisation.

        The comparisons are written so that a NaN fails them.
        """
        cdef Py_ssize_t i, slot, column, m = self.n_rows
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
        return sqrt(dot(error, error, m)) <= slack * (1 + self.mass())
