"""Quadratic forms cᵀKc in the class contrasts, for K dense, sparse or of low rank.

A kernel is given between points. Its entry for a point and itself stands for two
different rows of that point.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._utils.distinct import DistinctRows
from ..._utils.parallel import slices, stop_if_abandoned
from ...twosample._common.contrasts import Contrasts, wide_block_size
from ...twosample._common.products import compact, times
from ...twosample._common.several import SeveralParts


class Kernels(ABC):
    """One or more kernels that share the work of their forms."""

    @abstractmethod
    def forms(self, vectors: np.ndarray) -> np.ndarray:
        """vᵀKv for each kernel and each column v: shape (n_kernels, n_vectors)."""

    @abstractmethod
    def times(self, vector: np.ndarray) -> np.ndarray:
        """Kv for each kernel: shape (n_kernels, n_points)."""

    @abstractmethod
    def diagonals(self) -> np.ndarray:
        """Of shape (n_kernels, n_points)."""


@dataclass
class Matrix(Kernels):
    """One kernel, as a dense or sparse matrix."""

    matrix: Any

    def __post_init__(self) -> None:
        if sparse.issparse(self.matrix):
            self.matrix = compact(self.matrix)

    def forms(self, vectors: np.ndarray) -> np.ndarray:
        return np.einsum("ij,ij->j", vectors, times(self.matrix, vectors))[None]

    def times(self, vector: np.ndarray) -> np.ndarray:
        return (self.matrix @ vector)[None]

    def diagonals(self) -> np.ndarray:
        return self.matrix.diagonal()[None]


class PlusTransposed(Matrix):
    """A + Aᵀ, at the cost of A alone."""

    def forms(self, vectors: np.ndarray) -> np.ndarray:
        return 2 * super().forms(vectors)

    def times(self, vector: np.ndarray) -> np.ndarray:
        return (self.matrix @ vector + self.matrix.T @ vector)[None]

    def diagonals(self) -> np.ndarray:
        return 2 * super().diagonals()


@dataclass
class LowRank(Kernels):
    """F·diag(w)·Fᵀ for the factor F and each row w of the weights."""

    factor: np.ndarray
    weights: np.ndarray

    def forms(self, vectors: np.ndarray) -> np.ndarray:
        return self.weights @ np.square(self.factor.T @ vectors)

    def times(self, vector: np.ndarray) -> np.ndarray:
        return (self.weights * (vector @ self.factor)) @ self.factor.T

    def diagonals(self) -> np.ndarray:
        factor = self.factor
        return np.array(
            [np.einsum("ij,ij,j->i", factor, factor, w) for w in self.weights]
        )


@dataclass
class SquaredLowRank(Kernels):
    """The same kernels with every entry squared.

    Their factor holds the products of all pairs of F's columns. That is too large to
    keep, so it is made again for a few rows at a time.
    """

    factor: np.ndarray
    weights: np.ndarray

    def forms(self, vectors: np.ndarray) -> np.ndarray:
        first, second = np.triu_indices(self.factor.shape[1])
        sums = np.zeros((len(first), vectors.shape[1]))
        n_together = max(64, 2**17 // len(first))  # their products stay in the cache
        for rows in slices(len(vectors), n_together):
            stop_if_abandoned()
            sums += _products_of_pairs(self.factor[rows]) @ vectors[rows]
        weights = (
            self.weights[:, first] * self.weights[:, second] * (1 + (first < second))
        )
        return weights @ np.square(sums)

    def times(self, vector: np.ndarray) -> np.ndarray:
        factor = self.factor
        scatter = (factor.T * vector) @ factor
        return np.array(
            [
                np.einsum("ij,ij->i", factor @ (scatter * np.outer(w, w)), factor)
                for w in self.weights
            ]
        )

    def diagonals(self) -> np.ndarray:
        return LowRank(self.factor, self.weights).diagonals() ** 2


def _products_of_pairs(rows: np.ndarray) -> np.ndarray:
    """One row for each pair of columns, in the order of ``np.triu_indices``."""
    columns = np.ascontiguousarray(rows.T)
    products = np.empty((len(columns) * (len(columns) + 1) // 2, len(rows)))
    start = 0
    for number, column in enumerate(columns):
        stop = start + len(columns) - number
        np.multiply(columns[number:], column, out=products[start:stop])
        start = stop
    return products


@dataclass
class Sum(Kernels):
    """The sum of two kernels."""

    first: Kernels
    second: Kernels

    def forms(self, vectors: np.ndarray) -> np.ndarray:
        return self.first.forms(vectors) + self.second.forms(vectors)

    def times(self, vector: np.ndarray) -> np.ndarray:
        return self.first.times(vector) + self.second.times(vector)

    def diagonals(self) -> np.ndarray:
        return self.first.diagonals() + self.second.diagonals()


#: Kernels, and the values to take off the diagonal of each.
Term = tuple[Kernels, np.ndarray]


def as_it_is(kernels: Kernels) -> Term:
    """K itself."""
    return kernels, np.zeros_like(kernels.diagonals())


def without_diagonal(kernels: Kernels) -> Term:
    """K with no entry for a row and itself."""
    return kernels, kernels.diagonals()


def u_centred(kernels: Kernels, counts: np.ndarray) -> Term:
    """Ũ(K) for symmetric K. As c sums to zero, centring only changes the diagonal."""
    n_rows, own = float(counts.sum()), kernels.diagonals()
    means = (kernels.times(counts.astype(float)) - own) / max(n_rows - 2, 1)
    return kernels, own - 2 * means + (means @ counts)[:, None] / (n_rows - 1)


class QuadraticForms(SeveralParts):
    """One part for each kernel of each term."""

    def __init__(
        self, terms: Sequence[Term], rows: DistinctRows, weights: Sequence[float]
    ) -> None:
        self.kernels = [kernels for kernels, _ in terms]
        self.taken_off = np.vstack([values for _, values in terms])
        self.rows, self.weights = rows, np.array(weights, dtype=float)
        self.n_values = len(self.taken_off)
        # A contrast has unit length, so its terms are about as large as the diagonal.
        own = np.vstack([kernels.diagonals() for kernels in self.kernels])
        self.scales = (
            (np.abs(own) + np.abs(self.taken_off)) @ rows.counts / len(rows.inverse)
        )

    def block_size(self, n_rows: int) -> int:
        return wide_block_size(n_rows)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        contrasts = Contrasts(labelings, n_classes, self.rows)
        total = np.zeros((self.n_values, len(labelings)))
        for code, vectors in enumerate(contrasts):
            stop_if_abandoned()
            forms = np.vstack([kernels.forms(vectors) for kernels in self.kernels])
            forms -= contrasts.own_terms(self.taken_off, vectors, code)
            total += contrasts.shares[code] * forms
        return total.T
