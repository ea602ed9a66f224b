"""Each feature's ranks and squared ranks, which stay sparse if the features are."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from ..._spatial import PooledPoints
from ..._utils import map_tasks, slices, stop_if_abandoned
from .._products import compact

_VALUES_PER_TASK = 2**20
_VALUES_IN_CACHE = 2**14


@dataclass
class SparseRanks:
    """Two CSR matrices of shape (n_features, n_rows).

    Once centred, a row of `linear` is a feature's ranks at unit length, and a row of
    `squared` is their squares, centred and at unit length again. A row that cannot
    vary is zero. The rows are shifted so that a zero stays zero, which no product
    with a centred vector can notice.
    """

    linear: sparse.csr_array
    squared: sparse.csr_array

    @property
    def shape(self) -> tuple[int, int]:
        return self.linear.shape

    def of_features(self, features: slice | np.ndarray) -> np.ndarray:
        """Some rows of `linear`, as a dense array."""
        return self.linear[features].toarray()

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """The products of both matrices with centred vectors, one below the other."""
        return np.vstack([self.linear @ vectors, self.squared @ vectors])


@dataclass
class DenseRanks:
    """The same for dense features, and centred. They are made as they are needed.

    `doubled` has a column for each feature, with twice its centred ranks. As whole
    numbers, these take a quarter of the memory that the two matrices would.
    """

    doubled: np.ndarray
    mean_squares: np.ndarray
    #: What brings the ranks, and the centred squares, to unit length.
    scales: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return self.doubled.T.shape

    @property
    def linear(self) -> np.ndarray:
        return self.of_features(slice(None))

    def of_features(self, features: slice | np.ndarray) -> np.ndarray:
        return (self.doubled[:, features] * self.scales[0, features]).T

    def of_rows(self, rows: slice) -> np.ndarray:
        """For some rows, the ranks and beside them the squares, yet to be scaled."""
        doubled = self.doubled[rows]
        both = np.empty((len(doubled), 2, doubled.shape[1]))
        both[:, 0] = doubled
        np.subtract(np.square(both[:, 0]), self.mean_squares, out=both[:, 1])
        return both.reshape(len(doubled), -1)

    def times(self, vectors: np.ndarray) -> np.ndarray:
        n_features, n_rows = self.shape
        products = np.zeros((2 * n_features, vectors.shape[1]))
        for rows in slices(n_rows, max(256, _VALUES_IN_CACHE / n_features)):
            stop_if_abandoned()
            products += self.of_rows(rows).T @ vectors[rows]
        return products * self.scales.reshape(-1, 1)


Ranks = SparseRanks | DenseRanks


def feature_ranks(points: PooledPoints, n_jobs: int | None) -> Ranks:
    """Rank each column of the features, with ties sharing their mean rank."""
    return points.once(lambda: _rank(points.features, n_jobs), "ranks")


def _rank(X: Any, n_jobs: int | None) -> Ranks:
    n_rows, n_features = X.shape
    if sparse.issparse(X):
        X = compact(sparse.csr_array(X.T, copy=True))
        X.sum_duplicates()
        X.eliminate_zeros()
        tasks = slices(n_features, _VALUES_PER_TASK * n_features / max(X.nnz, 1))
        results = map_tasks(
            partial(_rank_sparse, X), tasks, n_jobs=n_jobs, stage="Ranks"
        )
        return SparseRanks(
            *(
                sparse.csr_array((np.concatenate(values), X.indices, X.indptr), X.shape)
                for values in zip(*results, strict=True)
            )
        )
    doubled, moments = np.empty(X.shape, np.int32), np.empty((3, n_features))
    tasks = slices(n_features, _VALUES_PER_TASK / n_rows)
    blocks = map_tasks(partial(_rank_dense, X), tasks, n_jobs=n_jobs, stage="Ranks")
    for task, block in zip(tasks, blocks, strict=True):
        doubled[:, task], moments[:, task] = block
    return DenseRanks(doubled, moments[0], moments[1:])


def _rank_dense(X: np.ndarray, task: slice) -> tuple[np.ndarray, list[np.ndarray]]:
    doubled = 2 * rankdata(np.ascontiguousarray(X[:, task].T), axis=1) - (len(X) + 1)
    # They are whole, so a square less another is exactly zero if they are equal.
    squared = doubled**2 - doubled[:, :1] ** 2
    means = squared.mean(axis=1)
    squared -= means[:, None]
    scales = [
        _inverse_lengths(np.einsum("ij,ij->i", each, each))
        for each in (doubled, squared)
    ]
    return doubled.T.astype(np.int32), [means + doubled[:, 0] ** 2, *scales]


def _rank_sparse(X: sparse.csr_array, task: slice) -> tuple[np.ndarray, np.ndarray]:
    part, n_rows = X[task], X.shape[1]
    n_stored = np.diff(part.indptr)
    feature = np.repeat(np.arange(len(n_stored)), n_stored)
    by_feature = partial(np.bincount, feature, minlength=len(n_stored))
    # One ranking for all: first by feature, then by value.
    levels, level = np.unique(part.data, return_inverse=True)
    ranks = (
        rankdata(feature.astype(np.int64) * len(levels) + level) - part.indptr[feature]
    )
    n_zeros = n_rows - n_stored
    ranks += (part.data > 0) * n_zeros[feature] - (n_rows + 1) / 2
    of_zero = by_feature(weights=part.data < 0) + (n_zeros - n_rows) / 2
    # A full column has no zero, and its first value must take that place.
    of_zero[n_zeros == 0] = ranks[part.indptr[:-1][n_zeros == 0]]
    results = []
    for power in (1, 2):
        values = ranks**power - (of_zero**power)[feature]
        means = by_feature(weights=values) / n_rows
        squares = (
            by_feature(weights=(values - means[feature]) ** 2) + n_zeros * means**2
        )
        results.append(values * _inverse_lengths(squares)[feature])
    return results[0], results[1]


def _inverse_lengths(squares: np.ndarray) -> np.ndarray:
    return (squares > 0) / np.sqrt(np.where(squares > 0, squares, 1))
