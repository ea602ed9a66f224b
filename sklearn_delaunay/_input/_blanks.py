"""Rows with so many blanks that they cannot be compared."""

import numpy as np

from .._utils import blocks, warn_user
from ..exceptions import DataWarning


def check_blanks(table: np.ndarray) -> None:
    """Refuse a row of blanks, and warn of two rows with no filled column in common."""
    filled = ~np.isnan(table)
    n_filled = filled.sum(axis=1)
    if not n_filled.all():
        raise ValueError(
            f"Row {n_filled.argmin()} of X is all blank, so it has no distance to any "
            "other. Drop it."
        )
    if filled.all(axis=0).any() or 2 * n_filled.min() > table.shape[1]:
        return
    patterns, rows = np.unique(filled, axis=0, return_index=True)
    patterns = patterns.astype(np.float32)
    for block in blocks(len(rows), 8 * len(rows)):
        apart = np.argwhere(patterns[block] @ patterns.T == 0)
        if len(apart):
            first, second = sorted([rows[block][apart[0, 0]], rows[apart[0, 1]]])
            warn_user(
                DataWarning,
                f"Rows {first} and {second} of X have no column that is filled in "
                "both. Such pairs are put at a typical distance. The p-value stays "
                "valid, but consider dropping the rows that are mostly blank.",
            )
            return
