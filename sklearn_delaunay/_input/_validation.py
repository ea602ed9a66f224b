"""Check the features of a transformer, and record them as scikit-learn does."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from ._containers import refuse_twin_names
from ._mixed_precision import merge_rounded_values
from ._numbers import densify, feature_names, read_numbers, refuse_missing


def check_features(
    estimator: BaseEstimator,
    X: Any,
    *,
    reset: bool = True,
    keep_sparse: bool = False,
    min_rows: int = 2,
) -> Any:
    """Return X as finite float64, perhaps without a copy, and record its features."""
    checked = read_numbers(X, min_rows=min_rows if reset else 1)
    refuse_missing(checked, X)
    record_features(estimator, X, checked.shape[1], reset=reset)
    if reset:  # points that are merely close must keep their exact weights
        checked = merge_rounded_values(checked, only_casts=True)
    return checked if keep_sparse else densify(checked)


def record_features(
    estimator: BaseEstimator, X: Any, n_features: int | None, *, reset: bool = True
) -> None:
    """Set, or compare with, ``n_features_in_`` and ``feature_names_in_``."""
    if n_features is None:  # such as texts
        return
    refuse_twin_names(X)
    if feature_names(X, n_features) is None or isinstance(X, np.ndarray):
        X = sparse.csr_array((1, n_features))  # only its width counts
    validate_data(estimator, X, reset=reset, skip_check_array=True)
