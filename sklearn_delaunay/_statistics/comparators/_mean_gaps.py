"""Statistics that are quadratic forms in the class indicators, computed in blocks."""

from abc import abstractmethod

import numpy as np
from scipy.linalg import helmert

from ..._spatial import Space
from ..._utils import blocks, working_memory
from ...inference import Statistic


class KernelMeanGap(Statistic):
    """Σ (vₖ − vₗ)ᵀ K (vₖ − vₗ) over pairs of classes, for a kernel K of the points.

    vₖ is the indicator of class k, divided by its size. K is kept if it takes at most
    a quarter of ``working_memory``, and is else made again for each block of labelings.
    """

    def __init__(self, space: Space) -> None:
        self.space, self.rows = space, space.rows
        self._kernel = None
        if 32 * len(space) ** 2 <= working_memory():
            kernel = np.empty((len(space), len(space)))
            for block in blocks(len(space), 16 * len(space)):
                kernel[block] = self.kernel(block)
            self._kernel = kernel
        # A value is a difference of means of K.
        self.scale = np.abs(self.kernel(slice(0, 1))).mean()

    @abstractmethod
    def kernel(self, block: slice) -> np.ndarray:
        """Some rows of K."""

    def block_size(self, n_rows: int) -> int:
        # Blocks as large as fit, since each may have to make K again.
        return int(
            min(
                256 if self._kernel is not None else 512,
                working_memory() / (48 * n_rows),
            )
        )

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        total = np.zeros(len(labelings))
        # K - 1 orthonormal contrasts stand for all pairs of classes.
        for contrast in helmert(n_classes) * np.sqrt(n_classes):
            total += self.form(self.contrast(labelings, contrast))
        return total

    def contrast(self, labelings: np.ndarray, contrast: np.ndarray) -> np.ndarray:
        """Σ contrastₖ·vₖ by point, of shape (n_points, n_labelings)."""
        vectors = np.zeros((len(self.rows), len(labelings)))
        for code in np.flatnonzero(contrast):
            class_counts = self.rows.sum_by_point(labelings == code)
            class_counts *= contrast[code] / class_counts.sum(axis=0)
            vectors += class_counts
        return vectors

    def form(self, vectors: np.ndarray) -> np.ndarray:
        """vᵀKv for each column v."""
        total = np.zeros(vectors.shape[1])
        for block in blocks(len(vectors), 16 * max(vectors.shape)):
            kernel = self.kernel(block) if self._kernel is None else self._kernel[block]
            total += np.einsum("ij,ij->j", vectors[block], kernel @ vectors)
        return total


class EnergyDistance(KernelMeanGap):
    def kernel(self, block: slice) -> np.ndarray:
        kernel = self.space.squared_distances(block)
        np.sqrt(kernel, out=kernel)
        kernel *= -self.space.unit
        return kernel


class GaussianDiscrepancy(KernelMeanGap):
    def __init__(self, space: Space, bandwidth: float) -> None:
        self.bandwidth = np.clip(bandwidth, 1e-100, 1e100)
        super().__init__(space)

    def kernel(self, block: slice) -> np.ndarray:
        kernel = self.space.squared_distances(block)
        kernel /= -(self.bandwidth**2)
        return np.exp(kernel, out=kernel)
