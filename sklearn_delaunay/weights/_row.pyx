"""One row of exact weights, solved on a short list and certified on all points.

A row is a ``Programme``. With u = z - query, the column of a point z is

    target + offset_scale * (u, 0)

and its cost is |u|², up to a factor. The target is (0, …, 0, 1), which makes the
cone's projection a multiple of the convex hull's.

A column's product with any vector is linear in z, and its cost is quadratic, so one
scan finds the points that break the certificate. They join the list; the row resumes.
"""

import numpy as np

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint64_t

from .._spatial.search._linalg cimport dot
from .._spatial.search._scan cimport MAX_BATCH
from ._programme cimport has_column, total_amount, undercuts
from ._projection cimport project
from ._simplex cimport minimise_cost

# The angle below which a point lies on a face: a few thousand rounding steps.
cdef double TIGHTEST = 1e-12
# About the root of a rounding step. A looser angle would hide real geometry.
cdef double LOOSEST = 1e-8
# Far above the rounding of costs, so that it decides ties, and far below real gaps.
cdef double TIE_BREAK = 1e-9
# A point this near, as a share of the extent, may be a poor unit of length.
cdef double NEAR_COPY = 1e-3
# Below this squared distance to the nearest point, the other points' costs overflow.
cdef double UNDERFLOW = 1e-200


def solve_rows(
    Scanner scanner,
    list rows,
    const double[:, ::1] queries,
    const Py_ssize_t[::1] own_groups,
):
    """Solve each query against the points outside its own group.

    The ``rows`` take the queries in turn and run in step, so that they share each
    scan. Returns the vertices and their unnormalised weights, each of shape
    (n_queries, n_dims + 1) and padded with zeros, and each query's ``Place``.
    """
    cdef Py_ssize_t n_queries = queries.shape[0]
    cdef Py_ssize_t i, query, n_started = 0, n_running = 0
    cdef Py_ssize_t batch_size = min(scanner.batch_size, len(rows))
    cdef PyObject* batch[MAX_BATCH]
    vertices = np.zeros((n_queries, scanner.n_dims + 1), dtype=np.intc)
    weights = np.zeros((n_queries, scanner.n_dims + 1))
    places = np.empty(n_queries, dtype=np.int8)
    cdef int[:, ::1] vertices_out = vertices
    cdef double[:, ::1] weights_out = weights
    cdef signed char[::1] places_out = places
    for i in range(batch_size):
        batch[i] = <PyObject*><Row?>rows[i]

    with nogil:
        while n_running or n_started < n_queries:
            while n_running < batch_size and n_started < n_queries:
                (<Row>batch[n_running]).begin(
                    n_started, &queries[n_started, 0], own_groups[n_started]
                )
                n_running += 1
                n_started += 1
            scanner.scan(batch, n_running)
            for i in range(n_running - 1, -1, -1):
                if not (<Row>batch[i]).advance():
                    continue
                query = (<Row>batch[i]).query
                places_out[query] = (<Row>batch[i]).place
                if places_out[query] != UNANSWERED and places_out[query] != UNCERTIFIED:
                    (<Row>batch[i]).write_result(
                        &vertices_out[query, 0], &weights_out[query, 0]
                    )
                n_running -= 1
                batch[i], batch[n_running] = batch[n_running], batch[i]
    return vertices, weights, places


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

    cdef void begin(
        self, Py_ssize_t query, const double* origin, Py_ssize_t own_group
    ) noexcept nogil:
        self.query = query
        self.origin = origin
        self.own_group = own_group
        self.tolerance = TIGHTEST
        self.squared_spacing = 0
        self.seek_seeds()

    cdef void seek_seeds(self) noexcept nogil:
        """Start afresh from the nearest points."""
        self.posed = False
        self.place = UNKNOWN
        self.seek_nearest(INFINITY)

    cdef int advance(self) except -1 nogil:
        """Take in the last scan; return whether the row is done."""
        cdef Py_ssize_t slot
        if not self.posed:
            self.posed = True
            self.nearest = self.found[0]
            self.squared_spacing = max(self.squared_spacing, self.values[0])
            self.pose()
            if self.squared_spacing < UNDERFLOW:
                self.place = INSIDE
                return True
        if self.count:
            for slot in range(self.count):
                self.add_point(self.found[slot])
            if (self.programme.inside or project(self.programme)) and minimise_cost(
                self.programme
            ):
                self.seek_violators()
                return False
        elif self.holds():
            return self.conclude()

        # Points flat to about the tolerance are neither in a face nor off it.
        if self.tolerance < 0.5 * LOOSEST:
            self.tolerance *= 100
        elif sqrt(self.squared_spacing) < NEAR_COPY * self.extent:
            # In units of the gap to a near-copy, the other points are all but at
            # infinity. A unit between the two scales leaves digits for both.
            self.squared_spacing = sqrt(self.squared_spacing) * self.extent
            self.tolerance = TIGHTEST
        else:
            self.place = UNCERTIFIED
            return True
        self.seek_seeds()
        return False

    cdef int pose(self) except -1 nogil:
        """Set the target, and the unit: at first, the distance to the nearest point."""
        cdef Py_ssize_t axis
        self.offset_scale = 1 / sqrt(self.squared_spacing)
        for axis in range(self.n_dims):
            self.programme.target[axis] = 0
        self.programme.target[self.n_dims] = 1
        self.programme.reset(self.tolerance, self.max_steps)
        return 0

    cdef int add_point(self, Py_ssize_t position) except -1 nogil:
        cdef double squared = self.write_column(
            &self.scanner.points[position, 0], self.programme.next_column()
        )
        self.programme.add_column(position, self.cost(position, squared))
        return 0

    cdef double write_column(self, const double* point, double* column) noexcept nogil:
        """Write a point's column; return its squared distance from the query."""
        cdef Py_ssize_t axis, d = self.n_dims
        cdef const double* origin = self.origin
        cdef const double* target = &self.programme.target[0]
        cdef double scale = self.offset_scale
        for axis in range(d):
            column[axis] = point[axis] - origin[axis]
        cdef double squared = dot(column, column, d)
        for axis in range(d):
            column[axis] = target[axis] + scale * column[axis]
        column[d] = target[d]
        return squared

    cdef double column_length(self, double squared) noexcept nogil:
        """About the length of the column of a point at this squared distance."""
        return sqrt(1 + squared * (self.offset_scale * self.offset_scale))

    cdef double cost(self, Py_ssize_t position, double squared) noexcept nogil:
        """Add a trace of noise, fixed by the point's rank, to settle exact ties.

        On a lattice, rounding would otherwise pick among the equally good simplices,
        and a change of units would change the weights.
        """
        cdef uint64_t bits = <uint64_t>self.ranks[position] + 1
        bits *= 0x9E3779B97F4A7C15ULL
        bits = (bits ^ (bits >> 31)) * 0xBF58476D1CE4E5B9ULL
        return squared / self.squared_spacing + TIE_BREAK * (bits >> 40) / 16777216.0

    cdef const double* certificate(self) noexcept nogil:
        """The vector whose product with every column must be checked."""
        if self.programme.inside:
            return &self.programme.dual[0]
        return &self.programme.normal[0]

    cdef void seek_violators(self) noexcept nogil:
        """Aim at the circumsphere of an inside row, or the face of an outside one."""
        cdef Py_ssize_t axis, d = self.n_dims
        cdef const double* vector = self.certificate()
        cdef double farthest
        for axis in range(d):
            self.slope[axis] = -self.offset_scale * vector[axis]
        self.curvature = self.programme.inside / self.squared_spacing
        self.bound = self.level = dot(vector, &self.programme.target[0], d + 1)
        if not self.programme.inside:
            # Points on the face count too: ``admits`` allows the tolerance times a
            # column's length, and three times the longest leaves room for rounding.
            farthest = self.extent + sqrt(dot(self.origin, self.origin, d))
            self.bound += 3 * self.tolerance * self.column_length(farthest * farthest)
        self.count = 0

    cdef bint admits(
        self, Py_ssize_t position, const double* point, double value, double squared
    ) noexcept nogil:
        """Whether a new point lies beyond the face, or on it and is too cheap."""
        if not self.posed:
            return True
        cdef double excess = self.level - value, price
        cdef double length = self.column_length(squared)
        if self.programme.inside:
            price = excess + squared / self.squared_spacing
        elif excess < -self.tolerance * length or has_column(self.programme, position):
            return False
        elif excess > self.tolerance * length:
            return True
        else:
            self.write_column(point, &self.programme.trial[0])
            price = dot(
                &self.programme.trial[0], &self.programme.dual[0], self.n_dims + 1
            )
        return undercuts(
            self.programme, self.cost(position, squared), price, length
        ) and not has_column(self.programme, position)

    cdef bint holds(self) noexcept nogil:
        return self.programme.holds()

    cdef int conclude(self) except -1 nogil:
        """The programme is certified; return whether that ends the row."""
        self.place = INSIDE if self.programme.inside else OUTSIDE
        return True

    cdef void write_result(self, int* ranks, double* weights) noexcept nogil:
        """Write the vertices and their unnormalised weights."""
        cdef Py_ssize_t slot, column, count = 0
        # A point on a lower face leaves amounts of this size on the other vertices.
        cdef double noise = 0.1 * TIGHTEST * total_amount(self.programme)
        for slot in range(self.programme.basis.size):
            if self.programme.amounts[slot] > noise:
                column = self.programme.members[slot]
                ranks[count] = self.ranks[self.programme.names[column]]
                weights[count] = (
                    self.programme.amounts[slot] / self.programme.lengths[column]
                )
                count += 1
        if not count:  # the query is its nearest point, or its projection is zero
            ranks[0], weights[0] = self.ranks[self.nearest], 1


@cython.final
cdef class SphereRow(Row):
    """The target is (query, 0), so the columns are the points themselves.

    On the sphere, the cost and the amounts' sum differ by a constant and a factor.
    """

    cdef int pose(self) except -1 nogil:
        cdef Py_ssize_t axis
        self.offset_scale = 1
        for axis in range(self.n_dims):
            self.programme.target[axis] = self.origin[axis]
        self.programme.target[self.n_dims] = 0
        self.programme.reset(self.tolerance, self.max_steps)
        return 0
