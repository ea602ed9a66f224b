"""Sums of weights for each row, in time and memory linear in the stored entries."""

import numpy as np
from scipy import sparse

from .._utils.parallel import slices
from ..inference._design import Design
from ..weights._compact import CompactWeights

_ENTRIES_PER_BLOCK = 2**21


def weighted_sum(weights: CompactWeights, values: np.ndarray) -> np.ndarray:
    """Γ @ values, for one value per row."""
    inverse = weights.rows.inverse
    by_point = np.bincount(inverse, values, len(weights.rows))
    own = weights.pairs.diagonal()[inverse] * values
    return (weights.pairs @ by_point)[inverse] - own


def weight_to_own(weights: CompactWeights, sets: np.ndarray) -> np.ndarray:
    """The weight that each row gives to the other rows of its set.

    Only the counts that are needed are looked up: a table of points by sets would be
    huge where many groups share a point.
    """
    pairs, rows, n_sets = weights.pairs, weights.rows, int(sets.max()) + 1
    cells, cell_of_row, counts = np.unique(
        rows.inverse.astype(np.int64) * n_sets + sets,
        return_inverse=True,
        return_counts=True,
    )
    cell_points, cell_sets = np.divmod(cells, n_sets)
    given = np.empty(len(cells))
    longest = max(1, np.diff(pairs.indptr).max())
    for block in slices(len(cells), _ENTRIES_PER_BLOCK // longest):
        part = sparse.coo_array(pairs[cell_points[block]])
        wanted_sets = cell_sets[block][part.row]
        if len(cells) == len(rows):  # each point lies in one set
            found = counts[part.col] * (cell_sets[part.col] == wanted_sets)
        else:
            wanted = part.col.astype(np.int64) * n_sets + wanted_sets
            places = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
            found = counts[places] * (cells[places] == wanted)
        given[block] = np.bincount(part.row, part.data * found, part.shape[0])
    return given[cell_of_row] - pairs.diagonal()[rows.inverse]


def expected_within(
    weights: CompactWeights, design: Design, *, given_own_label: bool
) -> np.ndarray:
    """The mean weight that each row gives to its class, over the design's labelings.

    Another row is in the same group, in the same stratum, or elsewhere. With
    `given_own_label`, only the labelings that leave the row its label count.
    """
    strata, table = design.unit_strata[design.units], design.table
    n_units = table.sum(axis=1)
    shares = table / n_units[:, None]
    # The chance that another unit of the stratum shares a unit's label, by class.
    chances = (table - 1) / np.maximum(n_units - 1, 1)[:, None]
    if given_own_label:
        chance = chances[strata, design.codes]
    else:
        chance = (shares * chances).sum(axis=1)[strata]
    in_group = weight_to_own(weights, design.units) if design.has_groups else 0.0
    if len(table) == 1:
        return in_group + (weights.outflow()[weights.rows.inverse] - in_group) * chance
    in_stratum = weight_to_own(weights, strata)
    expected = in_group + (in_stratum - in_group) * chance
    for code in range(table.shape[1]):
        share = shares[strata, code]
        elsewhere = weighted_sum(weights, share) - in_stratum * share
        expected += elsewhere * (design.codes == code if given_own_label else share)
    return expected


def local_scores(weights: CompactWeights, design: Design) -> np.ndarray:
    """Each row's same-class weight, less its null mean given the row's own label."""
    expected = expected_within(weights, design, given_own_label=True)
    return weight_to_own(weights, design.codes) - expected
