"""Non-negative least squares on inner products, whose steps ignore the dimension."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport dgemm

from .._spatial.search._linalg cimport add_multiple, dot

cdef extern from *:
    """
    /* BLAS's dger makes a call for each row, which costs more than these short rows
       do. C, for the attribute that picks wider vectors if the processor has them. */
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    __attribute__((target_clones("avx2", "default")))
    #endif
    static void add_outer_square(
        double factor, const double *__restrict vector, Py_ssize_t size,
        double *__restrict matrix, Py_ssize_t stride)
    {
        Py_ssize_t row, i, padded = (size + 3) & ~3;
        for (row = 0; row < size; row++, matrix += stride) {
            double multiple = factor * vector[row];
            for (i = 0; i < padded; i++) matrix[i] += multiple * vector[i];
        }
    }
    """
    void add_outer_square(
        double factor, const double* vector, Py_ssize_t size, double* matrix,
        Py_ssize_t stride,
    ) noexcept nogil

# The products may be rounded to float32. A column whose squared sine to the members'
# span is below this cannot be told from one that lies in the span.
cdef double SMALLEST_PIVOT = 3e-6
# A column enters and leaves a few times at most. This bounds the cost of a failure.
cdef Py_ssize_t PIVOTS_PER_COLUMN = 20


def nonnegative_least_squares(gram, gains, double tolerance):
    """The x ≥ 0 that minimises ½·xᵀ·gram·x - gains·x, or None on failure."""
    cdef Tableau tableau = Tableau(len(gram))
    cdef double[:, ::1] products = np.array(gram, dtype=float, order="C")
    cdef double[::1] linear = np.array(gains, dtype=float)
    tableau.extend(&products[0, 0], &linear[0], len(gram))
    if tableau.solve(tolerance) < 0:
        return None
    return np.array(tableau.amounts[: len(gram)])


@cython.final
cdef class Tableau:
    """The Gram matrix H of some columns, swept on those that are members.

    For members S and others N, ``entries`` holds -H_SS⁻¹, H_SS⁻¹·H_SN and the Schur
    complement of H_SS. ``values`` holds each member's least-squares amount, and each
    other column's gain: its product with the residual. ``amounts`` is the last
    solution that was non-negative.

    A pivot is one rank-one update, whether a column enters or leaves. That is fast
    but squares the condition number, so the caller must check the result.
    """

    def __init__(self, Py_ssize_t capacity):
        self.reserve(capacity)

    cdef int reserve(self, Py_ssize_t capacity) except -1:
        cdef Py_ssize_t size = self.size
        # Rows are padded to whole vectors, and kept from lying a power of two apart,
        # where they would share the same few lines of the cache.
        capacity = (capacity + 7) // 16 * 16 + 8
        entries = np.zeros((capacity, capacity))
        values, amounts, lengths, self.scratch = np.zeros((4, capacity))
        is_member = np.empty(capacity, dtype=np.int8)
        if size:
            entries[:size, :size] = self.entries[:size, :size]
            values[:size], amounts[:size] = self.values[:size], self.amounts[:size]
            lengths[:size] = self.lengths[:size]
            is_member[:size] = self.is_member[:size]
        self.entries, self.values, self.amounts = entries, values, amounts
        self.lengths, self.is_member, self.capacity = lengths, is_member, capacity
        return 0

    cdef void extend(
        self, double* products, const double* gains, Py_ssize_t count
    ) noexcept nogil:
        """Append columns to a tableau that has only members, and room for them.

        ``products`` has a row for each new column, with its products with all the
        columns, old and new. ``gains`` holds its product with the target.
        """
        cdef int old = self.size, new = count, width = old + new, stride = self.capacity
        cdef double minus_one = -1, zero = 0, one = 1
        cdef double* entries = &self.entries[0, 0]
        cdef double* added = entries + <Py_ssize_t>old * stride
        cdef double* row
        cdef Py_ssize_t i, j
        for i in range(new):
            row = products + i * width
            self.values[old + i] = gains[i] - dot(row, &self.values[0], old)
            self.lengths[old + i] = sqrt(row[old + i])
            self.amounts[old + i], self.is_member[old + i] = 0, False
            for j in range(old, width):
                added[i * stride + j] = row[j]
        self.size = width
        if not old:
            return
        dgemm("N", "N", &old, &new, &old, &minus_one, entries, &stride,
              products, &width, &zero, added, &stride)
        dgemm("T", "N", &new, &new, &old, &minus_one, products, &width,
              added, &stride, &one, added + old, &stride)
        for j in range(old):
            for i in range(new):
                entries[j * stride + old + i] = added[i * stride + j]

    cdef void move(self, Py_ssize_t source, Py_ssize_t slot) noexcept nogil:
        """Overwrite a column that is no member with another."""
        cdef Py_ssize_t i
        for i in range(self.size):
            self.entries[slot, i] = self.entries[source, i]
        for i in range(self.size):
            self.entries[i, slot] = self.entries[i, source]
        self.values[slot] = self.values[source]
        self.amounts[slot] = self.amounts[source]
        self.lengths[slot] = self.lengths[source]
        self.is_member[slot] = self.is_member[source]

    cdef void save(self, double* out) noexcept nogil:
        """Write a tableau that has only members, in size * (size + 2) numbers."""
        cdef Py_ssize_t slot, size = self.size
        for slot in range(size):
            out[0], out[1] = self.amounts[slot], self.lengths[slot]
            memcpy(out + 2, &self.entries[slot, 0], size * sizeof(double))
            out += size + 2

    cdef void load(self, const double* saved, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t slot
        self.size = size
        for slot in range(size):
            self.values[slot] = self.amounts[slot] = saved[0]
            self.lengths[slot], self.is_member[slot] = saved[1], True
            memcpy(&self.entries[slot, 0], saved + 2, size * sizeof(double))
            saved += size + 2

    cdef bint can_enter(self, Py_ssize_t slot) noexcept nogil:
        cdef double length = self.lengths[slot]
        return self.entries[slot, slot] > SMALLEST_PIVOT * length * length

    cdef void pivot(self, Py_ssize_t slot) noexcept nogil:
        """Make a column a member, or a member an ordinary column."""
        cdef Py_ssize_t size = self.size, stride = self.capacity
        cdef double* entries = &self.entries[0, 0]
        cdef double* column = &self.scratch[0]
        cdef double factor = -1 / self.entries[slot, slot], scale = fabs(factor)
        cdef double value = self.values[slot]
        cdef Py_ssize_t i
        for i in range(size):
            column[i] = entries[slot * stride + i]
        for i in range(size, (size + 3) & ~3):
            column[i] = 0
        add_outer_square(factor, column, size, entries, stride)
        add_multiple(factor * value, column, size, &self.values[0])
        for i in range(size):
            entries[slot * stride + i] = entries[i * stride + slot] = scale * column[i]
        self.entries[slot, slot] = factor
        self.values[slot] = scale * value
        self.is_member[slot] = not self.is_member[slot]
        self.work += <double>size * size

    cdef Py_ssize_t solve(self, double tolerance) noexcept nogil:
        """Pivot until no gain per unit length exceeds the tolerance.

        This is Lawson and Hanson's method. Returns how many columns entered, or -1.
        """
        cdef Py_ssize_t slot, n_entered = 0
        for _ in range(PIVOTS_PER_COLUMN * self.size):
            slot = self.choose_leaving()
            if slot < 0:
                slot = self.choose_entering(tolerance)
                if slot < 0:
                    return n_entered
                n_entered += 1
            self.pivot(slot)
        return -1

    cdef Py_ssize_t choose_entering(self, double tolerance) noexcept nogil:
        """The column that would shorten the residual most, or -1."""
        cdef Py_ssize_t slot, entering = -1
        cdef double gain, best = 0
        for slot in range(self.size):
            gain = 0 if self.is_member[slot] else self.values[slot]
            if (
                gain > tolerance * self.lengths[slot]
                and gain * gain > best * self.entries[slot, slot]
                and self.can_enter(slot)
            ):
                entering, best = slot, gain * gain / self.entries[slot, slot]
        return entering

    cdef Py_ssize_t choose_leaving(self) noexcept nogil:
        """Move towards the members' fit; return the first to reach zero, or -1."""
        cdef Py_ssize_t slot, leaving = -1
        cdef double* amounts = &self.amounts[0]
        cdef const double* values = &self.values[0]
        cdef const signed char* is_member = &self.is_member[0]
        cdef double reach, step = INFINITY
        for slot in range(self.size):
            if is_member[slot] * values[slot] < 0:
                reach = amounts[slot] / (amounts[slot] - values[slot])
                if reach < step:
                    leaving, step = slot, reach
        if leaving < 0:
            for slot in range(self.size):
                amounts[slot] = is_member[slot] * values[slot]
            return -1
        for slot in range(self.size):
            amounts[slot] += is_member[slot] * step * (values[slot] - amounts[slot])
            amounts[slot] = max(0.0, amounts[slot])
        amounts[leaving] = 0
        return leaving

    cdef double correct(self, const double* gains) noexcept nogil:
        """Take in the true gains at ``amounts``, where the products were only rough.

        The next ``solve`` is then a Newton step. Returns the most that it would change
        a member's amount.
        """
        cdef Py_ssize_t slot
        cdef double* values = &self.values[0]
        cdef double largest = 0
        for slot in range(self.size):
            values[slot] = self.amounts[slot] if self.is_member[slot] else gains[slot]
        for slot in range(self.size):
            if self.is_member[slot]:
                add_multiple(-gains[slot], &self.entries[slot, 0], self.size, values)
        for slot in range(self.size):
            if self.is_member[slot]:
                largest = max(largest, fabs(values[slot] - self.amounts[slot]))
        return largest
