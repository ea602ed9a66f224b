"""Read a column of labels, groups or strata."""

from typing import Any

import numpy as np

from .._utils import warn_user
from ..exceptions import DesignWarning
from ._tables import is_missing, unwrap


def warn_if_reordered(X: Any, **columns: Any) -> None:
    """pandas users expect rows to be matched by index, but position counts."""
    label = "index" if hasattr(X, "iloc") else "ids"  # scikit-bio's name for it
    ours = (
        getattr(X, label)
        if hasattr(X, "iloc") or hasattr(X, "redundant_form")
        else None
    )
    for name, column in columns.items():
        if ours is not None and hasattr(column, "iloc"):
            theirs = column.index
            same = theirs.equals(ours) if label == "index" else tuple(theirs) == ours
            if not same and set(ours) == set(theirs):
                wanted = "X.index" if label == "index" else "list(X.ids)"
                warn_user(
                    DesignWarning,
                    f"X and {name} have the same index in different orders, and rows "
                    f"are matched by position. Pass {name}.loc[{wanted}], or "
                    f"{name}.to_numpy() if the order is meant.",
                )


def encode(name: str, values: Any, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values by first appearance, and each row's place among them."""
    values = unwrap(values)
    array = np.asarray(values)
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        # In a list, numpy would have turned NaN into the text "nan".
        _refuse_missing(name, np.asarray(values, dtype=object).ravel())
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        remedy = "Combine several columns into one."
        if not array.ndim:
            remedy = "Pass the column itself, not its name."
        elif name == "y":
            remedy += " If X and y are the two samples, use delaunay_test(X, y)."
        raise ValueError(
            f"{name} must hold one value per row of X, but has shape {array.shape}. "
            + remedy
        )
    if len(array) != n_rows:
        remedy = f"Give {name} one value per row of X."
        remedy += " If the samples are the columns of X, pass X.T." * (name == "y")
        if 2 * n_rows == len(array) * (len(array) - 1):
            remedy += " If X is a condensed vector of distances, pass "
            remedy += "metric='precomputed'."
        raise ValueError(
            f"X and {name} have inconsistent numbers of samples: {n_rows} and "
            f"{len(array)}. {remedy}"
        )
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported in {name}; use integers or text.")
    _refuse_missing(name, values.ravel() if np.ma.isMaskedArray(values) else array)
    if array.dtype == object:  # may not be sortable
        seen: dict[Any, int] = {}
        keys = np.array([seen.setdefault(value, len(seen)) for value in array], int)
    else:
        keys = array
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return array[first[order]], np.argsort(order)[inverse]


def sort_names(names: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What `encode` returns, but with the values in sorted order."""
    try:
        order = np.argsort(names)
    except TypeError:  # such as numbers mixed with text
        order = np.argsort(names.astype(str))
    return names[order], np.argsort(order)[codes]


def _refuse_missing(name: str, array: np.ndarray) -> None:
    if array.dtype == object:
        missing = np.array([is_missing(value) for value in array], dtype=bool)
    elif array.dtype.kind in "fmM":
        missing = ~np.isfinite(np.asarray(array))
    else:
        missing = np.zeros(len(array), dtype=bool)
    missing |= np.ma.getmaskarray(array)
    if missing.any():
        raise ValueError(
            f"{name} is missing (NaN, None or infinity) in row {missing.argmax()}. "
            f"Drop the rows without a value ({missing.sum()} in all), or fill them in."
        )
