"""Kernels between the points: dense, sparse or of low rank.

The entry for a point and itself stands for two different rows of that point.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._utils.parallel import slices, stop_if_abandoned
from ...twosample._common.products import for_products, times


class Kernels(ABC):
    """One or more kernels that share the work of their forms."""

    #: The size of the forms' rounding errors, if it is beyond that of float64.
    rounding = 0.0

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
    """One kernel, as a sparse matrix."""

    matrix: Any

    def __post_init__(self) -> None:
        self.matrix = for_products(self.matrix)

    def forms(self, vectors: np.ndarray) -> np.ndarray:
        products = times(self.matrix, vectors).astype(float, copy=False)
        return np.einsum("ij,ij->j", vectors, products)[None]

    def times(self, vector: np.ndarray) -> np.ndarray:
        return (self.matrix @ vector)[None]

    def diagonals(self) -> np.ndarray:
        return self.matrix.diagonal()[None].astype(float)


class Symmetric(Matrix):
    """A dense symmetric kernel, of which a product needs only one triangle.

    It may be in single precision, which halves the time again.
    """

    def __post_init__(self) -> None:
        if self.matrix.dtype == np.float32:
            # No form of a unit vector exceeds the largest row sum.
            self.rounding = 2 * float(
                np.finfo(np.float32).eps * self.matrix.sum(axis=1).max()
            )

    def forms(self, vectors: np.ndarray) -> np.ndarray:
        given = vectors.astype(self.matrix.dtype, copy=False)
        total = np.zeros(vectors.shape[1])
        for rows in slices(len(vectors), 128):
            products = self.matrix[rows, : rows.start] @ given[: rows.start]
            products *= 2
            products += self.matrix[rows, rows] @ given[rows]
            total += np.einsum("ij,ij->j", vectors[rows], products)
        return total[None]

    def times(self, vector: np.ndarray) -> np.ndarray:
        return super().times(vector.astype(self.matrix.dtype)).astype(float)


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
        return self.forms_from(self.sums_of_pairs(vectors))

    def sums_of_pairs(self, vectors: np.ndarray) -> np.ndarray:
        """Each pair's product times each vector, in the order of np.triu_indices."""
        n_pairs = math.comb(self.factor.shape[1] + 1, 2)
        sums = np.zeros((n_pairs, vectors.shape[1]))
        n_together = max(64, 2**17 // n_pairs)  # their products stay in the cache
        for rows in slices(len(vectors), n_together):
            stop_if_abandoned()
            sums += _products_of_pairs(self.factor[rows]) @ vectors[rows]
        return sums

    def forms_from(self, sums: np.ndarray) -> np.ndarray:
        """The forms, from the result of `sums_of_pairs`."""
        first, second = np.triu_indices(self.factor.shape[1])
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
