"""Spaces of any other metric, searched by blocks of pairwise distances."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._input import DistinctRows, distinct_rows, find_rows
from ..._utils import map_tasks, rows_per_block, slices
from .._frame import Frame
from ._distances import Distances, MetricDistances, warn_if_equidistant
from ._space import EVERY, Neighbors, Points, Space


class PairwiseSpace(Space):
    """Points of which only the distances are known."""

    def __init__(self, distances: Distances, rows: DistinctRows) -> None:
        self.distances, self.rows = distances, rows
        reach = distances.between(rows.first[:1], rows.first).max()
        self.unit = float(reach) or 1.0

    def _between(self, some: Points, others: Points = EVERY) -> np.ndarray:
        first = self.rows.first
        return self.distances.between(first[some], first[others]) / self.unit

    def squared_distances(self, some: Points, others: Points = EVERY) -> np.ndarray:
        return self._between(some, others) ** 2

    def nearest_outside(
        self,
        points: np.ndarray,
        groups: np.ndarray,
        radii: np.ndarray,
        n_neighbors: int,
        n_jobs: int | None,
        stage: str,
    ) -> Neighbors:
        job = partial(self._outside_block, points, groups, n_neighbors)
        return self._search(job, len(points), n_jobs, stage)

    def locate(self, X: Any, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        """X is as ``Distances.read_new`` returns it."""
        job = partial(self._locate_block, X, n_neighbors)
        return self._search(job, X.shape[0], n_jobs, "Neighbours")

    def resolution(self) -> np.ndarray:
        # The size of the coordinates is unknown; suppose ten times the diameter.
        return np.full(len(self), 10 * np.finfo(np.float32).eps)

    def rank(self, at_most: int) -> int:
        """By a pivoted Cholesky factor of the inner products about a central point."""
        at_most = min(at_most, len(self) - 1)
        centre = np.argmin(self._between(np.arange(min(len(self), 50))).sum(axis=0))
        squares = self._between(np.array([centre]))[0] ** 2
        left = squares.copy()
        # Squares of distances keep about this much, after a few eliminations.
        noise = 1e-9 * (squares + np.median(squares))
        factor = np.zeros((at_most, len(self)))
        for rank in range(at_most):
            if np.any(left < -noise):  # no flat space has these distances
                break
            if np.all(left <= noise):
                return rank
            pivot = np.argmax(np.where(left > noise, left, 0))
            across = self._between(np.array([pivot]))[0] ** 2
            products = (squares + squares[pivot] - across) / 2
            factor[rank] = (products - factor[:, pivot] @ factor) / np.sqrt(left[pivot])
            left -= factor[rank] ** 2
        return at_most

    def _search(
        self,
        job: Callable[[slice], Neighbors],
        n_queries: int,
        n_jobs: int | None,
        stage: str,
    ) -> Neighbors:
        tasks = slices(n_queries, rows_per_block(32 * len(self)))
        results = map_tasks(job, tasks, n_jobs=n_jobs, stage=stage)
        distances, numbers = zip(*results, strict=True)
        return np.vstack(distances), np.vstack(numbers)

    def _outside_block(
        self, points: np.ndarray, groups: np.ndarray, n_neighbors: int, block: slice
    ) -> Neighbors:
        distances = self._between(points[block])
        distances[groups[points[block], None] == groups] = np.inf
        return _smallest(distances, n_neighbors)

    def _locate_block(self, X: np.ndarray, n_neighbors: int, block: slice) -> Neighbors:
        distances = self.distances.from_new(X[block], self.rows.first)
        return _smallest(distances / self.unit, n_neighbors)


def _smallest(distances: np.ndarray, count: int) -> Neighbors:
    """Each row's smallest entries; unlike argpartition, ties go to the first."""
    cutoff = np.partition(distances, count - 1, axis=1)[:, [count - 1]]
    rows, columns = np.nonzero(distances <= cutoff)
    order = np.lexsort((distances[rows, columns], rows))
    starts = np.searchsorted(rows, np.arange(len(distances)))
    numbers = columns[order[starts[:, None] + np.arange(count)]]
    return np.take_along_axis(distances, numbers, axis=1), numbers


class MetricSpace(PairwiseSpace):
    """Finite features under a named metric, in the order of their values."""

    def __init__(self, X: np.ndarray, metric: Any) -> None:
        rows = distinct_rows(X)
        self._points = X[rows.first]
        self._rank = Frame(self._points).rank
        super().__init__(MetricDistances(X, metric, self._points), rows)
        if len(rows) > 1:
            warn_if_equidistant(self.distances, rows, metric)
        if not self._between(np.arange(1)).any():  # the metric sees a single point
            self.rows = DistinctRows(rows.first[:1], np.zeros_like(rows.inverse))

    def locate(self, X: Any, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        distances, numbers = super().locate(
            self.distances.read_new(X), n_neighbors, n_jobs
        )
        twins = find_rows(self._points, X)
        distances[twins >= 0, 0], numbers[twins >= 0, 0] = 0, twins[twins >= 0]
        return distances, numbers

    def rank(self, at_most: int) -> int:
        return min(self._rank, at_most)
