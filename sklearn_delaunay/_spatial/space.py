"""Distinct points under a metric: what the dimension and the graph are made from."""

from abc import ABC, abstractmethod

import numpy as np

from .._utils.distinct import DistinctRows
from .._utils.memory import require_memory
from .._utils.sharing import sharing

Neighbors = tuple[np.ndarray, np.ndarray]


class Space(ABC):
    """The distinct points of ``rows``, numbered in their label-blind order.

    Distances are in multiples of ``unit``. Ties go to the lower number.
    """

    rows: DistinctRows
    unit = 1.0
    _neighbors: Neighbors | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def neighbors(self, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        """Distances and numbers of each point's nearest others, nearest first.

        One search serves later calls too, so it looks as far as they are likely to:
        the default graph has four neighbours per dimension.
        """
        n_neighbors = min(n_neighbors, len(self) - 1)
        if self._neighbors is None or self._neighbors[0].shape[1] < n_neighbors:
            with sharing() as work:
                wanted = max(n_neighbors, work.n_neighbors, 4 * self.rank(at_most=16))
            wanted = min(wanted, len(self) - 1)
            require_memory(
                64 * len(self) * wanted,
                f"Lists of {wanted} neighbours for {len(self)} points",
                "Lower n_neighbors.",
            )
            points = np.arange(len(self))
            self._neighbors = self.nearest_outside(
                points, points, np.full(len(self), np.inf), wanted, n_jobs, "Neighbours"
            )
        distances, numbers = self._neighbors
        return distances[:, :n_neighbors], numbers[:, :n_neighbors]

    @abstractmethod
    def nearest_outside(
        self,
        points: np.ndarray,
        groups: np.ndarray,
        radii: np.ndarray,
        n_neighbors: int,
        n_jobs: int | None,
        stage: str,
    ) -> Neighbors:
        """For some of the points, the nearest that are not in their own group.

        What lies beyond a point's radius may be reported as infinitely far.
        """

    @abstractmethod
    def locate(self, X: np.ndarray, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        """The nearest points to new rows; a fitted row is at distance zero."""

    @abstractmethod
    def rank(self, at_most: int) -> int:
        """The dimension of the flat space that holds the points, up to a cap."""

    @abstractmethod
    def resolution(self) -> np.ndarray:
        """How far a few float32 rounding steps could have moved each point."""
