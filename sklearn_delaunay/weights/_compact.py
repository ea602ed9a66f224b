"""A weight matrix kept by distinct points, since m copies would take m² entries."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._input import DistinctRows
from .._utils import require_memory


@dataclass
class CompactWeights:
    """Row i gives ``pairs[u, v]`` to each *other* row j, if they are points u and v."""

    pairs: sparse.csr_array
    rows: DistinctRows

    @classmethod
    def from_points(
        cls,
        weights: sparse.csr_array,
        rows: DistinctRows,
        total: np.ndarray | float = 1,
    ) -> "CompactWeights":
        """Apply the rules for copies to weights between distinct points.

        A point with copies shares its ``total`` weight among the other copies.
        Weight given to a point is shared among all its rows.
        """
        counts = rows.counts
        if counts.max() > 1:
            weights = diagonal(counts == 1) @ weights @ diagonal(1 / counts)
            weights += diagonal((counts > 1) * total / np.maximum(counts - 1, 1))
        return cls(sparse.csr_array(weights), rows)

    @classmethod
    def from_rows(cls, weights: sparse.csr_array) -> "CompactWeights":
        """Wrap a matrix with a zero diagonal that already has one row per sample."""
        every = np.arange(weights.shape[0])
        return cls(sparse.csr_array(weights, copy=True), DistinctRows(every, every))

    def outflow(self) -> np.ndarray:
        """The weight that a row of each point gives."""
        return self.pairs @ self.rows.counts - self.pairs.diagonal()

    def inflow(self) -> np.ndarray:
        """The weight that a row of each point receives."""
        return self.pairs.T @ self.rows.counts - self.pairs.diagonal()

    def within(self, sets: np.ndarray, n_sets: int) -> np.ndarray:
        """The weight within each set, for (n_partitions, n_rows) set numbers.

        Returns an array of shape (n_partitions, n_sets).
        """
        sums = np.empty((len(sets), n_sets))
        own = self.pairs.diagonal()
        for number in range(n_sets if n_sets > 2 else 1):
            class_counts = self.rows.sum_by_point(sets == number)
            sums[:, number] = (
                np.einsum("ij,ij->j", class_counts, self.pairs @ class_counts)
                - own @ class_counts
            )
        if n_sets == 2:  # what neither leaves nor enters one set is within the other
            outflow = self.outflow()
            touching = (outflow + self.inflow()) @ class_counts - sums[:, 0]
            sums[:, 1] = outflow @ self.rows.counts - touching
        return sums

    def expand(self) -> sparse.csr_matrix:
        """The full matrix, of shape (n_rows, n_rows)."""
        weights = to_rows(self.pairs[self.rows.inverse], self.rows)
        return sparse.csr_matrix(without_diagonal(weights))


def to_rows(pairs: sparse.csr_array, rows: DistinctRows) -> sparse.csr_array:
    """Repeat each point's column for every one of its rows."""
    require_memory(
        40.0 * rows.counts[pairs.indices].sum(),
        f"A weight matrix with up to {rows.counts.max()} copies of one point",
        "DelaunayTwoSampleTest needs no such matrix: fit it on the features, and do "
        "not read weights_. Or drop duplicate rows.",
    )
    weights = pairs @ rows.membership
    weights.sort_indices()
    return weights


def without_diagonal(weights: sparse.csr_array) -> sparse.csr_array:
    """The same matrix without the weight that a row gives to itself."""
    return weights - diagonal(weights.diagonal())


def diagonal(values: np.ndarray) -> sparse.csr_array:
    """A diagonal matrix."""
    return sparse.csr_array(sparse.diags(values.astype(float)))
