"""The fast way to a row that lies clearly outside the hull.

In many dimensions most rows do, and their weights are those of a projection on one
face. The face is sought with rough inner products, in a ``Tableau``. The weights are
then refined and certified in float64, so roughness can cost time but not accuracy.
A row that is inside, or whose face is thin or has a tie, is given up.

With u = z - query, and h the squared distance to a near point, a point's column is
(u / √h, 1) and the target is (0, 1), as in ``_row``.

A point's *score* is a lower bound on normal · (z - centre), where the normal points
from the query to its projection. The projection's own such product is the *level*.
A point with a score above the level lies behind the face.
"""

import numpy as np

from libc.math cimport fabs, sqrt

from .._spatial.search._linalg cimport add_rows, dot, dot_rows, squared_distance
from .._spatial.search._select cimport kth_lowest

from .._utils import stop_if_abandoned

# Vertices must have this weight, and other points this angle behind the face. It is a
# thousand times the angle at which ``_row`` sees a tie, so both find the same face.
cdef double CLEAR = 1e-9
# The vertices' angle to the face, and the weights' error, once they are refined.
cdef double REFINED = 1e-11
# Nearer to the hull than this share of a vertex's distance, cancellation blurs the
# normal by more than REFINED.
cdef double NEAREST_TO_HULL = 1e-4
# Two steps usually reach REFINED. More mean a thin face, which ``_row`` does better.
cdef Py_ssize_t MAX_REFINEMENTS = 8
# These only bound the cost of a failure.
cdef Py_ssize_t MAX_ROUNDS = 200, MAX_CLOSE_CALL_ROUNDS = 4
cdef double WORK_BETWEEN_CHECKS = 2e8  # multiplications: well under a second

MARGIN = CLEAR


cdef class FaceSearch:
    """The working set and the certificate. A subclass provides products and scores.

    ``noise`` is the relative error of its products.
    """

    def __init__(self, points, centre, double noise):
        self.points, self.centre, self.noise = points, centre, noise
        self.n_points, self.n_dims = points.shape
        self.tableau = Tableau(1)
        self.slots, self.listed, self.chosen = np.empty((3, self.n_points), np.intp)
        self.scores, self.scratch = np.empty((2, self.n_points))
        self.in_slots = np.zeros(self.n_points, dtype=np.uint8)
        self.normal = np.empty(self.n_dims)
        self.reserve(72)

    cdef int reserve(self, Py_ssize_t capacity) except -1:
        self.tableau.reserve(capacity)
        capacity = self.tableau.capacity
        self.offsets = np.empty((capacity, self.n_dims))
        self.products = np.empty(capacity * capacity)
        self.gains = np.empty(capacity)
        return 0

    cdef void write_products(self, Py_ssize_t old, Py_ssize_t count) noexcept nogil:
        """Fill ``products`` with u · u′, for the new slots against all the slots."""

    cdef void move_slot(self, Py_ssize_t source, Py_ssize_t slot) noexcept nogil:
        """Follow a point of the working set to another slot."""

    cdef double rescore(self) noexcept nogil:
        """Roughly renew the scores for the present amounts; return the level."""

    cdef bint scores_hold(self, bint moved) noexcept nogil:
        """Whether the scores are true bounds for ``normal``, after refinement."""

    cdef void begin(self, const double* query, Py_ssize_t left_out) noexcept nogil:
        """Empty the working set."""
        cdef Py_ssize_t slot
        for slot in range(self.tableau.size):
            self.in_slots[self.slots[slot]] = False
        self.tableau.size = 0
        self.query, self.left_out = query, left_out

    cdef bint set_spacing(self) noexcept nogil:
        """Set h from a list that is scored by distance; return whether that worked."""
        cdef Py_ssize_t i, nearest = 0
        if not self.n_listed:
            return False
        for i in range(self.n_listed):
            if self.scores[i] < self.scores[nearest]:
                nearest = i
        self.squared_spacing = squared_distance(
            &self.points[self.listed[nearest], 0], self.query, self.n_dims
        )
        return self.squared_spacing > 1e-30  # float32 products underflow soon below

    cdef Py_ssize_t batch_size(self) noexcept nogil:
        """How many points join at once. More make fewer rounds, but dearer pivots."""
        return 16 + self.tableau.size // 8

    cdef Py_ssize_t choose(self, double level) noexcept nogil:
        """Put the new points with the lowest scores below a level in ``chosen``."""
        cdef Py_ssize_t i, count = 0, most = self.batch_size()
        for i in range(self.n_listed):
            self.scratch[count] = self.scores[i]
            count += (self.scores[i] <= level) & (not self.in_slots[self.listed[i]])
        if count > most:
            level = kth_lowest(&self.scratch[0], count, most - 1)
        count = 0
        for i in range(self.n_listed):
            self.chosen[count] = self.listed[i]
            count += (self.scores[i] <= level) & (not self.in_slots[self.listed[i]])
        return min(count, most)

    cdef int add_chosen(self, Py_ssize_t count) except -1 nogil:
        """Add points to a working set that has only members."""
        cdef Py_ssize_t i, old = self.tableau.size
        cdef double inverse = 1 / self.squared_spacing
        if old + count > self.tableau.capacity:
            with gil:
                self.reserve((old + count) * 3 // 2)
        if self.tableau.work > WORK_BETWEEN_CHECKS:
            self.tableau.work = 0
            with gil:
                stop_if_abandoned()  # in the main thread, this sees Ctrl-C
        for i in range(count):
            self.slots[old + i] = self.chosen[i]
            self.in_slots[self.chosen[i]] = True
            self.gains[i] = 1
        self.write_products(old, count)
        cdef double* products = &self.products[0]
        for i in range(count * (old + count)):
            products[i] = products[i] * inverse + 1
        self.tableau.extend(products, &self.gains[0], count)
        self.tableau.work += <double>count * self.n_dims
        return 0

    cdef void keep_members(self) noexcept nogil:
        """Drop the other points, by moving the last members into their slots."""
        cdef Py_ssize_t slot, last
        for slot in range(self.tableau.size - 1, -1, -1):
            if not self.tableau.is_member[slot]:
                self.in_slots[self.slots[slot]] = False
                last = self.tableau.size - 1
                if slot < last:
                    self.tableau.move(last, slot)
                    self.move_slot(last, slot)
                    self.slots[slot] = self.slots[last]
                self.tableau.size = last

    cdef double total_amount(self) noexcept nogil:
        cdef Py_ssize_t slot
        cdef double total = 0
        for slot in range(self.tableau.size):
            total += self.tableau.amounts[slot]
        return total

    cdef int improve(self, double level) except -2 nogil:
        """Admit listed points while that helps; return whether it did, or -1."""
        cdef Py_ssize_t turn, count, n_entered
        for turn in range(MAX_ROUNDS):
            count = self.choose(level)
            if not count:
                return turn > 0
            self.add_chosen(count)
            n_entered = self.tableau.solve(self.noise)
            self.keep_members()
            # The amounts sum to 1 / (1 + distance² / h), so to 1 inside the hull.
            if n_entered < 0 or self.tableau.size > self.n_dims or not (
                0 < self.total_amount() < 1 - self.noise
            ):
                return -1
            if not n_entered:
                return turn > 0
            level = self.rescore()
        return -1

    cdef int certify(self) except -1 nogil:
        """Refine the amounts, and prove that all other points lie behind their face."""
        cdef Py_ssize_t i, point, count
        cdef double level, angle
        cdef int n_steps
        for _ in range(MAX_CLOSE_CALL_ROUNDS):
            n_steps = self.refine()
            if n_steps < 0:
                return GIVEN_UP
            self.keep_members()
            if not self.scores_hold(n_steps > 0):
                return NEEDS_SCAN
            level = self.exact_level()
            if not self.cutoff > level:  # too many close calls to list
                return GIVEN_UP
            count = 0
            for i in range(self.n_listed):
                point = self.listed[i]
                if self.scores[i] > level or self.in_slots[point]:
                    continue
                angle = self.angle_beyond(point)
                if not fabs(angle) > CLEAR:
                    return GIVEN_UP
                self.chosen[count] = point
                count += angle > 0
            if not count:
                return CERTIFIED
            self.add_chosen(count)
        return GIVEN_UP

    cdef int refine(self) noexcept nogil:
        """Take the Newton steps that the exact gains call for; return how many, or -1.

        The comparisons are written so that a NaN fails them.
        """
        cdef Py_ssize_t slot, axis, n_steps, size = self.tableau.size, d = self.n_dims
        cdef const double* point
        cdef const double* query = self.query
        cdef double* offsets = &self.offsets[0, 0]
        cdef double* normal = &self.normal[0]
        cdef double* gains = &self.gains[0]
        cdef double* amounts = &self.tableau.amounts[0]
        cdef double* lengths = &self.tableau.lengths[0]
        cdef double total, length, slack, reach, unit = sqrt(self.squared_spacing)
        cdef bint settled, clear
        for slot in range(size):
            point = &self.points[self.slots[slot], 0]
            for axis in range(d):
                offsets[slot * d + axis] = point[axis] - query[axis]
        for n_steps in range(MAX_REFINEMENTS):
            total = self.total_amount()
            for axis in range(d):
                normal[axis] = 0
            add_rows(1, amounts, offsets, size, d, normal)
            dot_rows(offsets, size, d, normal, gains)
            length = sqrt(dot(normal, normal, d))
            slack, reach = REFINED * length / unit, dot(amounts, lengths, size) * unit
            if not length > NEAREST_TO_HULL * reach:
                return -1
            settled = clear = True
            for slot in range(size):
                gains[slot] = 1 - total - gains[slot] / self.squared_spacing
                if self.tableau.is_member[slot]:
                    settled &= fabs(gains[slot]) <= slack * lengths[slot]
                    clear &= amounts[slot] > CLEAR * total
                else:
                    settled &= gains[slot] <= slack * lengths[slot]
            if self.tableau.correct(gains) <= REFINED * total and settled:
                self.distance = length / total
                for axis in range(d):
                    normal[axis] /= length
                return n_steps if clear else -1
            if self.tableau.solve(slack) < 0:
                break
        return -1

    cdef double exact_level(self) noexcept nogil:
        """The level, raised by the query's part of the margin; scores hold the rest."""
        cdef Py_ssize_t axis
        cdef double offset, level = self.distance, squared = 0
        for axis in range(self.n_dims):
            offset = self.query[axis] - self.centre[axis]
            level += offset * self.normal[axis]
            squared += offset * offset
        return level + CLEAR * (sqrt(squared) + sqrt(self.squared_spacing))

    cdef double angle_beyond(self, Py_ssize_t point) noexcept nogil:
        """How far a point lies on the query's side of the face, over its distance."""
        cdef Py_ssize_t axis, d = self.n_dims
        cdef double* offset = &self.offsets[0, 0]
        for axis in range(d):
            offset[axis] = self.points[point, axis] - self.query[axis]
        return (self.distance - dot(offset, &self.normal[0], d)) / sqrt(
            dot(offset, offset, d) + self.squared_spacing
        )

    cdef int write_result(self, int[::1] vertices, double[::1] amounts) noexcept nogil:
        """Write the members and their amounts, then zeros; return whether they fit."""
        cdef Py_ssize_t slot, size = self.tableau.size
        if size > amounts.shape[0]:
            return False
        for slot in range(size):
            vertices[slot] = self.slots[slot]
            amounts[slot] = self.tableau.amounts[slot]
        for slot in range(size, amounts.shape[0]):
            amounts[slot] = 0
        return True
