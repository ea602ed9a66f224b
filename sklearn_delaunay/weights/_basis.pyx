"""A QR factorisation whose columns come and go."""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

from .._spatial.search._linalg cimport add_multiple, add_rows, dot, dot_rows


@cython.final
cdef class Basis:
    """Independent unit columns A = QR, and a target's projection on their span.

    QR rather than a Cholesky factor of inner products, which would square the
    condition number of a thin simplex. Both factors are stored transposed:
    ``q[i]`` and ``r[i]`` are columns. ``reached`` is Qᵀ·target, and ``residual``
    is the part of the target outside the span.
    """

    def __init__(self, Py_ssize_t n_rows):
        self.n_rows = n_rows
        self.reached = np.empty(n_rows + 1)
        self.residual = np.empty(n_rows)
        self.scratch = np.empty(n_rows + 1)
        self.reserve(min(n_rows + 1, 64))

    cdef int reserve(self, Py_ssize_t size) except -1:
        q, r = np.empty((size, self.n_rows)), np.empty((size, size))
        if self.size:
            q[:self.size] = self.q[:self.size]
            r[:self.size, :self.size] = self.r[:self.size, :self.size]
        self.q, self.r = q, r
        return 0

    cdef void reset(self, const double* target) noexcept nogil:
        cdef Py_ssize_t i
        self.size = 0
        self.cleaned_at = 1
        for i in range(self.n_rows):
            self.residual[i] = target[i]

    cdef double stage(self, const double* column) except -1 nogil:
        """Put a column in the next free place; return its height above the span."""
        cdef Py_ssize_t i, m = self.n_rows, k = self.size
        if k == self.q.shape[0]:
            with gil:
                self.reserve(min(m + 1, 2 * k))
        cdef double* q = &self.q[0, 0]
        cdef double* rest = &self.q[k, 0]
        cdef double* coordinates = &self.r[k, 0]
        dot_rows(q, k, m, column, coordinates)
        if k == m:
            return 0
        for i in range(m):
            rest[i] = column[i]
        add_rows(-1, coordinates, q, k, m, rest)
        cdef double squared = dot(rest, rest, m)
        if squared < 0.5:  # much cancelled, so one pass has not left it orthogonal
            dot_rows(q, k, m, rest, &self.scratch[0])
            add_rows(-1, &self.scratch[0], q, k, m, rest)
            add_multiple(1, &self.scratch[0], k, coordinates)
            squared = dot(rest, rest, m)
        return sqrt(squared)

    cdef void append(self, double height) noexcept nogil:
        """Accept the staged column, which widens the span."""
        cdef Py_ssize_t i, m = self.n_rows, k = self.size
        cdef double* direction = &self.q[k, 0]
        cdef double inverse = 1 / height
        for i in range(m):
            direction[i] *= inverse
        self.r[k, k] = height
        self.reached[k] = dot(direction, &self.residual[0], m)
        add_multiple(-self.reached[k], direction, m, &self.residual[0])
        self.size += 1

    cdef void remove(self, Py_ssize_t slot) noexcept nogil:
        """Drop a column; those after it move down one place."""
        self.close_gap(slot, self.size - 1)
        self.size -= 1
        add_multiple(
            self.reached[self.size], &self.q[self.size, 0], self.n_rows,
            &self.residual[0],
        )
        self.cleaned_at = max(self.cleaned_at, fabs(self.reached[self.size]))

    cdef void exchange(self, Py_ssize_t slot) noexcept nogil:
        """Drop a column and accept the staged one, which lies in the span."""
        self.close_gap(slot, self.size)

    cdef void close_gap(self, Py_ssize_t slot, Py_ssize_t n_columns) noexcept nogil:
        """Shift the later columns of R down, and rotate it triangular again."""
        cdef Py_ssize_t column, i, stride = self.r.shape[1]
        cdef double* r = &self.r[0, 0]
        cdef double* pair
        cdef double cosine, sine, length
        for column in range(slot, n_columns):
            for i in range(min(column + 2, self.size)):
                r[column * stride + i] = r[(column + 1) * stride + i]
        for i in range(slot, self.size - 1):
            pair = r + i * stride + i
            length = sqrt(pair[0] * pair[0] + pair[1] * pair[1])
            cosine, sine = pair[0] / length, pair[1] / length
            for column in range(n_columns - i):
                rotate(pair + column * stride, pair + column * stride + 1, 1, cosine, sine)
            rotate(&self.q[i, 0], &self.q[i + 1, 0], self.n_rows, cosine, sine)
            rotate(&self.reached[i], &self.reached[i + 1], 1, cosine, sine)

    cdef double distance(self) noexcept nogil:
        """The length of the residual, which is kept orthogonal as it shrinks."""
        cdef Py_ssize_t m = self.n_rows
        cdef double* residual = &self.residual[0]
        if self.size == m:
            return 0
        cdef double length = sqrt(dot(residual, residual, m))
        # Its error is rounding times its length when last cleaned, so the error of its
        # direction stays within twenty rounding steps.
        if length < 0.05 * self.cleaned_at:
            dot_rows(&self.q[0, 0], self.size, m, residual, &self.scratch[0])
            add_rows(-1, &self.scratch[0], &self.q[0, 0], self.size, m, residual)
            add_multiple(1, &self.scratch[0], self.size, &self.reached[0])
            length = self.cleaned_at = sqrt(dot(residual, residual, m))
        return length

    cdef void solve(self, const double* coordinates, double* out) noexcept nogil:
        """out = R⁻¹·coordinates: the same vector as a combination of the columns."""
        cdef Py_ssize_t i
        for i in range(self.size):
            out[i] = coordinates[i]
        for i in range(self.size - 1, -1, -1):
            out[i] /= self.r[i, i]
            add_multiple(-out[i], &self.r[i, 0], i, out)

    cdef void solve_dual(self, double* costs, double* out) noexcept nogil:
        """The shortest y with Aᵀy = costs. Overwrites ``costs``."""
        cdef Py_ssize_t i
        for i in range(self.size):
            costs[i] = (costs[i] - dot(&self.r[i, 0], costs, i)) / self.r[i, i]
        for i in range(self.n_rows):
            out[i] = 0
        add_rows(1, costs, &self.q[0, 0], self.size, self.n_rows, out)


cdef inline void rotate(
    double* first, double* second, Py_ssize_t n, double cosine, double sine
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double a, b
    for i in range(n):
        a, b = first[i], second[i]
        first[i] = cosine * a + sine * b
        second[i] = cosine * b - sine * a
