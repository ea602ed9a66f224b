"""The largest standardised gap between the covariances of classes."""

from itertools import combinations

import numpy as np

from ..._input import distinct_rows
from ..._utils import blocks, rows_per_block, slices, stop_if_abandoned
from ...inference import Statistic, check_rows_for_limit


class LargestCovarianceGap(Statistic):
    scale = 1.0  # the gaps are standardised

    def __init__(self, X: np.ndarray) -> None:
        # Sorted, so that not even rounding depends on the order of the rows.
        self.order = np.argsort(distinct_rows(X).inverse)
        X = X[np.ix_(self.order, X.min(axis=0) < X.max(axis=0))]
        X = X / np.abs(X).max(axis=0)
        X -= X.mean(axis=0)
        self.features = X / X.std(axis=0)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        labelings = labelings[:, self.order]
        n_rows, n_features = self.features.shape
        row_bytes = 8 * n_features * (6 + 2 * n_classes)
        largest = np.zeros(len(labelings))
        # Counting eight times the bytes keeps a batch in the cache.
        for batch in blocks(
            len(labelings), 8 * row_bytes * max(n_features, n_rows / 4)
        ):
            classes = [
                self._centre(labelings[batch] == code) for code in range(n_classes)
            ]
            for strip in slices(n_features, rows_per_block(row_bytes)):
                stop_if_abandoned()
                estimates = [_covariances(*sample, strip) for sample in classes]
                for (a, a_error), (b, b_error) in combinations(estimates, 2):
                    # The floor only matters where both classes are constant.
                    ratios = (a - b) ** 2 / np.maximum(a_error + b_error, 1e-14)
                    largest[batch] = np.maximum(largest[batch], ratios.max(axis=(1, 2)))
        return largest

    def _centre(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One class in each labeling: centred rows padded with zeros, squares, size."""
        sizes = members.sum(axis=1)[:, None, None]
        chosen = np.argsort(~members, axis=1, kind="stable")[:, : sizes.max()]
        rows = self.features[chosen]
        rows -= (members @ self.features)[:, None] / sizes
        rows[~np.take_along_axis(members, chosen, axis=1)] = 0
        return rows, rows**2, sizes

    def limit_p_value(self, value: float, class_sizes: np.ndarray) -> float:
        n_features, n_classes = self.features.shape[1], len(class_sizes)
        if n_features < 2:
            raise ValueError(
                "method='asymptotic' needs at least two features that vary; got "
                f"n_features={n_features}. Use method='permutation'."
            )
        check_rows_for_limit(class_sizes, self._rows_needed(class_sizes))
        shifted = value - 4 * np.log(n_features) + np.log(np.log(n_features))
        tail = -np.expm1(-np.exp(-shifted / 2) / np.sqrt(8 * np.pi))
        return min(1.0, tail * n_classes * (n_classes - 1) / 2)  # Bonferroni over pairs

    def _rows_needed(self, class_sizes: np.ndarray) -> float:
        """How large the smallest class must be for the limit, as simulations tell.

        More features look further into the tail. The skew of the products cancels
        between classes of one size, and otherwise grows with the features' tails.
        """
        imbalance = np.ptp(class_sizes) / (class_sizes.max() + class_sizes.min())
        tails = max(1.0, np.mean(self.features**4) / 3)
        return max(20, 8 * np.log(self.features.shape[1])) + 300 * tails * imbalance**2


def _covariances(
    rows: np.ndarray, squares: np.ndarray, sizes: np.ndarray, strip: slice
) -> tuple[np.ndarray, np.ndarray]:
    """A strip of the upper triangle of covariances, and their sampling variances."""
    covariances = rows[..., strip].swapaxes(1, 2) @ rows[..., strip.start :] / sizes
    fourth = squares[..., strip].swapaxes(1, 2) @ squares[..., strip.start :] / sizes
    return covariances, (fourth - covariances**2) / sizes
