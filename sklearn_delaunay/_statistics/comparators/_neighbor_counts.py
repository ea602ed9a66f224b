"""Statistics of the labels among the nearest rows."""

import numpy as np
from scipy import sparse

from ..._input import DistinctRows
from ...inference import Statistic


class NeighborGaps(Statistic):
    def __init__(self, rows: DistinctRows, nearest: np.ndarray) -> None:
        self.rows, self.nearest = rows, nearest
        self.scale = len(rows.inverse)  # each row adds differences of order one

    def block_size(self, n_rows: int) -> int:
        return super().block_size(8 * n_rows)  # many passes, so stay in the cache

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        total = np.zeros(len(labelings))
        counts, points = self.rows.counts[:, None], np.arange(len(self.rows))
        for code in range(n_classes):
            class_counts = self.rows.sum_by_point(labelings == code)
            # Own-class counts have the same gaps as other-class counts.
            expected = (class_counts.sum(axis=0) - 1) / (labelings.shape[1] - 1)
            excess = class_counts / counts - expected
            excess_of_copy = (class_counts - 1) / np.maximum(counts - 1, 1) - expected
            gaps, summed = np.zeros((2, *class_counts.shape))
            for neighbors in self.nearest.T:
                step, is_copy = excess[neighbors], neighbors == points
                step[is_copy] = excess_of_copy[is_copy]
                gaps += step
                summed += np.abs(gaps, out=step)
            total += np.einsum("ij,ij->j", class_counts, summed)
        return total / self.nearest.shape[1]


class RegressionResiduals(Statistic):
    scale = 1e-3  # the squared gaps between shares are of about this size

    def __init__(self, rows: DistinctRows, nearest: np.ndarray) -> None:
        self.rows = rows
        n_points, count = nearest.shape
        is_copy = nearest == np.arange(n_points)[:, None]
        shares = 1 / (count * (rows.counts[nearest] - is_copy))
        self.smoother = sparse.csr_array(
            (shares.ravel(), nearest.ravel(), np.arange(n_points + 1) * count),
            (n_points, n_points),
        )
        # A point's class_counts holds the row itself, which is no neighbour of its own.
        self.own_share = (shares * is_copy).sum(axis=1)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        total = np.zeros(len(labelings))
        n_rows, own = labelings.shape[1], self.own_share
        for code in range(n_classes if n_classes > 2 else 1):
            class_counts = self.rows.sum_by_point(labelings == code)
            gaps = self.smoother @ class_counts - class_counts.sum(axis=0) / n_rows
            total += self.rows.counts @ gaps**2
            total += own**2 @ class_counts - 2 * own @ (class_counts * gaps)
        return total / n_rows
