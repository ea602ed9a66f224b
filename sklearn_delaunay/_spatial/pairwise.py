"""Spaces of any other metric, searched by blocks of pairwise distances."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.metrics import pairwise_distances

from .._utils.distinct import distinct_by_distance, distinct_rows, find_rows
from .._utils.memory import rows_per_block
from .._utils.parallel import map_tasks, slices
from .._utils.validation import check_distances
from .frame import Frame
from .space import Neighbors, Space


class PairwiseSpace(Space):
    """A space that can only tell the distances from a row to all its points."""

    _originals: np.ndarray

    @abstractmethod
    def _distances(self, X: np.ndarray) -> np.ndarray:
        """From rows of data to the points, as a new array."""

    def _between(self, points: np.ndarray) -> np.ndarray:
        return self._distances(self._originals[self.rows.first[points]])

    def _set_unit(self) -> None:
        self.unit = float(self._between(np.arange(1)).max()) or 1.0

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

    def locate(self, X: np.ndarray, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        job = partial(self._locate_block, X, n_neighbors)
        return self._search(job, len(X), n_jobs, "Neighbours")

    def resolution(self) -> np.ndarray:
        # The size of the coordinates is unknown; suppose ten times the diameter.
        return np.full(len(self), 10 * np.finfo(np.float32).eps)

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
        return _smallest(self._distances(X[block]), n_neighbors)


def _smallest(distances: np.ndarray, count: int) -> Neighbors:
    """Each row's smallest entries; unlike argpartition, ties go to the first."""
    cutoff = np.partition(distances, count - 1, axis=1)[:, [count - 1]]
    rows, columns = np.nonzero(distances <= cutoff)
    order = np.lexsort((distances[rows, columns], rows))
    starts = np.searchsorted(rows, np.arange(len(distances)))
    numbers = columns[order[starts[:, None] + np.arange(count)]]
    return np.take_along_axis(distances, numbers, axis=1), numbers


class MetricSpace(PairwiseSpace):
    """Features under any metric of ``pairwise_distances``."""

    def __init__(self, X: np.ndarray, metric: Any) -> None:
        self.rows = distinct_rows(X)
        self._originals, self._points = X, X[self.rows.first]
        self._rank = Frame(self._points).rank
        self._metric = metric
        # Left to itself, scipy would estimate these anew from every block.
        self._options = {}
        if metric == "seuclidean":
            self._options["V"] = self._points.var(axis=0, ddof=1)
        elif metric == "mahalanobis":
            covariance = np.atleast_2d(np.cov(self._points.T))
            self._options["VI"] = np.linalg.pinv(covariance, hermitian=True)
        self._set_unit()

    def _distances(self, X: np.ndarray) -> np.ndarray:
        distances = pairwise_distances(X, self._points, self._metric, **self._options)
        if not np.isfinite(distances).all() or distances.min() < 0:
            raise ValueError(
                f"metric={self._metric!r} gives distances that are negative, infinite "
                "or NaN on these data. Look for constant rows or columns, or choose "
                "another metric."
            )
        return distances / self.unit

    def locate(self, X: np.ndarray, n_neighbors: int, n_jobs: int | None) -> Neighbors:
        distances, numbers = super().locate(X, n_neighbors, n_jobs)
        twins = find_rows(self._points, X)
        distances[twins >= 0, 0], numbers[twins >= 0, 0] = 0, twins[twins >= 0]
        return distances, numbers

    def rank(self, at_most: int) -> int:
        return min(self._rank, at_most)


class PrecomputedSpace(PairwiseSpace):
    """A given matrix of distances."""

    def __init__(self, distances: np.ndarray, rng: np.random.Generator) -> None:
        check_distances(distances, square=True)
        self.rows = distinct_by_distance(distances, rng)
        self._originals = distances
        self._set_unit()

    def _distances(self, X: np.ndarray) -> np.ndarray:
        check_distances(X, square=False)
        return X[:, self.rows.first] / self.unit

    def rank(self, at_most: int) -> int:
        """By a pivoted Cholesky factor of the inner products about a central point."""
        at_most = min(at_most, len(self) - 1)
        centre = np.argmin(self._between(np.arange(min(len(self), 50))).sum(axis=0))
        squares = self._between(np.array([centre]))[0] ** 2
        left = squares.copy()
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
