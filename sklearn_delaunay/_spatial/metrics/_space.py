"""Distinct points under a metric: what the dimension and the graph are made from."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..._input import DistinctRows
from ..._utils import require_memory

Neighbors = tuple[np.ndarray, np.ndarray]
Points = slice | np.ndarray
EVERY = slice(None)


class Space(ABC):
    """The distinct points of ``rows``, numbered in their label-blind order.

    Distances are in multiples of ``unit``. Ties go to the lower number.
    """

    rows: DistinctRows
    unit = 1.0
    _neighbors: Neighbors | None = None
    #: The edges of the minimum spanning tree, once a neighbour graph has needed them.
    tree: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what can be made again; it would be most of a pickle."""
        kept = vars(self).keys() - {"_neighbors", "tree", "index", "points", "centred"}
        return {name: vars(self)[name] for name in sorted(kept)}

    def release_copies(self) -> None:
        """Free the centred copy of the points, if any. It is made again when needed."""
        vars(self).pop("centred", None)

    def __len__(self) -> int:
        return len(self.rows)

    def neighbors(self, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        """Distances and numbers of each point's nearest others, nearest first.

        The lists are kept, so a call for as many or fewer makes no new search.
        """
        n_neighbors = min(n_neighbors, len(self) - 1)
        if self._neighbors is None or self._neighbors[0].shape[1] < n_neighbors:
            require_memory(
                64 * len(self) * n_neighbors,
                f"Lists of {n_neighbors} neighbours for {len(self)} points",
                "Lower n_neighbors.",
            )
            points = np.arange(len(self))
            self._neighbors = self.nearest_outside(
                points,
                points,
                np.full(len(self), np.inf),
                n_neighbors,
                n_jobs,
                "Neighbours",
            )
        distances, numbers = self._neighbors
        return distances[:, :n_neighbors], numbers[:, :n_neighbors]

    def median_distance(self) -> float:
        """The median distance between rows that differ; 1 if none do.

        Above 2000 rows it is taken from that many, which the labels do not choose.
        """
        points = np.repeat(np.arange(len(self)), self.rows.counts)
        if len(points) > 2000:
            points = np.random.default_rng(0).choice(points, 2000, replace=False)
        points, inverse = np.unique(points, return_inverse=True)
        squares = self.squared_distances(points, points)
        if len(points) < len(inverse):
            squares = squares[np.ix_(inverse, inverse)]
        squares = squares[np.tri(len(squares), k=-1, dtype=bool) & (squares > 0)]
        return float(np.median(np.sqrt(squares))) if len(squares) else 1.0

    @abstractmethod
    def squared_distances(self, some: Points, others: Points = EVERY) -> np.ndarray:
        """From some points to others, as a new array."""

    def tied_distances(self, some: Points) -> np.ndarray:
        """As ``squared_distances``, if slower, with equal distances exactly equal."""
        return self.squared_distances(some)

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
    def locate(self, X: Any, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        """The nearest points to new rows; a fitted row is at distance zero."""

    @abstractmethod
    def rank(self, at_most: int) -> int:
        """The dimension of the flat space that holds the points, up to a cap."""

    @abstractmethod
    def resolution(self) -> np.ndarray:
        """How far a few float32 rounding steps could have moved each point."""
