"""What a test must watch for when scikit-learn's cross-validation drives it."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from .._input import Column, read_numbers
from .._spatial import as_square
from .._utils import warn_user
from ..exceptions import DesignWarning

_USE_GRID = "GridSearchTest needs no folds, and its p-value allows for the search."


def has_one_class(y: Any) -> bool:
    """Warn if so: an error would reach the user of ``GridSearchCV`` only as NaN."""
    labels = Column.of(y, None, "y").values.ravel()
    if y is None or len(set(labels)) != 1:
        return False
    warn_user(
        DesignWarning,
        "These rows are all of one class, so their score is 0. The default folds cut "
        f"stacked samples that way: pass cv=StratifiedKFold(). {_USE_GRID}",
    )
    return True


def distances_among_held_out(X: Any, n_fitted: int) -> Any:
    """Bound the distances between new rows from theirs to the fitted rows.

    By the triangle inequality, two rows are at least as far apart as the largest gap
    between their distances to a third. Distances among one set of rows pass unchanged.
    """
    matrix = read_numbers(as_square(X))
    if matrix.shape[1] not in (n_fitted, matrix.shape[0]):
        raise ValueError(
            f"X has {matrix.shape[1]} features, but score is expecting {n_fitted} "
            "features as input, one for each fitted row, or else a square matrix."
        )
    if sparse.issparse(matrix):  # weights; as distances, the fit refuses them
        return matrix
    if matrix.shape[0] == matrix.shape[1] and (
        len(matrix) != n_fitted
        or not matrix.diagonal().any()
        # This is far beyond any rounding, which a fit repairs.
        or np.abs(matrix - matrix.T).mean() < 0.01 * matrix.std()
    ):
        return matrix
    return cdist(matrix, matrix, "chebyshev")


def warn_that_design_is_left_out() -> None:
    """Without routing, a search passes its extra arguments to ``fit`` alone."""
    warn_user(
        DesignWarning,
        "The test was fitted with groups, strata, covariates or time, but is scored "
        "without them, so the score treats all rows as exchangeable. Pass them to "
        "score; in GridSearchCV, sklearn.set_config(enable_metadata_routing=True) does "
        "that (for a test inside a Pipeline, from scikit-learn 1.8 on).",
    )
