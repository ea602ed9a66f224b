"""Kernels between the points: sparse, dense or of low rank.

The entry for a point and itself stands for two different rows of that point.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._utils import blocks, slices
from ._contrasts import Contrast, ListedContrast
from ._member_sums import sums_within_graph, sums_within_strip
from ._products import bilinear_forms, for_products


class Kernels(ABC):
    """One or more kernels K that share the work of their forms."""

    #: The size of the forms' rounding errors, if it is beyond that of float64.
    rounding = 0.0

    @abstractmethod
    def forms(self, contrast: Contrast) -> np.ndarray:
        """cᵀKc, of shape (n_kernels, n_labelings)."""

    @abstractmethod
    def row_sums(self) -> np.ndarray:
        """K times the points' numbers of rows, of shape (n_kernels, n_points)."""

    @abstractmethod
    def diagonals(self) -> np.ndarray:
        """Of shape (n_kernels, n_points)."""


class Graph(Kernels):
    """A sparse matrix A as the symmetric A + Aᵀ, at the cost of A alone."""

    def __init__(self, matrix: Any, counts: np.ndarray) -> None:
        self.matrix = for_products(matrix)
        counts = counts.astype(self.matrix.dtype)
        self.sums = (self.matrix @ counts + self.matrix.T @ counts).astype(float)

    def forms(self, contrast: Contrast) -> np.ndarray:
        matrix = self.matrix
        if isinstance(contrast, ListedContrast):
            within = sums_within_graph(
                *contrast.lists, matrix.indptr, matrix.indices, matrix.data
            )
            return contrast.form(2 * within, self.sums)[None]
        rounded = contrast.vectors_as(matrix.dtype)
        return 2 * bilinear_forms(contrast.vectors, matrix, rounded)[None]

    def row_sums(self) -> np.ndarray:
        return self.sums[None]

    def diagonals(self) -> np.ndarray:
        return 2 * self.matrix.diagonal().astype(float)[None]


def strip_rows(n_points: int) -> list[slice]:
    """The rows of each strip of a `Dense` kernel."""
    return slices(n_points, 128)


class Dense(Kernels):
    """A symmetric matrix, of which a form needs only one triangle.

    It comes in strips: for each of `strip_rows`, those rows up to their last diagonal
    entry. The strips are changed in place. They may be in single precision, which
    halves the time again.
    """

    def __init__(self, strips: list[np.ndarray], counts: np.ndarray) -> None:
        n_points, self.dtype = strips[-1].shape[1], strips[0].dtype
        self.strips = list(zip(strip_rows(n_points), strips, strict=True))
        for rows, strip in self.strips:  # the matrix is then these plus their transpose
            strip[:, rows] /= 2
        self.sums = self._times(counts)
        if self.dtype == np.float32:  # no form of a unit vector exceeds a row's sum
            largest = self._times(np.ones(n_points)).max()
            self.rounding = 2 * float(np.finfo(np.float32).eps * largest)

    def forms(self, contrast: Contrast) -> np.ndarray:
        if isinstance(contrast, ListedContrast):
            within = [
                sums_within_strip(*contrast.lists, each) for _, each in self.strips
            ]
            return contrast.form(2 * np.sum(within, axis=0), self.sums)[None]
        vectors = contrast.vectors_as(self.dtype)
        products = np.empty_like(vectors)
        for rows, strip in self.strips:
            np.matmul(strip, vectors[: rows.stop], out=products[rows])
        return 2 * np.einsum("ij,ij->j", contrast.vectors, products)[None]

    def row_sums(self) -> np.ndarray:
        return self.sums[None]

    def _times(self, counts: np.ndarray) -> np.ndarray:
        counts, sums = counts.astype(self.dtype), np.zeros(len(counts))
        for rows, strip in self.strips:
            sums[rows] += strip @ counts[: rows.stop]
            sums[: rows.stop] += counts[rows] @ strip
        return sums

    def diagonals(self) -> np.ndarray:
        halves = [strip.diagonal(rows.start) for rows, strip in self.strips]
        return 2 * np.concatenate(halves, dtype=float)[None]


class LowRank(Kernels):
    """F·diag(w)·Fᵀ for the factor F and each w of the weights; by default FFᵀ."""

    def __init__(
        self, factor: np.ndarray, counts: np.ndarray, weights: Any = None
    ) -> None:
        self.factor, self.totals = factor, self._totals(factor, counts)
        self.weights = (
            np.ones((1, factor.shape[1])) if weights is None else np.array(weights)
        )

    def _totals(self, factor: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return counts @ factor

    def forms(self, contrast: Contrast) -> np.ndarray:
        return self.weights @ np.square(contrast.products(self.factor, self.totals))

    def row_sums(self) -> np.ndarray:
        return (self.weights * self.totals) @ self.factor.T

    def diagonals(self) -> np.ndarray:
        factor = self.factor
        return np.array(
            [np.einsum("ij,ij,j->i", factor, factor, w) for w in self.weights]
        )


class SquaredLowRank(LowRank):
    """The same kernels with every entry squared, from the pairs of F's columns."""

    def _totals(self, factor: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return sums_of_products(factor, counts)

    def forms(self, contrast: Contrast) -> np.ndarray:
        return self.forms_from(self.products_of_pairs(contrast))

    def products_of_pairs(self, contrast: Contrast) -> np.ndarray:
        """Each pair's product times the contrast, in the order of np.triu_indices."""
        pairs = np.triu_indices(len(self.totals))
        return contrast.products_of_pairs(self.factor, self.totals[pairs])

    def forms_from(self, products: np.ndarray) -> np.ndarray:
        """The forms, from the result of `products_of_pairs`."""
        first, second = np.triu_indices(len(self.totals))
        weights = (
            self.weights[:, first] * self.weights[:, second] * (1 + (first < second))
        )
        return weights @ np.square(products)

    def row_sums(self) -> np.ndarray:
        sums = np.empty((len(self.weights), len(self.factor)))
        for some in blocks(len(self.factor), self.factor[0].nbytes):
            rows = self.factor[some]
            for found, w in zip(sums, self.weights, strict=True):
                scatter = self.totals * np.outer(w, w)
                found[some] = np.einsum("ij,ij->i", rows @ scatter, rows)
        return sums

    def diagonals(self) -> np.ndarray:
        return super().diagonals() ** 2


def sums_of_products(
    columns: np.ndarray, counts: np.ndarray, power: int = 1
) -> np.ndarray:
    """For each two columns, a power of their product, summed over the rows."""
    sums = np.zeros((columns.shape[1],) * 2)
    for some in blocks(len(columns), 2 * columns[0].nbytes):
        powers = columns[some] ** power
        sums += (powers.T * counts[some]) @ powers
    return sums


class Sum(Kernels):
    """The sum of some kernels."""

    def __init__(self, terms: Sequence[Kernels]) -> None:
        self.terms = terms

    def forms(self, contrast: Contrast) -> np.ndarray:
        return np.sum([term.forms(contrast) for term in self.terms], axis=0)

    def row_sums(self) -> np.ndarray:
        return np.sum([term.row_sums() for term in self.terms], axis=0)

    def diagonals(self) -> np.ndarray:
        return np.sum([term.diagonals() for term in self.terms], axis=0)
