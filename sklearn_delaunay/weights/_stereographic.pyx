"""The paper's rule: find the simplex on a sphere, then finish in flat space.

Let e be the query less the centre of projection, and r the sphere's radius. The
column of the sphere's pole is

    pole = (offset_scale * e, -1) / (r² + |e|²)

and a point's column is that of the exact rule plus |u|² * pole. This is the paper's
programme with the constraints recombined, which keeps its precision however small
the points' images are.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt

from .._spatial.search._linalg cimport add_multiple, dot
from .._spatial.search._scan cimport Scanner
from ._row cimport INSIDE, OUTSIDE, UNANSWERED, UNKNOWN, Row
from ._simplex cimport minimise_cost

cdef Py_ssize_t POLE_NAME = -1


@cython.final
cdef class StereographicRow(Row):
    """``poles`` holds (e, -1) / (r² + |e|²) for each query."""

    cdef const double[:, ::1] poles
    cdef double[::1] pole
    cdef double squared_pole
    cdef bint on_sphere

    def __init__(
        self, poles, Scanner scanner, double extent, Py_ssize_t list_size,
        Py_ssize_t max_steps,
    ):
        super().__init__(scanner, extent, list_size, max_steps)
        self.poles = poles
        self.pole = np.empty(self.n_dims + 1)

    cdef int pose(self) except -1 nogil:
        cdef Py_ssize_t axis, d = self.n_dims
        Row.pose(self)
        self.on_sphere = True
        cdef double* column = self.programme.next_column()
        for axis in range(d + 1):
            column[axis] = self.pole[axis] = (
                self.poles[self.query, axis] * (self.offset_scale if axis < d else 1)
            )
        self.squared_pole = dot(column, column, d + 1)
        self.programme.add_column(POLE_NAME, 1 / self.squared_spacing)
        return 0

    cdef double write_column(self, const double* point, double* column) noexcept nogil:
        cdef double squared = Row.write_column(self, point, column)
        if self.on_sphere:
            add_multiple(squared, &self.pole[0], self.n_dims + 1, column)
        return squared

    cdef double column_length(self, double squared) noexcept nogil:
        cdef double lift = squared * self.squared_pole if self.on_sphere else 0
        return sqrt(1 + squared * (self.offset_scale * self.offset_scale + lift))

    cdef void seek_violators(self) noexcept nogil:
        Row.seek_violators(self)
        if self.on_sphere:
            self.curvature -= dot(self.certificate(), &self.pole[0], self.n_dims + 1)

    cdef bint holds(self) noexcept nogil:
        """Back in flat space, the amounts are those of a stand-in for the query."""
        return not self.on_sphere or Row.holds(self)

    cdef int conclude(self) except -1 nogil:
        cdef bint stepped_in = not self.on_sphere
        if not self.programme.inside:  # the ray misses the hull of the images
            self.place = UNANSWERED
            return True
        if self.on_sphere and self.leave_sphere() and self.step_in():
            self.seek_violators()
            return False
        if self.programme.basis.distance() <= self.tolerance:
            self.place = INSIDE
        if self.drop_negative_vertices():
            self.place = OUTSIDE if stepped_in else UNKNOWN
        return True

    cdef int leave_sphere(self) except -1 nogil:
        """Carry the facet back to flat space; return whether the pole was a vertex."""
        cdef Py_ssize_t slot, column, n_columns = self.programme.n_columns
        cdef Py_ssize_t size = self.programme.basis.size
        cdef bint had_pole = False
        self.on_sphere = False
        self.programme.reset(self.tolerance, self.max_steps)
        for column in range(1, n_columns):  # all move down into the pole's place
            self.add_point(self.programme.names[column])
        for slot in range(size):
            if self.programme.members[slot] == 0:
                had_pole = True
            else:
                self.programme.add_member(self.programme.members[slot] - 1, 1)
        self.programme.inside = True
        return had_pole

    cdef int step_in(self) except -1 nogil:
        """Go from a facet of the hull to the Delaunay simplex on its inner side.

        The exact programme for a point amid the facet's vertices pivots there.
        """
        cdef Py_ssize_t column
        for column in range(self.programme.n_columns):
            self.programme.add_member(column, 0)
        return minimise_cost(self.programme)

    cdef bint drop_negative_vertices(self) noexcept nogil:
        """Project on ever fewer vertices until no coordinate is negative.

        Returns whether any vertex was dropped.
        """
        cdef Py_ssize_t slot, worst, size = self.programme.basis.size
        cdef double weight, lowest
        cdef double* amounts = &self.programme.amounts[0]
        cdef const double* lengths = &self.programme.lengths[0]
        while True:
            self.programme.basis.solve(&self.programme.basis.reached[0], amounts)
            worst, lowest = -1, -self.tolerance
            for slot in range(self.programme.basis.size):
                weight = amounts[slot] / lengths[self.programme.members[slot]]
                if weight < lowest:
                    worst, lowest = slot, weight
            if worst < 0:
                return self.programme.basis.size < size
            self.programme.drop_member(worst)
