"""Undo rounding that differs between the samples.

If one sample was stored as float32, its 0.1 is not the other's 0.1. Rows then have
exact copies only in their own class, and a test would find that difference.
"""

from typing import Any

import numpy as np
from scipy import sparse

from .._utils import blocks

# Eight float32 steps, which leaves room for a scaler after the cast.
_FLOAT32_GAP = 1e-6
# Sums of a few float64 terms in another order agree to this.
_FLOAT64_GAP = 1e-13
_SCREENED_ROWS = 2000


def merge_rounded_values(X: Any, *, only_casts: bool = False) -> Any:
    """Give the versions of a value one value, in columns where many have several.

    X is float64, dense or CSR, and is returned itself if nothing is to be merged. With
    ``only_casts``, one version must be exactly the float32 form of the other.
    """
    if sparse.issparse(X):  # few values are stored, so all columns are judged at once
        values = X.data[:, None]
        merged = merge_rounded_values(values, only_casts=only_casts)
        if merged is values:
            return X
        return type(X)((merged.ravel(), X.indices, X.indptr), X.shape)
    result = X
    if len(X) > 1 and (suspects := _suspect_columns(X)):
        widest = np.fmax.reduce(np.fmax.reduce(X) / 2 - np.fmin.reduce(X) / 2)
        for place in suspects:
            merged = _merge_column(X[:, place], widest, only_casts)
            if merged is not None:
                result = X.copy() if result is X else result
                result[:, place] = merged
    return result


def _close_gaps(ordered: np.ndarray) -> np.ndarray:
    """Which steps between sorted values, along the last axis, could be rounding."""
    sizes = np.abs(ordered)
    # Centring moves a value toward zero, but not its error.
    sizes = np.maximum(sizes, np.median(sizes, axis=-1, keepdims=True))
    gaps = np.diff(ordered / 2)  # halves cannot overflow
    return (gaps > 0) & (gaps <= _FLOAT32_GAP / 2 * sizes[..., 1:])


def _suspect_columns(X: np.ndarray) -> list[int]:
    """A quick look at some rows, since sorting every column would be slow."""
    some = X[:: 1 + len(X) // _SCREENED_ROWS]
    suspects: list[int] = []
    for block in blocks(X.shape[1], 64 * len(some)):
        ordered = np.sort(np.nan_to_num(some[:, block].T, posinf=0, neginf=0))
        n_close = _close_gaps(ordered).sum(axis=1)
        n_steps = (ordered[:, 1:] > ordered[:, :-1]).sum(axis=1)
        # The share falls with the number of rows looked at.
        suspects += list(block.start + np.flatnonzero(n_close > n_steps / 100))
    return suspects


def _merge_column(
    column: np.ndarray, widest: float, only_casts: bool
) -> np.ndarray | None:
    finite = np.isfinite(column)
    values, places = np.unique(column[finite], return_inverse=True)
    if len(values) < 2 or not np.any(values % 1):  # whole numbers are exact
        return None
    close, gaps = _close_gaps(values), np.diff(values / 2)
    n_merged = len(values) - close.sum()
    # Measurements with a large offset have long runs of close values instead.
    if not 1.1 * n_merged <= len(values) <= 3 * n_merged:
        return None
    # Among values that seldom repeat, a few twins cannot tell the samples apart.
    if 2 * n_merged > len(column):
        return None
    real_step = widest / 100 if close.all() else np.median(gaps[~close])
    if real_step < 100 * gaps[close].max():
        return None
    # Symmetric shapes have pairs a float64 step apart. Those matter only among ties.
    is_fine = gaps[close].max() < _FLOAT64_GAP * np.abs(values).max()
    if is_fine and 2 * n_merged == len(column):
        return None
    if only_casts and not _are_casts(values[:-1][close], values[1:][close]):
        return None
    starts = np.append(True, ~close)
    merged = column.copy()
    merged[finite] = values[starts][np.cumsum(starts) - 1][places]
    return merged


def _are_casts(lower: np.ndarray, upper: np.ndarray) -> bool:
    with np.errstate(over="ignore"):
        rounded_up = lower.astype(np.float32) == upper
        rounded_down = upper.astype(np.float32) == lower
    return bool(np.all(rounded_up | rounded_down))
