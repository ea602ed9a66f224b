"""One row of the weight matrix, solved on a short list and certified on all points.

All three rules are one ``Programme``. With u = z - query, a point's column is

    target + zoom * (u, 0) + |u|² * tilt

and its cost is |u|², up to a factor.

EXACT
    target = (0, …, 0, 1) and no tilt. The last entry makes the cone's projection
    a multiple of the convex hull's.
SPHERE
    target = (query, 0) and no tilt, so the columns are the points. On the sphere,
    the sum of the coefficients and this cost differ by a constant and a factor.
STEREOGRAPHIC
    As EXACT, with tilt = (zoom * e, -1) / (r² + |e|²), where e is the query less
    the centre of projection and r its radius. The pole's column is the tilt. This
    is the paper's programme on the sphere with the constraints recombined, which
    keeps its precision however small the points' images are.

A column's product with any vector is thus a quadric in z, so one scan finds the
points that break the certificate. They join the list and the row resumes.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint64_t

from .._spatial._linalg cimport dot

cdef double TIGHTEST = 1e-12
cdef double LOOSEST = 1e-8
cdef double TIE_BREAK = 1e-9
cdef double UNDERFLOW = 1e-200
cdef Py_ssize_t POLE = -1


@cython.final
cdef class Row(Probe):
    """Call ``begin``, then scan and ``advance`` in turn until the row is done.

    ``extent`` bounds the points' distance from the coordinate origin.
    """

    def __init__(
        self, Scanner scanner, double extent, Py_ssize_t list_size, Py_ssize_t max_steps
    ):
        super().__init__(scanner.n_dims, list_size)
        self.scanner = scanner
        self.extent = extent
        self.max_steps = max_steps
        self.programme = Programme(self.n_dims + 1, 4 * list_size)
        self.tilt = np.empty(self.n_dims + 1)

    cdef void begin(
        self, Py_ssize_t query, const double* origin, Py_ssize_t own_group, Rule rule,
        const double* pole,
    ) noexcept nogil:
        """``pole`` is (e, -1) / (r² + |e|²); only STEREOGRAPHIC reads it."""
        self.query = query
        self.origin = origin
        self.own_group = own_group
        self.rule = rule
        self.pole = pole
        self.tolerance = TIGHTEST
        self.restart()

    cdef int restart(self) noexcept nogil:
        self.stage = SEEDING
        self.place = UNKNOWN
        self.seek_nearest(INFINITY)
        return False

    cdef int advance(self) except -1 nogil:
        """Take in the last scan; return whether the row is done."""
        cdef Py_ssize_t slot
        cdef bint sound
        if self.stage == SEEDING:
            self.set_up()
            if self.squared_spacing < UNDERFLOW:
                self.place = INSIDE
                return True
        if self.count:
            for slot in range(self.count):
                self.add_point(self.found[slot])
            sound = self.programme.solve()
            if sound:
                self.seek_violators()
                return False
        else:
            sound = self.stage == STEPPING_IN or self.programme.holds()

        if not sound:
            # Points flat to about the tolerance are neither in a face nor off it.
            if self.tolerance < 0.5 * LOOSEST:
                self.tolerance *= 100
                return self.restart()
            self.place = UNCERTIFIED
        elif self.rule != STEREOGRAPHIC:
            self.place = INSIDE if self.programme.inside else OUTSIDE
        elif not self.programme.inside:
            # The ray misses the images' hull: the paper's rule has no answer here.
            self.rule = EXACT
            return self.restart()
        elif self.stage == CERTIFYING and self.leave_sphere():
            self.stage = STEPPING_IN
            self.seek_violators()
            return False
        else:
            self.drop_negative_vertices()
        return True

    cdef int set_up(self) except -1 nogil:
        """Pose the programme in units of the distance to the nearest point."""
        cdef Py_ssize_t axis, d = self.n_dims
        cdef double* target = &self.programme.target[0]
        cdef double* column
        self.stage = CERTIFYING
        self.nearest = self.found[0]
        self.squared_spacing = self.values[0]
        self.zoom = 1 if self.rule == SPHERE else 1 / sqrt(self.squared_spacing)
        for axis in range(d):
            target[axis] = self.origin[axis] if self.rule == SPHERE else 0
            self.tilt[axis] = (
                self.zoom * self.pole[axis] if self.rule == STEREOGRAPHIC else 0
            )
        target[d] = self.rule != SPHERE
        self.tilt[d] = self.pole[d] if self.rule == STEREOGRAPHIC else 0
        self.tilt_length = sqrt(dot(&self.tilt[0], &self.tilt[0], d + 1))
        self.programme.reset(self.tolerance, self.max_steps)
        if self.rule == STEREOGRAPHIC:
            column = self.programme.next_column()
            for axis in range(d + 1):
                column[axis] = self.tilt[axis]
            self.programme.add_column(POLE, 1 / self.squared_spacing)
        return 0

    cdef double write_column(self, const double* point, double* column) noexcept nogil:
        """Write a point's column; return its squared distance from the query."""
        cdef Py_ssize_t axis, d = self.n_dims
        cdef const double* origin = self.origin
        cdef const double* target = &self.programme.target[0]
        cdef const double* tilt = &self.tilt[0]
        cdef double zoom = self.zoom
        for axis in range(d):
            column[axis] = point[axis] - origin[axis]
        column[d] = 0
        cdef double squared = dot(column, column, d)
        for axis in range(d + 1):
            column[axis] = target[axis] + zoom * column[axis] + squared * tilt[axis]
        return squared

    cdef double cost(self, Py_ssize_t position, double squared) noexcept nogil:
        """Add a trace of noise, fixed by the point's rank, to settle exact ties.

        On a lattice, rounding would otherwise pick among the equally good simplices,
        and a change of units would change the weights.
        """
        cdef uint64_t bits = <uint64_t>self.ranks[position] + 1
        bits *= 0x9E3779B97F4A7C15ULL
        bits = (bits ^ (bits >> 31)) * 0xBF58476D1CE4E5B9ULL
        return squared / self.squared_spacing + TIE_BREAK * (bits >> 40) / 16777216.0

    cdef int add_point(self, Py_ssize_t position) except -1 nogil:
        cdef double squared = self.write_column(
            &self.scanner.points[position, 0], self.programme.next_column()
        )
        self.programme.add_column(position, self.cost(position, squared))
        return 0

    cdef void seek_violators(self) noexcept nogil:
        """Aim at the circumsphere of an inside row, or the face of an outside one."""
        cdef Py_ssize_t axis, d = self.n_dims
        cdef bint inside = self.programme.inside
        cdef const double* vector = (
            &self.programme.dual[0] if inside else &self.programme.normal[0]
        )
        cdef double farthest
        for axis in range(d):
            self.slope[axis] = -self.zoom * vector[axis]
        self.curvature = inside / self.squared_spacing - dot(vector, &self.tilt[0], d + 1)
        self.bound = self.level = dot(vector, &self.programme.target[0], d + 1)
        if not inside:  # points on the face count too
            farthest = self.extent + sqrt(dot(self.origin, self.origin, d))
            self.bound += 2 * self.tolerance * (
                1 + farthest * (self.zoom + farthest * self.tilt_length)
            )
        self.count = 0

    cdef bint admits(
        self, Py_ssize_t position, const double* point, double value, double squared
    ) noexcept nogil:
        if self.stage == SEEDING:
            return True
        cdef double excess = self.level - value, cost, price
        cdef double length = sqrt(
            1 + squared * (self.zoom * self.zoom + squared * self.tilt_length ** 2)
        )
        if self.programme.inside or excess <= self.tolerance * length:
            if self.programme.inside:
                price = excess + squared / self.squared_spacing
            elif excess < -self.tolerance * length or self.programme.has_column(position):
                return False
            else:
                self.write_column(point, &self.programme.trial[0])
                price = dot(
                    &self.programme.trial[0], &self.programme.dual[0], self.n_dims + 1
                )
            if not self.programme.undercuts(self.cost(position, squared), price, length):
                return False
        return not self.programme.has_column(position)

    cdef int leave_sphere(self) except -1 nogil:
        """Carry the facet back to flat space; return whether it lacks a vertex.

        Without the pole, the others are a facet of the hull. The exact programme
        for a point amid them pivots to the Delaunay simplex on its inner side.
        """
        cdef Py_ssize_t i, column, n_columns = self.programme.n_columns
        cdef Py_ssize_t size = self.programme.basis.size
        cdef bint has_pole = False
        for i in range(self.n_dims + 1):
            self.tilt[i] = 0
        self.tilt_length = 0
        self.programme.reset(self.tolerance, self.max_steps)
        for column in range(1, n_columns):  # all move down into the pole's place
            self.add_point(self.programme.names[column])
        for i in range(size):
            if self.programme.members[i] == 0:
                has_pole = True
            else:
                self.programme.enlist(self.programme.members[i] - 1, 1)
        self.programme.inside = True
        if not has_pole:
            return False
        for column in range(self.programme.n_columns):
            self.programme.enlist(column, 0)
        return self.programme.minimise_cost()

    cdef void drop_negative_vertices(self) noexcept nogil:
        """Project on ever fewer vertices until no coordinate is negative."""
        cdef Py_ssize_t slot, worst
        cdef double weight, lowest
        cdef double* amounts = &self.programme.amounts[0]
        if self.programme.basis.distance() <= self.tolerance:
            self.place = INSIDE
        while True:
            self.programme.basis.solve(&self.programme.basis.reached[0], amounts)
            worst, lowest = -1, -self.tolerance
            for slot in range(self.programme.basis.size):
                weight = amounts[slot] / self.programme.lengths[self.programme.members[slot]]
                if weight < lowest:
                    worst, lowest = slot, weight
            if worst < 0:
                return
            self.programme.dismiss(worst)
            self.place = OUTSIDE if self.stage == STEPPING_IN else UNKNOWN

    cdef Py_ssize_t write_result(self, int* ranks, double* weights) noexcept nogil:
        """Write the vertices and their unnormalised weights; return their number."""
        cdef Py_ssize_t slot, column, count = 0
        cdef double noise = 0.1 * TIGHTEST * self.programme.mass()
        for slot in range(self.programme.basis.size):
            if self.programme.amounts[slot] > noise:
                column = self.programme.members[slot]
                ranks[count] = self.ranks[self.programme.names[column]]
                weights[count] = (
                    self.programme.amounts[slot] / self.programme.lengths[column]
                )
                count += 1
        if count:
            return count
        # The query is its nearest point to rounding, or its projection is zero.
        ranks[0], weights[0] = self.ranks[self.nearest], 1
        return 1
