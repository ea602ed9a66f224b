"""Distinct points, in an order that row position cannot influence.

Users stack one sample on the other, so position gives the label away. A tie that
is broken by position makes a permutation test invalid.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .memory import blocks


@dataclass
class DistinctRows:
    """Row ``i`` is distinct point ``inverse[i]``, of which ``first`` names a row."""

    first: np.ndarray
    inverse: np.ndarray

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of rows at each point."""
        return np.bincount(self.inverse, minlength=len(self))

    @cached_property
    def membership(self) -> sparse.csr_array:
        """Ones where a point (row) stands for a row of the data (column)."""
        n_rows = len(self.inverse)
        return sparse.csr_array(
            (np.ones(n_rows), (self.inverse, np.arange(n_rows))),
            shape=(len(self), n_rows),
        )

    def tally(self, values: np.ndarray) -> np.ndarray:
        """Sum (n_labelings, n_rows) over each point's rows: (n_points, n_labelings)."""
        by_row = np.ascontiguousarray(values.T)
        if len(self) == len(self.inverse):
            return by_row[self.first].astype(float, copy=False)
        return self.membership @ by_row


def distinct_rows(X: Any) -> DistinctRows:
    """Find the distinct rows of a dense or sparse matrix, sorted by value."""
    if sparse.issparse(X):
        keys = _sparse_keys(X)
    else:
        keys = X[:, 0]
        if len(np.unique(keys)) < len(keys):
            keys = _dense_keys(X)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return DistinctRows(first, inverse)


def distinct_by_distance(
    distances: np.ndarray, rng: np.random.Generator
) -> DistinctRows:
    """Find the distinct points of a distance matrix, in a shuffled order."""
    n_rows = len(distances)
    shuffle = rng.permutation(n_rows)
    # Distances made from inner products put copies about 1e-8 apart, not 0.
    zero = 1e-7 * np.median(distances[shuffle[:100]])
    leader = np.concatenate(
        [
            np.argmax(distances[shuffle[block]][:, shuffle] <= zero, axis=1)
            for block in blocks(n_rows, 17 * n_rows)
        ]
    )
    while np.any(leader[leader] != leader):
        leader = leader[leader]
    leaders, inverse = np.unique(leader, return_inverse=True)
    return DistinctRows(shuffle[leaders], inverse[np.argsort(shuffle)])


def find_rows(points: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """The place of each query among sorted distinct points, or -1."""
    keys, wanted = _dense_keys(points), _dense_keys(queries)
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, places, -1)


def _dense_keys(X: np.ndarray) -> np.ndarray:
    """One byte string per row, which sorts as the rows do, column by column."""
    bits = np.add(X, 0.0, order="C").view(np.int64)  # adding 0 turns -0.0 into 0.0
    bits ^= (bits >> 63) | np.iinfo(np.int64).min
    return bits.astype(">i8").view(f"V{8 * X.shape[1]}").ravel()


def _sparse_keys(X: Any) -> np.ndarray:
    X = sparse.csr_array(X, copy=True)
    X.sum_duplicates()
    X.eliminate_zeros()
    rows = np.split(np.column_stack([X.indices, X.data]), X.indptr[1:-1])
    return np.array([row.tobytes() for row in rows], dtype=object)
