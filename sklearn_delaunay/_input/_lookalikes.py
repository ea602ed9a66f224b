"""Recognise a matrix of distances, similarities or weights that came as features."""

from typing import Any

import numpy as np
from scipy import sparse

from .._utils import warn_user
from ..exceptions import DataWarning

_WEIGHTS = "DelaunayTwoSampleTest(weighter='precomputed')"


def is_weight_matrix(X: Any) -> bool:
    """Whether X is square and non-negative, with unit rows and no diagonal, as Γ is."""
    if X.shape[0] != X.shape[1] or X.diagonal().any():
        return False
    values = X.data if sparse.issparse(X) else X
    # The tolerance lets a float32 copy pass.
    return bool(values.min(initial=0) >= 0 and np.abs(X.sum(axis=1) - 1).max() <= 1e-6)


def warn_if_pairwise(X: Any) -> None:
    """Warn if the columns of these features seem to stand for the rows."""
    if X.shape[0] == X.shape[1] > 3 and (advice := _advice(X)):
        warn_user(
            DataWarning,
            f"X is read as {X.shape[1]} features, but it looks like {advice}",
        )


def _advice(X: Any) -> str | None:
    if not np.isfinite(X.data if sparse.issparse(X) else X).all():
        return None
    if is_weight_matrix(X):
        return f"a weight matrix. If it is one, use {_WEIGHTS}."
    corner = X[:200, :200]
    corner = corner.toarray() if sparse.issparse(X) else corner
    off_diagonal = corner[~np.eye(len(corner), dtype=bool)]
    slack = 0.01 * np.abs(off_diagonal).max()  # rounding, as for distances
    if not np.ptp(off_diagonal):
        return None
    symmetric = np.abs(corner - corner.T).max() <= slack
    degrees = np.ravel((X != 0).sum(axis=1))
    regular = not np.ptp(degrees) and degrees[0] > 1 and _even_diagonal(X)
    if degrees.mean() < X.shape[1] / 2 and (symmetric or regular):
        return (
            f"a neighbour graph. If it holds weights, use {_WEIGHTS}; if distances "
            "between all rows, pass metric='precomputed'."
        )
    if not symmetric:
        return None
    if np.abs(corner.diagonal()).max() <= slack:
        return "distances between the rows. If so, pass metric='precomputed'."
    return (
        "similarities between the rows. If so, turn them into distances, such as "
        "1 - X for cosines, and pass metric='precomputed'."
    )


def _even_diagonal(X: Any) -> bool:
    """Whether every row lists itself, or none does."""
    return np.count_nonzero(X.diagonal()) in (0, X.shape[0])
