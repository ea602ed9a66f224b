"""Class labels as centred vectors, on which the adaptive test's scores are built."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._input import DistinctRows
from .._utils import slices, stop_if_abandoned
from ..inference import RUN

# Adding up a class's own rows beats a product with all rows below about this share.
_SMALL_SHARE = 1 / 16


def contrasts(
    labelings: np.ndarray, n_classes: int, rows: DistinctRows
) -> Iterator["Contrast"]:
    """One for each class; of two classes, only code 0, since the other is minus it."""
    for code in range(n_classes if n_classes > 2 else 1):
        stop_if_abandoned()
        yield Contrast(labelings == code, rows, is_only=n_classes == 2)


class Contrast:
    """A class's indicator c in a block of labelings, centred and scaled to unit length.

    A sum of squares over the contrasts, each times its `weight`, equals the sum over
    all classes of the centred indicators' terms divided by the classes' sizes. Results
    have one column for each labeling.
    """

    def __init__(self, members: np.ndarray, rows: DistinctRows, is_only: bool) -> None:
        self._members, self._rows = members, rows
        # With groups, the size varies from one labeling to the next. Summing bytes is
        # several times as fast as count_nonzero along an axis.
        self._sizes = members.view(np.uint8).sum(axis=1, dtype=np.uint32).astype(int)
        self._share = self._sizes / members.shape[1]
        self._scale = 1 / np.sqrt(self._sizes * (1 - self._share))
        self._is_small = not is_only and self._share.max() < _SMALL_SHARE
        self.weight = 1 if is_only else 1 - self._share

    @cached_property
    def vectors(self) -> np.ndarray:
        """c, summed over the rows of each point."""
        vectors, counts = self._rows.sum_by_point(self._members), self._rows.counts
        has_copies = len(counts) < len(self._rows.inverse)
        vectors -= np.outer(counts, self._share) if has_copies else self._share
        vectors *= self._scale
        return vectors

    def vectors_as(self, dtype: np.dtype) -> np.ndarray:
        """The same in single or double precision."""
        return self._single_vectors if dtype == np.float32 else self.vectors

    @cached_property
    def _single_vectors(self) -> np.ndarray:
        return self.vectors.astype(np.float32)

    def products(self, columns: Any, totals: np.ndarray) -> np.ndarray:
        """cᵀv for columns v with one entry a point, given their sums over the rows."""
        if (
            not self._is_small
            or sparse.issparse(columns)
            or not columns.flags.c_contiguous
        ):
            return columns.T @ self.vectors
        return (
            (self._listed @ columns).T - np.outer(totals, self._share)
        ) * self._scale

    def products_of_pairs(self, columns: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """The same for the products of two columns, in the order of np.triu_indices."""
        if self._is_small:
            listed, width = self._listed, self._sizes.max()
            places = np.minimum(
                listed.indptr[:-1, None] + np.arange(width), listed.nnz - 1
            )
            own = columns[listed.indices[places]]
            own[np.arange(width) >= self._sizes[:, None]] = 0
            first, second = np.triu_indices(columns.shape[1])
            sums = (own.swapaxes(1, 2) @ own)[:, first, second].T
            return (sums - np.outer(totals, self._share)) * self._scale
        sums = np.zeros((len(totals), len(self._sizes)))
        # All the products are too many to keep, and a few rows' stay in the cache.
        for some in slices(len(columns), max(64, 2**17 // len(totals))):
            stop_if_abandoned()
            sums += _pair_products(columns[some]) @ self.vectors[some]
        return sums

    def own_terms(self, values: np.ndarray) -> np.ndarray:
        """Σ value·c² over the rows, for values of shape (n_forms, n_points).

        c takes only two values, so c² is a linear function of c.
        """
        means = values @ self._rows.counts / len(self._rows.inverse)
        slopes = (1 - 2 * self._share) * self._scale
        return (values @ self.vectors) * slopes + means[:, None]

    @cached_property
    def _listed(self) -> sparse.csr_array:
        """For each labeling, the point of each of the class's rows."""
        points = self._rows.inverse[np.nonzero(self._members)[1]]
        starts = np.concatenate([[0], np.cumsum(self._sizes)])
        shape = (len(self._sizes), len(self._rows))
        return sparse.csr_array((np.ones(len(points)), points, starts), shape)


def _pair_products(rows: np.ndarray) -> np.ndarray:
    columns = np.ascontiguousarray(rows.T)
    products = np.empty((math.comb(len(columns) + 1, 2), len(rows)))
    start = 0
    for number, column in enumerate(columns):
        stop = start + len(columns) - number
        np.multiply(columns[number:], column, out=products[start:stop])
        start = stop
    return products


def block_size(n_rows: int) -> int:
    """Few enough labelings that a sparse product finds their vectors in the cache."""
    return 2 * RUN * int(np.clip(2**12 / n_rows, 1, 8))


def wide_block_size(n_rows: int) -> int:
    """For products by BLAS, which gain from more vectors until memory sets a limit."""
    return 2 * RUN * int(np.clip(2**17 / n_rows, 1, 8))
