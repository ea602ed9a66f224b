"""Which pairs of columns to try, where they are too many to try all."""

from collections.abc import Sequence

import numpy as np

from ..._utils import blocks
from ._pair_scan import Bins

MOST_PAIRS = 1000
_MOST_GROUPS = 3


def choose_pairs(columns: Sequence[Bins]) -> list[tuple[int, int]]:
    """All pairs, or else those most related in the pooled rows.

    Each column's closest partner comes first, so that one block of related columns
    cannot take every place.
    """
    first, second = np.triu_indices(len(columns), 1)
    if len(first) > MOST_PAIRS:
        related = _relatedness(columns)
        np.fill_diagonal(related, -1)
        partners = related.argmax(axis=1)
        is_closest = (partners[first] == second) | (partners[second] == first)
        order = np.argsort(-related[first, second] - is_closest, kind="stable")
        chosen = np.sort(order[:MOST_PAIRS])
        first, second = first[chosen], second[chosen]
    return list(zip(first.tolist(), second.tolist(), strict=True))


def _relatedness(columns: Sequence[Bins]) -> np.ndarray:
    """The largest squared correlation between the columns' bins or common groups."""
    functions = [_whole_functions(each) for each in columns]
    starts = np.cumsum([0, *map(len, functions)])
    n_rows, width = len(columns[0].of_rows), starts[-1]
    # Sums of whole numbers are exact, so row order cannot break a tie.
    products, sums = np.zeros((width, width)), np.zeros(width)
    for rows in blocks(n_rows, 16 * width):
        pairs = zip(functions, columns, strict=True)
        values = np.vstack([own[:, each.of_rows[rows]] for own, each in pairs])
        products += values @ values.T
        sums += values.sum(axis=1)
    products -= np.outer(sums, sums) / n_rows
    variances = np.maximum(products.diagonal(), 1e-9)
    products **= 2
    products /= np.outer(variances, variances)
    for axis in (0, 1):
        products = np.maximum.reduceat(products, starts[:-1], axis=axis)
    return np.minimum(products, 1)


def _whole_functions(bins: Bins) -> np.ndarray:
    if bins.trend is not None:
        return np.rint(8 * bins.trend)[None]
    return bins.groups[:_MOST_GROUPS].astype(float)
