"""Undo rounding that differs between the samples.

If one sample was stored as float32, its 0.1 is not the other's 0.1. Rows then have
exact copies only in their own class, and a test would find that difference.

Each column is judged by all of its values, so neither the order of the rows nor
sparse storage matters.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from .._utils import blocks

# Eight float32 steps, which leaves room for a scaler after the cast.
_FLOAT32_GAP = 1e-6
# Sums of a few float64 terms in another order agree to this.
_FLOAT64_GAP = 1e-13


def merge_rounded_values(X: Any, *, only_casts: bool = False) -> Any:
    """Give the versions of a value one value, in columns where many have several.

    X is float64, dense or CSR, and is returned itself if nothing is to be merged. With
    ``only_casts``, one version must be exactly the float32 form of the other.
    """
    if sparse.issparse(X):
        return _merge_sparse(X, only_casts)
    if only_casts and not _has_two_precisions(X):
        return X
    suspects = [
        block.start + place
        for block in blocks(X.shape[1], 256 * len(X))  # small enough for the cache
        for place in _suspects(X[:, block])
    ]
    result = X
    if suspects:
        widest = np.fmax.reduce(np.fmax.reduce(X) / 2 - np.fmin.reduce(X) / 2)
    for place in suspects:
        merged = _merge_column(X[:, place], len(X), widest, only_casts)
        if merged is not None:
            result = X.copy() if result is X else result
            result[:, place] = merged
    return result


def _suspects(X: np.ndarray) -> np.ndarray:
    """The columns that a few passes cannot clear, since judging each would be slow."""
    ordered = np.array(X.T, order="C")
    ordered.sort()
    with np.errstate(over="ignore", invalid="ignore"):
        gaps = np.diff(ordered)
        largest = np.fmax(np.abs(ordered[:, :1]), np.fmax.reduce(ordered, 1)[:, None])
    n_steps = np.count_nonzero(gaps > 0, axis=1)
    n_wide = np.count_nonzero(gaps > _FLOAT32_GAP * largest, axis=1)
    return np.flatnonzero((n_steps > 1.1 * n_wide) & (2 * n_wide < len(X)))


def _merge_sparse(X: Any, only_casts: bool) -> Any:
    if np.all(X.data == np.rint(X.data)):
        return X
    columns = X.tocsc(copy=True)
    columns.sum_duplicates()
    ordered, sizes = columns.data.copy(), np.diff(columns.indptr)
    for start, stop in pairwise(np.unique(columns.indptr).tolist()):
        ordered[start:stop].sort()
    owners = np.repeat(np.arange(X.shape[1]), sizes)
    high, low = (side.toarray().ravel() for side in (columns.max(0), columns.min(0)))
    with np.errstate(over="ignore", invalid="ignore"):
        limits = _FLOAT32_GAP * np.nan_to_num(np.fmax(high, -low), nan=np.inf)[owners]
        gaps = np.diff(ordered, prepend=np.nan)
    is_close = ((gaps > 0) & (gaps <= limits)) | (np.abs(ordered) <= limits)
    widest, is_changed = np.fmax.reduce(high / 2 - low / 2), False
    for place in np.unique(owners[is_close]):
        stored = columns.data[columns.indptr[place] : columns.indptr[place + 1]]
        column = np.append(stored, [0] * (len(stored) < X.shape[0]))
        merged = _merge_column(column, X.shape[0], widest, only_casts)
        if merged is not None:
            stored[:], is_changed = merged[: len(stored)], True
    return columns.tocsr() if is_changed else X


def _merge_column(
    column: np.ndarray, n_rows: int, widest: float, only_casts: bool
) -> np.ndarray | None:
    finite = np.isfinite(column)
    values = np.unique(column[finite])
    if len(values) < 2 or np.all(values == np.rint(values)):  # whole numbers are exact
        return None
    # Centring moves a value toward zero, but not its error.
    sizes = np.maximum(np.abs(values), np.median(np.abs(values)))
    gaps = np.diff(values / 2)  # halves cannot overflow
    close = gaps <= _FLOAT32_GAP / 2 * sizes[1:]
    n_merged = len(values) - close.sum()
    # Measurements with a large offset have long runs of close values instead.
    if not 1.1 * n_merged <= len(values) <= 3 * n_merged:
        return None
    # Among values that seldom repeat, a few twins cannot tell the samples apart.
    if 2 * n_merged > n_rows:
        return None
    real_step = widest / 100 if close.all() else np.median(gaps[~close])
    if real_step < 100 * gaps[close].max():
        return None
    # Symmetric shapes have pairs a float64 step apart. Those matter only among ties.
    is_fine = gaps[close].max() < _FLOAT64_GAP * np.abs(values).max()
    if is_fine and 2 * n_merged == n_rows:
        return None
    if only_casts and not _are_casts(values[:-1][close], values[1:][close]):
        return None
    starts = np.append(True, ~close)
    levels, places = values[starts], np.cumsum(starts) - 1
    levels[places[values == 0]] = 0  # a sparse matrix cannot move its zeros
    merged = column.copy()
    merged[finite] = levels[places][np.searchsorted(values, column[finite])]
    return merged


def _has_two_precisions(X: np.ndarray) -> bool:
    with np.errstate(over="ignore"):
        return bool(0 < np.count_nonzero(X.astype(np.float32) == X) < X.size)


def _are_casts(lower: np.ndarray, upper: np.ndarray) -> bool:
    with np.errstate(over="ignore"):
        rounded_up = lower.astype(np.float32) == upper
        rounded_down = upper.astype(np.float32) == lower
    return bool(np.all(rounded_up | rounded_down))
