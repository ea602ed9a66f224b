"""The sources of a ``FaceSearch``'s inner products: tables, or float32 scans."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport daxpy, dgemm, sdot, sgemm, sgemv

from .._spatial.search._linalg cimport squared_distance
from .._spatial.search._select cimport list_lowest
from ._face cimport CERTIFIED, GIVEN_UP, NEEDS_SCAN, FaceSearch

from ._face import MARGIN

# How far refinement may turn the normal without a new scan: some hundred float32
# steps, which is more than it needs unless the face is thin.
cdef double DRIFT = 2e-5


cdef class TableSearch(FaceSearch):
    """Look products up in the Gram matrix of the centred points.

    The scores of all points are then a combination of the members' rows.
    """

    cdef const double[:, ::1] table
    cdef double[::1] norms
    cdef const double* query_products
    cdef double squared_query, scored_distance, margin
    cdef double[::1] all_scores
    cdef double[::1] minima

    def __init__(self, points, centre, table):
        # Offsets are differences of the table's entries, which cancel some digits.
        super().__init__(points, centre, 1e-11)
        self.table = table
        self.norms = np.sqrt(table.diagonal())
        self.all_scores, self.minima = np.empty((2, self.n_points))
        self.margin = MARGIN

    def solve(
        self,
        const double[:, ::1] queries,
        const Py_ssize_t[::1] left_out,
        const double[:, ::1] query_products,
        int[:, ::1] vertices,
        double[:, ::1] amounts,
    ):
        """Fill in the rows of ``vertices`` and ``amounts``; return each ``Outcome``."""
        cdef Py_ssize_t row
        outcomes = np.full(queries.shape[0], GIVEN_UP, dtype=np.int8)
        cdef signed char[::1] outcomes_out = outcomes
        with nogil:
            for row in range(queries.shape[0]):
                self.begin(&queries[row, 0], left_out[row])
                self.query_products = &query_products[row, 0]
                if self.find_face() and self.write_result(vertices[row], amounts[row]):
                    outcomes_out[row] = CERTIFIED
        return outcomes

    cdef int find_face(self) except -1 nogil:
        """Return whether the query's face was found and certified."""
        self.list_nearest()
        return (
            self.set_spacing()
            and self.improve(INFINITY) > 0
            and self.certify() == CERTIFIED
        )

    cdef void list_nearest(self) noexcept nogil:
        cdef Py_ssize_t i
        self.squared_query = squared_distance(self.query, &self.centre[0], self.n_dims)
        for i in range(self.n_points):
            self.all_scores[i] = self.norms[i] ** 2 - 2 * self.query_products[i]
        self.list_lowest()

    cdef void list_lowest(self) noexcept nogil:
        if self.left_out >= 0:
            self.all_scores[self.left_out] = INFINITY
        self.n_listed = list_lowest(
            &self.all_scores[0], self.n_points, self.tableau.size + self.batch_size(),
            &self.minima[0], &self.scores[0], &self.listed[0], &self.cutoff,
        )

    cdef void write_products(self, Py_ssize_t old, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i, j, width = old + count
        cdef const Py_ssize_t* slots = &self.slots[0]
        cdef const double* with_query = self.query_products
        cdef const double* row
        cdef double* products = &self.products[0]
        cdef double shift
        for i in range(count):
            row = &self.table[slots[old + i], 0]
            shift = self.squared_query - with_query[slots[old + i]]
            for j in range(width):
                products[i * width + j] = row[slots[j]] - with_query[slots[j]] + shift

    cdef double rescore(self) noexcept nogil:
        cdef Py_ssize_t slot
        cdef double total = self.total_amount(), level = 0
        self.score_all(sqrt(self.squared_spacing * (1 / total - 1)))
        for slot in range(self.tableau.size):
            level += self.tableau.amounts[slot] * self.all_scores[self.slots[slot]]
        self.list_lowest()
        return level / total

    cdef bint scores_hold(self, bint moved) noexcept nogil:
        """Make them hold: give them the exact distance, and take off their rounding."""
        cdef Py_ssize_t i, size = self.tableau.size
        cdef double* scores = &self.all_scores[0]
        cdef double total = self.total_amount(), reach = sqrt(self.squared_query)
        if moved or not self.scored_distance:
            self.score_all(self.distance)
        for i in range(size):
            reach += self.tableau.amounts[i] / total * self.norms[self.slots[i]]
        # A score sums n_dims products in each entry, and then the members' entries.
        cdef double rounding = (self.n_dims + size + 8) * DBL_EPSILON
        cdef double allowance = rounding * reach / self.distance + self.margin
        cdef double factor = self.scored_distance / self.distance
        for i in range(self.n_points):
            scores[i] = factor * scores[i] - allowance * self.norms[i]
        self.scored_distance = 0  # these scores must not be corrected twice
        self.list_lowest()
        return True

    cdef void score_all(self, double distance) noexcept nogil:
        """Each point's product with the projection less the query, over a distance."""
        cdef int n = self.n_points, one = 1
        cdef Py_ssize_t i
        cdef double* scores = &self.all_scores[0]
        cdef double* row
        cdef double weight, inverse = 1 / distance, total = self.total_amount()
        self.scored_distance = distance
        for i in range(n):
            scores[i] = -inverse * self.query_products[i]
        for i in range(self.tableau.size):
            weight = inverse * self.tableau.amounts[i] / total
            row = <double*>&self.table[self.slots[i], 0]
            daxpy(&n, &weight, row, &one, scores, &one)
        self.tableau.work += <double>n * self.tableau.size


@cython.final
cdef class ListSearch(TableSearch):
    """Give each query a small table of its own: that of its candidates' offsets."""

    cdef double[:, ::1] candidates
    cdef double[:, ::1] own_table
    cdef const double[::1] zeros

    def __init__(self, Py_ssize_t longest_list, Py_ssize_t n_dims):
        candidates = np.empty((longest_list, n_dims))
        table = np.zeros((longest_list, longest_list))
        super().__init__(candidates, np.zeros(n_dims), table)
        self.candidates, self.own_table = candidates, table
        self.zeros = np.zeros(longest_list)
        self.query_products = &self.zeros[0]

    def solve_lists(
        self,
        const double[:, ::1] points,
        const double[:, ::1] queries,
        const Py_ssize_t[::1] starts,
        const Py_ssize_t[::1] listed,
        int[:, ::1] vertices,
        double[:, ::1] amounts,
    ):
        """As ``solve``, with each query's candidates among the points in CSR form."""
        cdef Py_ssize_t row, slot
        cdef const Py_ssize_t* own_list
        outcomes = np.full(queries.shape[0], GIVEN_UP, dtype=np.int8)
        cdef signed char[::1] outcomes_out = outcomes
        with nogil:
            for row in range(queries.shape[0]):
                own_list = &listed[starts[row]]
                self.n_points = starts[row + 1] - starts[row]
                self.tabulate(&points[0, 0], own_list, &queries[row, 0])
                self.begin(&self.centre[0], -1)
                if self.find_face() and self.write_result(vertices[row], amounts[row]):
                    outcomes_out[row] = CERTIFIED
                    for slot in range(self.tableau.size):
                        vertices[row, slot] = own_list[self.slots[slot]]
        return outcomes

    cdef void tabulate(
        self, const double* points, const Py_ssize_t* own_list, const double* query
    ) noexcept nogil:
        cdef int n = self.n_points, d = self.n_dims, stride = self.own_table.shape[1]
        cdef double one = 1, zero = 0
        cdef double* offsets = &self.candidates[0, 0]
        cdef Py_ssize_t i, axis
        for i in range(n):
            for axis in range(d):
                offsets[i * d + axis] = points[own_list[i] * d + axis] - query[axis]
        dgemm("T", "N", &n, &n, &d, &one, offsets, &d, offsets, &d, &zero,
              &self.own_table[0, 0], &stride)
        for i in range(n):
            self.norms[i] = sqrt(self.own_table[i, i])


@cython.final
cdef class ScanSearch(FaceSearch):
    """Multiply in float32, for a block of queries that share each scan.

    A scan is the product of the queries' directions with the rows of ``Float32Points``.
    Between scans a query keeps only its vertices and its tableau.
    """

    cdef const float[:, ::1] rounded
    cdef const double[:, ::1] queries
    cdef const Py_ssize_t[::1] all_left_out
    cdef int[:, ::1] vertices
    cdef double[:, ::1] amounts
    cdef double[::1] spacings
    cdef Py_ssize_t[::1] sizes
    cdef double** saved
    cdef Py_ssize_t n_saved
    cdef Py_ssize_t list_size
    cdef float allowance

    cdef float* scanned
    cdef float[::1] rough_query
    cdef float[::1] rough_normal
    cdef float[:, ::1] rough_offsets
    cdef float[::1] rough_products
    cdef float[::1] minima

    def __init__(
        self, points, rounded, queries, left_out, vertices, amounts,
        Py_ssize_t list_size,
    ):
        super().__init__(points, rounded.centre, 4 * FLT_EPSILON)
        self.rounded, self.queries, self.all_left_out = rounded.rows, queries, left_out
        self.vertices, self.amounts, self.list_size = vertices, amounts, list_size
        self.spacings = np.empty(len(queries))
        self.sizes = np.zeros(len(queries), np.intp)
        self.saved = <double**>calloc(len(queries), sizeof(double*))
        if not self.saved:
            raise MemoryError
        self.n_saved = len(queries)
        self.rough_query, self.rough_normal = np.empty((2, self.n_dims), np.float32)
        self.minima = np.empty(self.n_points, np.float32)
        self.allowance = rounded.rounding + DRIFT + MARGIN

    def __dealloc__(self):
        cdef Py_ssize_t row
        for row in range(self.n_saved):
            free(self.saved[row])
        free(self.saved)

    cdef int reserve(self, Py_ssize_t capacity) except -1:
        FaceSearch.reserve(self, capacity)
        cdef Py_ssize_t size = self.tableau.size
        capacity = self.tableau.capacity
        offsets = np.empty((capacity, self.n_dims), np.float32)
        if size:
            offsets[:size] = self.rough_offsets[:size]
        self.rough_offsets = offsets
        self.rough_products = np.empty(capacity * capacity, np.float32)
        return 0

    def advance(
        self,
        const Py_ssize_t[::1] rows,
        float[:, ::1] scores,
        float[:, ::1] directions,
        bint guessed,
    ):
        """Take in a scan for each of some queries; return each ``Outcome``.

        Scores that are ``guessed`` only suggest points. A query's first scores must
        suggest its nearest. If it needs a scan, its row of ``directions`` is set.
        """
        cdef Py_ssize_t i
        outcomes = np.empty(rows.shape[0], dtype=np.int8)
        cdef signed char[::1] outcomes_out = outcomes
        with nogil:
            for i in range(rows.shape[0]):
                self.scanned = &directions[i, 0]
                outcomes_out[i] = self.advance_row(rows[i], &scores[i, 0], guessed)
                if outcomes_out[i] != GIVEN_UP and not self.suspend(rows[i]):
                    outcomes_out[i] = GIVEN_UP
        return outcomes

    cdef int advance_row(
        self, Py_ssize_t row, float* scores, bint guessed
    ) except -1 nogil:
        cdef Py_ssize_t axis, d = self.n_dims
        cdef double level = INFINITY
        self.begin(&self.queries[row, 0], self.all_left_out[row])
        for axis in range(d):
            self.rough_query[axis] = <float>(self.query[axis] - self.centre[axis])
        if self.left_out >= 0:
            scores[self.left_out] = INFINITY
        self.n_listed = list_lowest(
            scores, self.n_points, self.sizes[row] + self.list_size,
            &self.minima[0], &self.scores[0], &self.listed[0], &self.cutoff,
        )
        if self.sizes[row]:
            self.resume(row)
            level = self.rescore() if guessed else self.update_normal()
        elif not self.set_spacing():
            return GIVEN_UP
        cdef int improved = self.improve(level)
        if improved < 0 or not self.tableau.size:
            return GIVEN_UP
        if not improved and not guessed:  # so the scores are still those of the scan
            return self.certify()
        memcpy(self.scanned, &self.rough_normal[0], d * sizeof(float))
        self.scanned[d], self.scanned[d + 1] = 0, -self.allowance
        return NEEDS_SCAN

    cdef bint suspend(self, Py_ssize_t row) noexcept nogil:
        """Keep what a query needs to resume; return whether that worked."""
        cdef Py_ssize_t size = self.tableau.size
        self.sizes[row], self.spacings[row] = size, self.squared_spacing
        free(self.saved[row])
        self.saved[row] = <double*>malloc(size * (size + 2) * sizeof(double))
        if not self.saved[row]:
            return False
        self.tableau.save(self.saved[row])
        return self.write_result(self.vertices[row], self.amounts[row])

    cdef void resume(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t slot, size = self.sizes[row]
        self.squared_spacing = self.spacings[row]
        for slot in range(size):
            self.slots[slot] = self.vertices[row, slot]
            self.in_slots[self.slots[slot]] = True
        self.tableau.load(self.saved[row], size)
        self.write_offsets(0, size)

    cdef void write_offsets(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t slot, axis
        cdef const float* query = &self.rough_query[0]
        cdef const float* point
        cdef float* offset
        for slot in range(start, stop):
            point = &self.rounded[self.slots[slot], 0]
            offset = &self.rough_offsets[slot, 0]
            for axis in range(self.n_dims):
                offset[axis] = point[axis] - query[axis]

    cdef void write_products(self, Py_ssize_t old, Py_ssize_t count) noexcept nogil:
        cdef int d = self.n_dims, new = count, width = old + count
        cdef float one = 1, zero = 0
        cdef float* offsets = &self.rough_offsets[0, 0]
        cdef float* products = &self.rough_products[0]
        cdef Py_ssize_t i, j
        self.write_offsets(old, width)
        # BLAS packs its first factor more slowly, so that is the smaller one.
        sgemm("T", "N", &new, &width, &d, &one, offsets + <Py_ssize_t>old * d, &d,
              offsets, &d, &zero, products, &new)
        for i in range(count):
            for j in range(width):
                self.products[i * width + j] = products[j * count + i]

    cdef void move_slot(self, Py_ssize_t source, Py_ssize_t slot) noexcept nogil:
        memcpy(
            &self.rough_offsets[slot, 0], &self.rough_offsets[source, 0],
            self.n_dims * sizeof(float),
        )

    cdef double update_normal(self) noexcept nogil:
        """Set ``rough_normal`` from the amounts; return the level."""
        cdef int d = self.n_dims, size = self.tableau.size, step = 1
        cdef float one = 1, zero = 0
        cdef float* normal = &self.rough_normal[0]
        cdef float* weights = &self.rough_products[0]
        cdef double total = self.total_amount()
        cdef Py_ssize_t i
        for i in range(size):
            weights[i] = <float>(self.tableau.amounts[i] / total)
        sgemv("N", &d, &size, &one, &self.rough_offsets[0, 0], &d, weights, &step,
              &zero, normal, &step)
        cdef double distance = sqrt(sdot(&d, normal, &step, normal, &step))
        cdef float inverse = <float>(1 / distance) if distance > 0 else 0
        for i in range(d):
            normal[i] *= inverse
        return distance + sdot(&d, normal, &step, &self.rough_query[0], &step)

    cdef double rescore(self) noexcept nogil:
        """Score only the listed points, which hold most of what a scan would find."""
        cdef int d = self.n_dims, step = 1
        cdef Py_ssize_t i, point
        cdef double level = self.update_normal()
        for i in range(self.n_listed):
            point = self.listed[i]
            self.scores[i] = level if self.in_slots[point] else sdot(
                &d, <float*>&self.rounded[point, 0], &step, &self.rough_normal[0], &step
            )
        return level

    cdef bint scores_hold(self, bint moved) noexcept nogil:
        """They do if the normal is near the one that was scanned. If not, scan it."""
        cdef Py_ssize_t axis
        cdef double gap, squared = 0
        for axis in range(self.n_dims):
            gap = self.normal[axis] - self.scanned[axis]
            squared += gap * gap
        if squared <= DRIFT * DRIFT:
            return True
        for axis in range(self.n_dims):
            self.scanned[axis] = <float>self.normal[axis]
        return False
