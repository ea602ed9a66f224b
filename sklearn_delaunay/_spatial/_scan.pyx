"""Three ways to offer a probe every point that could be within its bound."""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from scipy.linalg.cython_blas cimport dgemm

from ._linalg cimport dot
from ._probe cimport Probe

from .._utils.parallel import stop_if_abandoned

cdef double WORK_BETWEEN_CHECKS = 1e9  # multiplications: well under a second

cdef enum:
    TILE = 1024  # points per matrix product: a batch's results stay in cache
    N_LANES = 64


cdef class Scanner:
    """A view of some points, with the scratch space of one thread."""

    def __init__(self, points, ranks, Py_ssize_t n_dims, Py_ssize_t batch_size):
        self.points = points
        self.ranks = ranks
        self.n_dims = n_dims
        self.batch_size = batch_size

    cdef int scan(self, PyObject** probes, Py_ssize_t n_probes) except -1 nogil:
        """Answer up to ``batch_size`` probes."""


cdef class ListScanner(Scanner):
    """Offer each query only its own list of positions, given in CSR form."""

    cdef const Py_ssize_t[::1] starts
    cdef const Py_ssize_t[::1] listed

    def __init__(self, points, ranks, starts, listed):
        super().__init__(points, ranks, points.shape[1], 1)
        self.starts = starts
        self.listed = listed

    cdef int scan(self, PyObject** probes, Py_ssize_t n_probes) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n_probes):
            self.offer_list(<Probe>probes[i])
        return 0

    cdef void offer_list(self, Probe probe) noexcept nogil:
        cdef Py_ssize_t entry
        probe.ranks = &self.ranks[0]
        for entry in range(self.starts[probe.query], self.starts[probe.query + 1]):
            probe.offer(self.listed[entry], &self.points[self.listed[entry], 0])


cdef class TreeScanner(Scanner):
    """Walk a k-d tree and skip the boxes on which the quadric stays too high."""

    cdef const Py_ssize_t[::1] groups
    cdef const double[:, :, ::1] boxes
    cdef const Py_ssize_t[:, ::1] spans
    cdef const Py_ssize_t[::1] node_groups
    cdef double[::1] vertex

    def __init__(self, index):
        super().__init__(index.points, index.ranks, index.n_dims, 1)
        self.groups = index.groups
        self.boxes = index.boxes
        self.spans = index.spans
        self.node_groups = index.node_groups
        self.vertex = np.empty(self.n_dims)

    cdef int scan(self, PyObject** probes, Py_ssize_t n_probes) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n_probes):
            self.start(<Probe>probes[i])
        return 0

    cdef void start(self, Probe probe) noexcept nogil:
        cdef Py_ssize_t axis
        probe.ranks = &self.ranks[0]
        if probe.curvature > 0:
            for axis in range(self.n_dims):
                self.vertex[axis] = -0.5 * probe.slope[axis] / probe.curvature
        self.visit(probe, 0)

    cdef double lowest(self, Probe probe, Py_ssize_t node) noexcept nogil:
        """The quadric's minimum on a box, which separates by axis."""
        cdef const double* lower = &self.boxes[node, 0, 0]
        cdef const double* upper = &self.boxes[node, 1, 0]
        cdef const double* slope = &probe.slope[0]
        cdef const double* vertex = &self.vertex[0]
        cdef double low, high, step, total = 0, curvature = probe.curvature
        cdef Py_ssize_t axis
        for axis in range(self.n_dims):
            low = lower[axis] - probe.origin[axis]
            high = upper[axis] - probe.origin[axis]
            if curvature > 0:
                step = min(max(vertex[axis], low), high)
                total += step * (curvature * step + slope[axis])
            else:
                total += min(
                    low * (curvature * low + slope[axis]),
                    high * (curvature * high + slope[axis]),
                )
        return total

    cdef void visit(self, Probe probe, Py_ssize_t node) noexcept nogil:
        cdef Py_ssize_t position, first = 2 * node + 1, second = 2 * node + 2
        cdef double first_low, second_low
        if self.node_groups[node] == probe.own_group:
            return
        if first >= self.spans.shape[0]:
            for position in range(self.spans[node, 0], self.spans[node, 1]):
                if self.groups[position] != probe.own_group:
                    probe.offer(position, &self.points[position, 0])
            return
        first_low = self.lowest(probe, first)
        second_low = self.lowest(probe, second)
        if second_low < first_low:
            first, second = second, first
            first_low, second_low = second_low, first_low
        if first_low <= probe.bound:
            self.visit(probe, first)
        if second_low <= probe.bound:
            self.visit(probe, second)


cdef class ProductScanner(Scanner):
    """Bound a batch of quadrics from below at all points by matrix products.

    Each row of ``points`` is (z, |z|², |z|). The last two entries carry the
    curvature and the worst rounding error, so no point is missed.
    """

    cdef const Py_ssize_t[::1] groups
    cdef double[:, ::1] coefficients
    cdef double[:, ::1] products
    cdef double[::1] offsets
    cdef double work

    def __init__(self, index):
        # Long rows cost more to pack for the product, so more probes share that.
        batch_size = MAX_BATCH if 64 < index.n_dims < 2048 else 64
        super().__init__(index.points, index.ranks, index.n_dims, batch_size)
        self.groups = index.groups
        self.coefficients = np.empty((self.batch_size, self.n_dims + 2))
        self.products = np.empty((self.batch_size, TILE))
        self.offsets = np.empty(self.batch_size)

    cdef int scan(self, PyObject** probes, Py_ssize_t n_probes) except -1 nogil:
        cdef int size, height = n_probes, width = self.n_dims + 2, stride = TILE
        cdef double one = 1, zero = 0
        cdef Py_ssize_t i, start = 0
        for i in range(n_probes):
            self.expand(<Probe>probes[i], i)
        while start < self.points.shape[0]:
            size = min(<Py_ssize_t>TILE, self.points.shape[0] - start)
            dgemm("T", "N", &size, &height, &width, &one,
                  <double*>&self.points[start, 0], &width,
                  &self.coefficients[0, 0], &width,
                  &zero, &self.products[0, 0], &stride)
            for i in range(n_probes):
                self.sift(<Probe>probes[i], i, start, size)
            start += size
            self.work += <double>size * height * (width + 16)
            if self.work > WORK_BETWEEN_CHECKS:
                self.work = 0
                with gil:
                    stop_if_abandoned()  # in the main thread, this sees Ctrl-C
        return 0

    cdef void expand(self, Probe probe, Py_ssize_t row) noexcept nogil:
        """Write the quadric about the coordinate origin, less its rounding error."""
        cdef Py_ssize_t axis, d = self.n_dims
        cdef const double* slope = &probe.slope[0]
        cdef double rounding = 2 * (d + 4) * DBL_EPSILON
        cdef double squared = dot(probe.origin, probe.origin, d)
        cdef double steepness = sqrt(dot(slope, slope, d))
        cdef double curvature = probe.curvature - 2 * rounding * fabs(probe.curvature)
        probe.ranks = &self.ranks[0]
        for axis in range(d):
            self.coefficients[row, axis] = (
                slope[axis] - 2 * probe.curvature * probe.origin[axis]
            )
        self.coefficients[row, d] = curvature
        self.coefficients[row, d + 1] = -rounding * steepness
        self.offsets[row] = (
            curvature * squared
            - dot(slope, probe.origin, d)
            - rounding * steepness * sqrt(squared)
        )

    cdef void sift(
        self, Probe probe, Py_ssize_t row, Py_ssize_t start, Py_ssize_t size
    ) noexcept nogil:
        """Offer the points of a tile, the most promising first.

        The tile is dealt into lanes, whose minima vectorise. Most lanes then
        need no second look, and the points below the mean minimum tighten the
        bound before the rest is considered.
        """
        cdef double minima[N_LANES]
        cdef double* products = &self.products[row, 0]
        cdef double floor = -INFINITY, ceiling = 0, limit
        cdef Py_ssize_t lane, i, turn, n_turns = (size + N_LANES - 1) // N_LANES
        for i in range(size, n_turns * N_LANES):
            products[i] = INFINITY
        for lane in range(N_LANES):
            minima[lane] = products[lane]
        for turn in range(1, n_turns):
            for lane in range(N_LANES):
                minima[lane] = min(minima[lane], products[turn * N_LANES + lane])
        for lane in range(N_LANES):
            ceiling += minima[lane] / <double>N_LANES
        limit = probe.bound - self.offsets[row]
        while floor < limit:
            for lane in range(N_LANES):
                if minima[lane] > min(ceiling, limit):
                    continue
                i = lane
                while i < size:
                    if (
                        products[i] <= min(ceiling, limit)
                        and products[i] > floor
                        and self.groups[start + i] != probe.own_group
                    ):
                        probe.offer(start + i, &self.points[start + i, 0])
                        limit = probe.bound - self.offsets[row]
                    i += N_LANES
            floor, ceiling = ceiling, INFINITY
