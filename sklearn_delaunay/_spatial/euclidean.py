"""Euclidean and cosine spaces, on the compiled scanners."""

import numpy as np
from scipy.spatial.distance import cdist

from .._utils.distinct import distinct_rows, find_rows
from .frame import Frame
from .index import NO_GROUP, PointIndex
from .space import Neighbors, Space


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

    def __init__(self, X: np.ndarray, *, normalise: bool = False) -> None:
        self._normalise = normalise
        X = unit_rows(X) if normalise else X
        self.rows = distinct_rows(X)
        self.originals = X[self.rows.first]
        self.frame = Frame(self.originals)
        self.unit = self.frame.unit
        self.points = self.frame.place(self.originals)
        self.index = PointIndex(self.points)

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


def squared_distances(points: np.ndarray, block: slice) -> np.ndarray:
    """From a block of the points to all, by a matrix product where that is precise."""
    squares = np.einsum("ij,ij->i", points, points)
    result = (-2 * points[block]) @ points.T
    result += squares
    result += squares[block, None]
    np.fill_diagonal(result[:, block], np.inf)
    (cancelled,) = np.nonzero(result.min(axis=1) < 1e-7 * squares[block])
    result[cancelled] = cdist(points[block][cancelled], points, "sqeuclidean")
    np.fill_diagonal(result[:, block], 0)
    return result
