"""Each feature's ranks and squared ranks, which stay sparse if the features are."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from ..._spatial import PooledPoints
from ..._utils import map_tasks, slices
from .._products import compact

_VALUES_PER_TASK = 2**20


@dataclass
class Ranks:
    """Two matrices of shape (n_features, n_rows), dense or CSR.

    Once centred, a row of `linear` is a feature's ranks at unit length, and a row of
    `squared` is their squares, centred and at unit length again. A row that cannot
    vary is zero. Sparse rows are shifted so that a zero stays zero, which no product
    with a centred vector can notice.
    """

    linear: Any
    squared: Any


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
        return Ranks(
            *(
                sparse.csr_array((np.concatenate(values), X.indices, X.indptr), X.shape)
                for values in zip(*results, strict=True)
            )
        )
    ranks = Ranks(np.empty(X.shape).T, np.empty(X.shape).T)  # rows of X are read whole
    tasks = slices(n_features, _VALUES_PER_TASK / n_rows)
    results = map_tasks(partial(_rank_dense, X), tasks, n_jobs=n_jobs, stage="Ranks")
    for task, result in zip(tasks, results, strict=True):
        ranks.linear[task], ranks.squared[task] = result
    return ranks


def _rank_dense(X: np.ndarray, task: slice) -> tuple[np.ndarray, np.ndarray]:
    linear = rankdata(np.ascontiguousarray(X[:, task].T), axis=1) - (len(X) + 1) / 2
    # Ranks are halves, so a square less another is exactly zero if they are equal.
    squared = linear**2 - linear[:, :1] ** 2
    squared -= squared.mean(axis=1, keepdims=True)
    for values in (linear, squared):
        values *= _inverse_lengths(np.einsum("ij,ij->i", values, values))[:, None]
    return linear, squared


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
