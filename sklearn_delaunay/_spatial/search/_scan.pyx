"""Three ways to offer a probe every point that could be within its bound."""

import numpy as np

from cython cimport floating
from libc.float cimport DBL_EPSILON, DBL_MIN, FLT_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from scipy.linalg.cython_blas cimport dgemm, sgemm

from ._linalg cimport dot
from ._probe cimport Probe

from ..._utils import stop_if_abandoned

cdef double WORK_BETWEEN_CHECKS = 1e9  # multiplications: well under a second
# Measuring a point costs about what float32 saves on thirty.
cdef double FALSE_ALARMS = 0.03
# A float32 number that underflows is off by 1e-38 at most, and a ``PointIndex`` keeps
# the other factor below 1e13.
cdef double UNDERFLOW = 1e-24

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

    Products start in float32, on the index's ``Float32Points``. Where their wider
    bounds let too many points through, as for tight clusters far apart, the scanner
    turns to float64. Probes measure each point themselves, so no answer changes.
    """

    cdef const Py_ssize_t[::1] groups
    cdef const float[:, ::1] rounded
    cdef const double[::1] centre
    cdef readonly bint in_float32
    cdef double n_scored, n_false_alarms, work

    cdef double[::1] origin
    cdef double[::1] quadric
    cdef double[::1] offsets
    cdef double[::1] scales
    # In float32, these two hold floats in the first half of their space.
    cdef double[::1] coefficients
    cdef double[::1] products

    def __init__(self, index):
        # Long rows cost more to pack for the product, so more probes share that.
        batch_size = MAX_BATCH if 32 < index.n_dims < 2048 else 64
        super().__init__(index.points, index.ranks, index.n_dims, batch_size)
        self.groups = index.groups
        self.in_float32 = index.rounded is not None
        if self.in_float32:
            self.rounded, self.centre = index.rounded.rows, index.rounded.centre
        self.origin, self.quadric = np.empty((2, self.n_dims + 2))
        self.offsets, self.scales = np.empty((2, batch_size))
        self.coefficients = np.empty(batch_size * (self.n_dims + 2))
        self.products = np.empty(batch_size * TILE)

    cdef int scan(self, PyObject** probes, Py_ssize_t n_probes) except -1 nogil:
        cdef Py_ssize_t i, size, start = 0
        for i in range(n_probes):
            self.expand(<Probe>probes[i], i)
        while start < self.points.shape[0]:
            size = min(<Py_ssize_t>TILE, self.points.shape[0] - start)
            self.scan_tile(probes, n_probes, start, size)
            start += size
            self.n_scored += size * n_probes
            if self.in_float32 and self.n_false_alarms > FALSE_ALARMS * self.n_scored:
                self.in_float32 = False
                for i in range(n_probes):
                    self.expand(<Probe>probes[i], i)
            self.work += <double>size * n_probes * (self.n_dims + 16)
            if self.work > WORK_BETWEEN_CHECKS:
                self.work = 0
                with gil:
                    stop_if_abandoned()  # in the main thread, this sees Ctrl-C
        return 0

    cdef void scan_tile(
        self, PyObject** probes, int n_probes, Py_ssize_t start, int size
    ) noexcept nogil:
        cdef int i, width = self.n_dims + 2, stride = TILE
        cdef double one = 1, zero = 0
        cdef float rough_one = 1, rough_zero = 0
        cdef double* products = &self.products[0]
        cdef float* rough_products = <float*>products
        if self.in_float32:
            sgemm("T", "N", &size, &n_probes, &width, &rough_one,
                  <float*>&self.rounded[start, 0], &width,
                  <float*>&self.coefficients[0], &width,
                  &rough_zero, rough_products, &stride)
            for i in range(n_probes):
                sift(self, <Probe>probes[i], i, rough_products + i * TILE, start, size)
        else:
            dgemm("T", "N", &size, &n_probes, &width, &one,
                  <double*>&self.points[start, 0], &width,
                  &self.coefficients[0], &width,
                  &zero, products, &stride)
            for i in range(n_probes):
                sift(self, <Probe>probes[i], i, products + i * TILE, start, size)

    cdef void expand(self, Probe probe, Py_ssize_t row) noexcept nogil:
        """Write the quadric about the rows' own origin, less its rounding error.

        At a point, it is at least ``offsets[row]`` + ``scales[row]`` * the product.
        """
        cdef Py_ssize_t axis, d = self.n_dims
        cdef const double* slope = &probe.slope[0]
        cdef double* origin = &self.origin[0]
        cdef double* quadric = &self.quadric[0]
        probe.ranks = &self.ranks[0]
        for axis in range(d):
            origin[axis] = probe.origin[axis]
            if self.in_float32:
                origin[axis] -= self.centre[axis]
        # Each term of a sum rounds by half an epsilon. In float64, the probe's own sums
        # and those below round as much again; both have a factor of two to spare.
        cdef double epsilon = FLT_EPSILON if self.in_float32 else 2 * DBL_EPSILON
        cdef double rounding = (d + 8) * epsilon
        cdef double squared = dot(origin, origin, d)
        cdef double steepness = sqrt(dot(slope, slope, d))
        cdef double curvature = probe.curvature - 2 * rounding * fabs(probe.curvature)
        for axis in range(d):
            quadric[axis] = slope[axis] - 2 * probe.curvature * origin[axis]
        quadric[d], quadric[d + 1] = curvature, -rounding * steepness
        self.offsets[row] = (
            curvature * squared
            - dot(slope, origin, d)
            - rounding * steepness * sqrt(squared)
        )
        if not self.in_float32:
            self.scales[row] = 1
            for axis in range(d + 2):
                self.coefficients[row * (d + 2) + axis] = quadric[axis]
            return
        # Coefficients up to 1 cannot overflow, and those that underflow lose little.
        cdef double scale = steepness + fabs(curvature) * (1 + 3 * sqrt(squared))
        scale = max(scale, DBL_MIN)
        cdef float* coefficients = <float*>&self.coefficients[0] + row * (d + 2)
        self.scales[row] = scale
        self.offsets[row] -= scale * (d + 2) * UNDERFLOW
        for axis in range(d + 2):
            coefficients[axis] = <float>(quadric[axis] / scale)


cdef void sift(
    ProductScanner scanner, Probe probe, Py_ssize_t row, floating* products,
    Py_ssize_t start, Py_ssize_t size,
) noexcept nogil:
    """Offer the points of a tile, the most promising first.

    The tile is dealt into lanes, whose minima vectorise. Most lanes then
    need no second look, and the points below the mean minimum tighten the
    bound before the rest is considered.
    """
    cdef floating minima[N_LANES]
    cdef double offset = scanner.offsets[row], inverse = 1 / scanner.scales[row]
    cdef double floor = -INFINITY, ceiling = 0, limit = (probe.bound - offset) * inverse
    cdef Py_ssize_t lane, i, turn, n_turns = (size + N_LANES - 1) // N_LANES
    cdef Py_ssize_t n_low = 0
    cdef Py_ssize_t low_lanes[N_LANES]
    for i in range(size, n_turns * N_LANES):
        products[i] = INFINITY
    for lane in range(N_LANES):
        minima[lane] = products[lane]
    for turn in range(1, n_turns):
        for lane in range(N_LANES):
            minima[lane] = min(minima[lane], products[turn * N_LANES + lane])
    for lane in range(N_LANES):
        low_lanes[n_low] = lane
        n_low += minima[lane] <= limit
    for turn in range(n_low):
        ceiling += minima[low_lanes[turn]] / <double>n_low
    while n_low and floor < limit:
        for turn in range(n_low):
            i = low_lanes[turn]
            if minima[i] > min(ceiling, limit):
                continue
            while i < size:
                if (
                    products[i] <= min(ceiling, limit)
                    and products[i] > floor
                    and scanner.groups[start + i] != probe.own_group
                ):
                    if not probe.offer(start + i, &scanner.points[start + i, 0]):
                        scanner.n_false_alarms += 1
                    limit = (probe.bound - offset) * inverse
                i += N_LANES
        floor, ceiling = ceiling, INFINITY
