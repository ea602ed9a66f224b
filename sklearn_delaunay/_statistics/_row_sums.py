"""Sums of weights for each row, in time and memory linear in the stored entries.

They are sums of what a row gives or, if `received`, of what it receives. Transposing
instead would be slow: a point with many copies gives to few, but receives from many.
"""

import numpy as np
from scipy import sparse

from ..inference import Design
from ..weights import CompactWeights, diagonal

_ENTRIES_PER_BLOCK = 2**21


def weighted_sum(
    weights: CompactWeights, values: np.ndarray, *, received: bool = False
) -> np.ndarray:
    """Γ @ values, for one value per row."""
    inverse, pairs = weights.rows.inverse, weights.pairs
    by_point = np.bincount(inverse, values, len(weights.rows))
    own = pairs.diagonal()[inverse] * values
    return ((pairs.T if received else pairs) @ by_point)[inverse] - own


def total_weight(weights: CompactWeights, *, received: bool = False) -> np.ndarray:
    """All the weight that each row gives."""
    return (weights.inflow() if received else weights.outflow())[weights.rows.inverse]


def weight_to_own(
    weights: CompactWeights, sets: np.ndarray, *, received: bool = False
) -> np.ndarray:
    """The weight that each row gives to the other rows of its set.

    A cell holds the rows of one point and one set. Only the cells that are needed are
    looked up: a table of points by sets would be huge where many groups share a point.
    """
    pairs, rows, n_sets = weights.pairs, weights.rows, int(sets.max()) + 1
    cells, cell_of_row, counts = np.unique(
        rows.inverse.astype(np.int64) * n_sets + sets,
        return_inverse=True,
        return_counts=True,
    )
    cell_points, cell_sets = np.divmod(cells, n_sets)
    block_of_cell = np.diff(pairs.indptr)[cell_points].cumsum() // _ENTRIES_PER_BLOCK
    sums = np.zeros(len(cells))
    for block in np.split(
        np.arange(len(cells)), np.flatnonzero(np.diff(block_of_cell)) + 1
    ):
        part = sparse.coo_array(pairs[cell_points[block]])
        givers, takers = block[part.row], part.col
        wanted = takers.astype(np.int64) * n_sets + cell_sets[givers]
        if len(cells) > len(rows):  # else each point is its own cell
            takers = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
        ours, theirs = (takers, givers) if received else (givers, takers)
        terms = part.data * counts[theirs] * (cells[takers] == wanted)
        sums += np.bincount(ours, terms, len(cells))
    return sums[cell_of_row] - pairs.diagonal()[rows.inverse]


def weight_between(weights: CompactWeights, sets: np.ndarray) -> sparse.coo_array:
    """The weight that the rows of each set give to those of each set."""
    members = sparse.csr_array((np.ones(len(sets)), (weights.rows.inverse, sets)))
    to_itself = diagonal(members.T @ weights.pairs.diagonal())
    return sparse.coo_array(members.T @ weights.pairs @ members - to_itself)


def mean_by_set(values: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """For each row, the mean over its set."""
    return np.bincount(sets, values)[sets] / np.bincount(sets)[sets]


def local_scores(weights: CompactWeights, design: Design) -> np.ndarray:
    """Each row's same-class weight, less its null mean given the row's own label."""
    return weight_to_own(weights, design.codes) - _expected_within(weights, design)


def _expected_within(weights: CompactWeights, design: Design) -> np.ndarray:
    """The mean over the labelings that leave the row its label.

    Another row is in the same group, in the same stratum, or elsewhere.
    """
    strata, table = design.unit_strata[design.units], design.table
    n_units = table.sum(axis=1)
    shares = table / n_units[:, None]
    # The chance that another unit of the stratum shares a unit's label.
    chance = ((table - 1) / np.maximum(n_units - 1, 1)[:, None])[strata, design.codes]
    in_group = np.zeros(len(strata))
    if design.has_groups:
        in_group = weight_to_own(weights, design.units)
    if len(table) == 1:
        return in_group + (total_weight(weights) - in_group) * chance
    in_stratum = weight_to_own(weights, strata)
    expected = in_group + (in_stratum - in_group) * chance
    for code in range(table.shape[1]):
        share = shares[strata, code]
        elsewhere = weighted_sum(weights, share) - in_stratum * share
        expected += elsewhere * (design.codes == code)
    return expected
