"""Principal components of the points and of their ranks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ..._spatial import PooledPoints, pool_computed
from ..._utils import single_step, stop_if_abandoned, track
from ._ranks import feature_ranks

#: No square array is formed on more points, or more features, than this.
DENSE_UP_TO = 3000
_N_LEADING = 200
_MOST_TO_DENSIFY = 5e7  # entries


@dataclass
class Components:
    """X = S·Vᵀ for centred rows X and their axes V; `basis` is S, one row a point.

    `mean_eigenvalue` is over all that are not zero, also if only the leading are kept.
    """

    basis: np.ndarray
    eigenvalues: np.ndarray
    mean_eigenvalue: float

    def sizes(self) -> np.ndarray:
        """The w for which S·diag(w)·Sᵀ is XXᵀ, up to a factor."""
        return np.full(len(self.eigenvalues), 1 / self.eigenvalues[0])

    def whitening(self, ridge: float) -> np.ndarray:
        """The w for which S·diag(w)·Sᵀ is X(XᵀX + λI)⁻¹Xᵀ, at λ = ridge × the mean."""
        return 1 / (self.eigenvalues + ridge * self.mean_eigenvalue)

    def diagonal(self, weights: np.ndarray) -> np.ndarray:
        """The diagonal of S·diag(weights)·Sᵀ."""
        return np.einsum("ij,ij,j->i", self.basis, self.basis, weights)


def fits_square_array(n_points: int) -> bool:
    """Whether a kernel among so many points is held in full."""
    return n_points <= DENSE_UP_TO


def geometry(points: PooledPoints) -> PooledPoints:
    """The points as they are, unless they are too many in too many features.

    Those become their leading components, and their distance from the span of these.
    """
    if points.metric != "euclidean" or not _is_too_wide(points.original.features):
        return points

    def reduce() -> PooledPoints:
        if points is not points.original:  # sparse features must not become dense
            return points.adjust_alike(geometry(points.original))
        rows = points.rows
        X = points.features[rows.first]
        X = X / (abs(X).max() or 1)
        found, squares = _leading_components(X, rows.counts)
        scores = found.basis
        left = squares - np.einsum("ij,ij->i", scores, scores)
        # What is left of an exact fit is the rounding of the squares.
        heights = np.sqrt(left * (left > 1e-10 * squares.mean()))
        return pool_computed(np.column_stack([scores, heights])[rows.inverse])

    return points.once(reduce, "leading components")


def point_components(points: PooledPoints) -> Components:
    """Of the coordinates, in the order of the geometry's space."""

    def find() -> Components:
        rows, flat = geometry(points).space.rows, geometry(points).euclidean_space
        X = flat.centred
        flat.release_copies()
        if flat.rows is not rows:
            X = X[flat.rows.inverse[rows.first]]
        return _components(X, rows.counts)

    return points.once(find, "components")


def rank_components(points: PooledPoints, n_jobs: int | None) -> Components:
    """Of the features' ranks, in the order of the geometry's space."""

    def find() -> Components:
        rows = geometry(points).space.rows
        ranks: Any = feature_ranks(points.flat, n_jobs).linear.T
        ranks = (ranks.tocsr() if sparse.issparse(ranks) else ranks)[rows.first]
        if _is_too_wide(ranks):
            return _leading_components(ranks, rows.counts)[0]
        return _components(
            ranks.toarray() if sparse.issparse(ranks) else ranks, rows.counts
        )

    return points.once(find, "components of the ranks")


def _is_too_wide(X: Any) -> bool:
    too_many = sparse.issparse(X) and X.shape[0] * X.shape[1] > _MOST_TO_DENSIFY
    return min(X.shape) > DENSE_UP_TO or (too_many and min(X.shape) > 2 * _N_LEADING)


def _components(X: np.ndarray, counts: np.ndarray) -> Components:
    """By the smaller Gram matrix. Its weak axes are imprecise, but ridges mute them."""
    roots = np.sqrt(counts)[:, None]
    with single_step("Components"):
        X = X - counts @ X / counts.sum()
        X *= roots
        is_tall = X.shape[0] > X.shape[1]
        values, vectors = np.linalg.eigh(X.T @ X if is_tall else X @ X.T)
        kept = _not_zero(values)[::-1]
        values, vectors = values[kept], vectors[:, kept]
        basis = X @ vectors if is_tall else vectors * np.sqrt(values)
        basis /= roots
    if not len(values):  # a single point
        return Components(np.zeros((len(X), 1)), np.ones(1), 1.0)
    return Components(np.ascontiguousarray(basis), values, values.mean())


def _leading_components(X: Any, counts: np.ndarray) -> tuple[Components, np.ndarray]:
    """By subspace iteration, without centring X; also each centred row's square."""
    roots, mean = np.sqrt(counts)[:, None], counts @ X / counts.sum()
    if not sparse.issparse(X):  # it may lie far from the origin
        X, mean = X - mean, np.zeros_like(mean)
    axes = np.random.default_rng(0).standard_normal((X.shape[1], _N_LEADING))
    for _ in track(range(3), "Components", 3):
        stop_if_abandoned()
        span = linalg.qr(roots * (X @ axes - mean @ axes), mode="economic")[0]
        axes = X.T @ (roots * span) - np.outer(mean, roots.T @ span)
        axes = linalg.qr(axes, mode="economic")[0]
    found = _components(X @ axes, counts)
    own = (
        X.multiply(X).sum(axis=1) if sparse.issparse(X) else np.einsum("ij,ij->i", X, X)
    )
    squares = np.ravel(own) - 2 * X @ mean + mean @ mean
    if len(found.eigenvalues) == _N_LEADING:
        found.mean_eigenvalue = counts @ squares / min(X.shape)
    return found, squares


def _not_zero(eigenvalues: np.ndarray) -> np.ndarray:
    """A Gram matrix has eigenvalues of about 1e-15 of its largest from rounding."""
    return np.flatnonzero(eigenvalues > max(1e-12 * eigenvalues.max(), 1e-200))
