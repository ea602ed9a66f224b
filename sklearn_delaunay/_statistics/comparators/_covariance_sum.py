"""The summed squared gaps between the covariances of classes."""

import numpy as np

from ..._spatial import EuclideanSpace
from ._mean_gaps import KernelMeanGap


class CovarianceSum(KernelMeanGap):
    """Σₖ cₖᵀKcₖ, for centred class indicators c; two classes count once.

    K holds the squared inner products of the centred rows, with its diagonal zeroed,
    then double-centred, then its diagonal zeroed again. As c sums to zero, all that
    only changes the diagonal. The points are scaled to a mean square of one, so that
    fourth powers cannot overflow.
    """

    def __init__(self, space: EuclideanSpace) -> None:
        counts, n_rows = space.rows.counts, len(space.rows.inverse)
        points = self.points = space.centred
        squares = np.einsum("ij,ij->i", points, points)
        self._variance = np.average(squares, weights=counts) or 1.0
        super().__init__(space)
        own = (squares / self._variance) ** 2
        scatter = (points.T * counts) @ points / self._variance**2
        means = (np.einsum("ij,ij->i", points @ scatter, points) - own) / n_rows
        self._diagonal = own - 2 * means + counts @ means / n_rows
        self.scale = counts @ own

    def kernel(self, block: slice) -> np.ndarray:
        products = (self.points[block] / self._variance) @ self.points.T
        return np.square(products, out=products)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        total = np.zeros(len(labelings))
        counts = self.rows.counts
        for code in range(n_classes if n_classes > 2 else 1):
            class_counts = self.rows.sum_by_point(labelings == code)
            share = class_counts.sum(axis=0) / counts.sum()
            total -= (1 - 2 * share) * (self._diagonal @ class_counts)
            total -= share**2 * (self._diagonal @ counts)
            total += self.form(class_counts - np.outer(counts, share))
        return total
