"""One question to a set of points, and the best answers so far."""

import numpy as np

from ._linalg cimport LONG, dot


cdef class Probe:
    """Collect the points z at which a quadric is lowest.

    With u = z - origin, the quadric is ``curvature * |u|² + slope · u``. It covers
    nearest neighbours, the inside of a sphere and the far side of a plane.

    Points above ``bound`` or in ``own_group`` do not count. The best ``capacity``
    stand in ``found``, sorted by value and then by ``ranks``, so the answer does
    not depend on the order in which a scanner offers the points.
    """

    def __init__(self, Py_ssize_t n_dims, Py_ssize_t capacity):
        self.n_dims = n_dims
        self.capacity = capacity
        self.slope, self.steps = np.zeros((2, n_dims))
        self.values = np.empty(capacity)
        self.found = np.empty(capacity, dtype=np.intp)

    cdef void seek_nearest(self, double squared_radius) noexcept nogil:
        cdef Py_ssize_t axis
        for axis in range(self.n_dims):
            self.slope[axis] = 0
        self.curvature = 1
        self.bound = squared_radius
        self.count = 0

    cdef bint admits(
        self, Py_ssize_t position, const double* point, double value, double squared
    ) noexcept nogil:
        """Let a subclass turn down a point that is within the bound."""
        return True

    cdef bint offer(self, Py_ssize_t position, const double* point) noexcept nogil:
        """Keep a point if it is among the best; return False if above the bound."""
        cdef const double* origin = self.origin
        cdef const double* slope = &self.slope[0]
        cdef double* values = &self.values[0]
        cdef Py_ssize_t* found = &self.found[0]
        cdef double* steps
        cdef double step, value, squared = 0, linear = 0
        cdef Py_ssize_t axis, slot = self.count
        # Differences first: expanding the square would lose close points far out.
        if self.n_dims < LONG:
            for axis in range(self.n_dims):
                step = point[axis] - origin[axis]
                squared += step * step
                linear += step * slope[axis]
        else:
            steps = &self.steps[0]
            for axis in range(self.n_dims):
                steps[axis] = point[axis] - origin[axis]
            squared = dot(steps, steps, self.n_dims)
            linear = dot(steps, slope, self.n_dims)
        value = self.curvature * squared + linear
        if value > self.bound:
            return False
        if not self.admits(position, point, value, squared):
            return True
        if slot < self.capacity:
            self.count += 1
        else:
            slot -= 1
            if value == values[slot] and self.ranks[position] > self.ranks[found[slot]]:
                return True
        while slot > 0 and values[slot - 1] >= value and (
            values[slot - 1] > value
            or self.ranks[found[slot - 1]] > self.ranks[position]
        ):
            values[slot] = values[slot - 1]
            found[slot] = found[slot - 1]
            slot -= 1
        values[slot] = value
        found[slot] = position
        if self.count == self.capacity:
            self.bound = values[self.count - 1]
        return True
