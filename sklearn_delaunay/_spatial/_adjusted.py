"""The pooled points, less what the covariates do to their means."""

from typing import Any

import numpy as np
from scipy import sparse

from .._input import DistinctRows, densify, distinct_rows, read_only
from .._utils import Basis, slices
from ._pooled import PooledPoints
from .metrics._euclidean_space import EuclideanSpace

_VALUES_AT_ONCE = 2**21


def adjusted(points: PooledPoints, basis: Basis | None) -> PooledPoints:
    """The points with a basis taken off, if there is one."""
    return points if basis is None else AdjustedPoints(points, basis)


class AdjustedPoints(PooledPoints):
    """Straight-line geometry among the residuals of the original's coordinates.

    `features` leaves alone the columns in which one value is very common. Residuals
    would rank those ties by the covariates, and would make sparse columns dense.
    """

    def __init__(self, original: PooledPoints, basis: Basis) -> None:
        super().__init__(original.table, original.metric, 0, origin=original)
        self._original, self.basis = original, basis

    @property
    def original(self) -> PooledPoints:
        return self._original

    def adjust_alike(self, made: PooledPoints) -> PooledPoints:
        return AdjustedPoints(made, self.basis)

    def under(self, metric: Any, seed: int | None = None) -> PooledPoints:
        other = self.original.under(metric, seed)
        if other is self.original:
            return self
        return self.once(lambda: self.adjust_alike(other), "under", metric, seed)

    @property
    def features(self) -> Any:
        def adjust() -> Any:
            X, is_tied = self.original.features, self._is_tied
            (tied,), (others,) = np.nonzero(is_tied), np.nonzero(~is_tied)
            if not len(others):
                return X
            if not sparse.issparse(X):
                return read_only(self._take_off(X.copy(), others, robust=True))
            full = X[:, others].toarray()
            self._take_off(full, np.arange(len(others)), robust=True)
            both = sparse.hstack([X[:, tied], sparse.csr_array(full)], format="csr")
            return both[:, np.argsort(np.r_[tied, others])]

        return self.once(adjust, "features")

    @property
    def coordinates(self) -> np.ndarray:
        def adjust() -> np.ndarray:
            if self.metric != "euclidean":
                axes = self.original.coordinates
                return self.basis.take_off(axes, axes.shape[1], are_axes=True)
            X, (tied,) = densify(self.features), np.nonzero(self._is_tied)
            if not len(tied) or self._keeps_copies():
                return X
            return self._take_off(np.array(X), tied, robust=False)

        return self.once(lambda: read_only(adjust()), "coordinates")

    @property
    def _is_tied(self) -> np.ndarray:
        return self.once(lambda: _find_tied(self.original.features), "tied")

    def _keeps_copies(self) -> bool:
        """Parted copies would have their neighbours by the covariates alone."""
        strata_can_cope = self.basis.centres_cells and self.basis.terms.size > 0
        return strata_can_cope and 2 * len(self.original.rows) <= self.n_rows

    def _take_off(self, X: np.ndarray, places: np.ndarray, robust: bool) -> np.ndarray:
        """In place, a few columns at a time."""
        for some in slices(len(places), max(16, _VALUES_AT_ONCE / len(X))):
            X[:, places[some]] = self.basis.take_off(
                X[:, places[some]], len(self._is_tied), robust=robust
            )
        return X

    def _find_rows(self) -> DistinctRows:
        rows = distinct_rows(self.coordinates)
        if len(rows) < self.n_rows:
            # Rows that differ may share a residual. Position must not say which of them
            # stands for the point, since it lends the point its ranks.
            order = np.argsort(self.original.rows.inverse, kind="stable")
            rows.first = order[np.unique(rows.inverse[order], return_index=True)[1]]
        return rows

    def _make_space(self) -> EuclideanSpace:
        return EuclideanSpace(self.coordinates, self.rows)


def _find_tied(X: Any) -> np.ndarray:
    """Whether a third of each column's values equal its median."""
    n_rows, n_columns = X.shape
    is_tied = np.zeros(n_columns, dtype=bool)
    if sparse.issparse(X):
        is_tied = 2 * np.ravel((X != 0).sum(axis=0)) < n_rows
    (others,) = np.nonzero(~is_tied)
    for some in slices(len(others), _VALUES_AT_ONCE / n_rows):
        columns = densify(X[:, others[some]])
        medians = np.partition(columns, n_rows // 2, axis=0)[n_rows // 2]
        is_tied[others[some]] = 3 * (columns == medians).sum(axis=0) >= n_rows
    return is_tied
