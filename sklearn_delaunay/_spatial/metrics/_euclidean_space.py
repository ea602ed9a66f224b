"""Euclidean and cosine spaces, on the compiled scanners."""

from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ..._input import DistinctRows, distinct_rows, find_rows
from .._frame import Frame
from ..search._index import NO_GROUP, PointIndex
from ._space import EVERY, Neighbors, Points, Space


def unit_rows(X: np.ndarray) -> np.ndarray:
    """Scale each row to length one."""
    largest = np.abs(X).max(axis=1, keepdims=True)
    if not largest.all():
        raise ValueError(
            f"Row {np.argmin(largest)} of X is all zeros, so it has no direction. "
            "Drop it, or use Euclidean distances."
        )
    X = X / largest
    return X / np.linalg.norm(X, axis=1, keepdims=True)


class EuclideanSpace(Space):
    """Straight-line distances; with ``normalise``, between rows of unit length."""

    def __init__(
        self,
        X: np.ndarray,
        rows: DistinctRows | None = None,
        *,
        normalise: bool = False,
    ) -> None:
        self._normalise = normalise
        X = unit_rows(X) if normalise else X
        self.rows = distinct_rows(X) if rows is None else rows
        self.originals = X[self.rows.first]
        self.frame = Frame(self.originals)
        self.unit = self.frame.unit

    @cached_property
    def points(self) -> np.ndarray:
        """The distinct points, in the frame's coordinates."""
        return self.frame.place(self.originals)

    @cached_property
    def centred(self) -> np.ndarray:
        """The points less the mean of the rows."""
        placed = self.frame.place(self.originals)  # `points` may never be needed
        placed -= self.rows.counts @ placed / len(self.rows.inverse)
        return placed

    @cached_property
    def index(self) -> PointIndex:
        return PointIndex(self.points)

    def squared_distances(self, some: Points, others: Points = EVERY) -> np.ndarray:
        """By a matrix product, where that is precise."""
        numbers = np.arange(len(self))
        left, right = self.centred[some], self.centred[others]
        left_squares = np.einsum("ij,ij->i", left, left)
        result = (-2 * left) @ right.T
        result += np.einsum("ij,ij->i", right, right)
        result += left_squares[:, None]
        _, *same = np.intersect1d(numbers[some], numbers[others], True, True)
        result[tuple(same)] = np.inf
        # Below this, cancellation has left fewer than nine digits.
        (cancelled,) = np.nonzero(result.min(axis=1) < 1e-7 * left_squares)
        result[cancelled] = cdist(left[cancelled], right, "sqeuclidean")
        result[tuple(same)] = 0
        return result

    def tied_distances(self, some: Points) -> np.ndarray:
        return cdist(self.points[some], self.points, "sqeuclidean")  # term by term

    def nearest_outside(
        self,
        points: np.ndarray,
        groups: np.ndarray,
        radii: np.ndarray,
        n_neighbors: int,
        n_jobs: int | None,
        stage: str,
    ) -> Neighbors:
        # Queries that lie close together share the cache.
        order = np.argsort(self.index.positions[points])
        distances, numbers = self.index.grouped(groups).nearest(
            self.points[points[order]],
            groups[points[order]].astype(np.intp),
            radii[order] * (1 + 1e-12),  # a tie with the radius must survive squaring
            n_neighbors,
            n_jobs=n_jobs,
            stage=stage,
        )
        back = np.argsort(order)
        return distances[back], numbers[back]

    def locate(self, X: np.ndarray, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        X = unit_rows(X) if self._normalise else X
        distances, numbers = self.index.nearest(
            self.frame.place(X),
            np.full(len(X), NO_GROUP, dtype=np.intp),
            np.full(len(X), np.inf),
            n_neighbors,
            n_jobs=n_jobs,
            stage="Neighbours",
        )
        distances = np.hypot(distances, self.frame.height(X)[:, None])
        twins = find_rows(self.originals, X)
        distances[twins >= 0, 0], numbers[twins >= 0, 0] = 0, twins[twins >= 0]
        return distances, numbers

    def rank(self, at_most: int) -> int:
        return min(self.frame.rank, at_most)

    def resolution(self) -> np.ndarray:
        varying = self.originals[:, (self.originals != self.originals[0]).any(axis=0)]
        sizes = np.linalg.norm(varying / self.unit, axis=1)
        return 4 * np.finfo(np.float32).eps * sizes
