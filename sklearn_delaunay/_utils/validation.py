"""Checks of data and parameters, with errors that name the cause and the remedy."""

import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import validate_data

from .memory import blocks, require_memory


def check_features(
    estimator: BaseEstimator,
    X: Any,
    *,
    reset: bool = True,
    keep_sparse: bool = False,
    min_rows: int = 2,
) -> Any:
    """Return X as finite float64, perhaps without a copy, and record its features."""
    if np.ma.isMaskedArray(X):
        X = np.ma.filled(X.astype(float), np.nan)
    try:
        checked = check_array(
            X,
            accept_sparse="csr",
            dtype=np.float64,
            order="C",
            ensure_all_finite=False,
            ensure_min_samples=min_rows if reset else 1,
        )
    except (TypeError, ValueError):
        _refuse_other_than_numbers(X)
        raise
    names = getattr(X, "columns", None)
    _refuse_missing(checked, names)
    named = checked if names is None else X
    validate_data(estimator, named, reset=reset, skip_check_array=True)
    return checked if keep_sparse else densify(checked)


def densify(X: Any) -> np.ndarray:
    """Return dense features, if they and their working copies fit."""
    if not sparse.issparse(X):
        return X
    require_memory(
        32 * X.shape[0] * X.shape[1],
        f"A dense form of the sparse {X.shape[0]} x {X.shape[1]} features",
        "Reduce them first, for example with embedder=TruncatedSVD(50).",
    )
    return X.toarray()


def count_rows(X: Any) -> int:
    """The number of samples in any kind of X."""
    if not hasattr(X, "shape") and not hasattr(X, "__len__"):
        X = np.asarray(X)
    shape = X.shape if hasattr(X, "shape") else (len(X),)
    if not shape:
        raise ValueError(f"X must be a table with one row per sample; got {X!r}.")
    return shape[0]


def take_rows(X: Any, rows: np.ndarray) -> Any:
    """Select rows, keeping a data frame's column names."""
    if hasattr(X, "iloc"):
        return X.iloc[rows]
    if sparse.issparse(X):
        return X.tocsr()[rows]
    return X[rows] if hasattr(X, "columns") else np.asarray(X)[rows]


def _refuse_other_than_numbers(X: Any) -> None:
    """Name the entry that kept X from being numeric, if one did."""
    table = np.asarray(X, dtype=object)
    if table.ndim != 2:
        return
    names = getattr(X, "columns", range(table.shape[1]))
    for name, column in zip(names, table.T, strict=False):
        try:
            column.astype(float)
        except (TypeError, ValueError):
            for row, value in enumerate(column):
                # Containers and complex numbers keep scikit-learn's own errors.
                if not isinstance(value, dict | complex) and not _is_number(value):
                    raise ValueError(
                        f"Column {name!r} of X is not numeric: row {row} holds "
                        f"{value!r}. Drop the column, or convert it to numbers, with "
                        "NaN for a missing value."
                    ) from None


def _is_number(value: Any) -> bool:
    try:
        np.float64(value)
    except (TypeError, ValueError):
        return False
    return True


def _refuse_missing(X: Any, names: Any) -> None:
    values = X.data if sparse.issparse(X) else X.ravel()
    (bad,) = np.nonzero(~np.isfinite(values))
    if not len(bad):
        return
    if sparse.issparse(X):
        row, column = np.searchsorted(X.indptr, bad[0], "right") - 1, X.indices[bad[0]]
    else:
        row, column = divmod(bad[0], X.shape[1])
    raise ValueError(
        f"X contains {'NaN' if np.isnan(values[bad[0]]) else 'infinity'} in row {row}, "
        f"column {int(column) if names is None else list(names)[column]!r} "
        f"(values that are not finite: {len(bad)}). Rows count from 0. Drop those "
        "rows or columns, or impute them without the labels; SimpleImputer does that "
        "for NaN."
    )


def check_distances(distances: np.ndarray, *, square: bool) -> None:
    """Refuse a precomputed matrix that does not hold distances."""
    remedy = "With metric='precomputed', pass distances as from pairwise_distances."
    if distances.min() < 0:
        raise ValueError(f"Negative values in data: X is not distances. {remedy}")
    if not square:
        return
    if distances.shape[0] != distances.shape[1]:
        raise ValueError(f"X has shape {distances.shape} and is not square. {remedy}")
    slack = 1e-5 * distances.max()
    if distances.diagonal().max() > slack:
        raise ValueError(f"The diagonal of X is not zero. {remedy}")
    for block in blocks(len(distances), 16 * len(distances)):
        if np.abs(distances[block] - distances[:, block].T).max() > slack:
            raise ValueError(f"X is not symmetric. {remedy}")


def check_integer(name: str, value: Any, *, least: int = 1, also: tuple = ()) -> None:
    """Require an integer of at least ``least``, or one of the values in ``also``."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        valid = int(value) >= least
    else:
        valid = isinstance(value, str | None) and value in also
    if not valid:
        others = "".join(f", or {other!r}" for other in also)
        raise ValueError(
            f"{name} must be an integer of at least {least}{others}; got {value!r}."
        )


def check_between(name: str, value: Any, low: float, high: float) -> None:
    """Require a number strictly between two bounds."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low < float(value) < high):
        raise ValueError(
            f"{name} must be a number above {low} and below {high}; got {value!r}."
        )


def check_option(name: str, value: Any, options: Collection[Any]) -> None:
    """Require one of a few values."""
    if not isinstance(value, str | bool | np.bool_) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def draw_seed(random_state: Any) -> int:
    """One integer, from which all of a call's random streams derive."""
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**32))
    if random_state is None:
        return draw_seed(np.random.default_rng())
    return int(check_random_state(random_state).randint(2**32, dtype=np.int64))
