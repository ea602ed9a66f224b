"""Distinct points in a label-blind order, when only their distances are known."""

import numpy as np

from ..._input import DistinctRows
from ..._utils import blocks
from ._distances import Distances
from ._tied_distances import WIDEST_ZERO

# As shares of a typical distance: how far two copies' distances to a third row can
# differ, and how far apart inner products can put them, which is the root of their
# rounding error. That is 30 steps of float32, or about 50 of float64.
_FLOAT32 = (3.6e-6, 1.9e-3)
_FLOAT64 = (2e-7, 1e-7)
_N_TRIED = 8


def distinct_by_distance(
    distances: Distances, rng: np.random.Generator, *, sort: bool
) -> DistinctRows:
    """Join the rows that are copies, and number the points in a shuffled order.

    With ``sort``, points are ordered by their mean and mean squared distance, and
    the shuffle only orders those that tie in both. Row order then hardly ever
    matters, even for one seed.
    """
    every = np.arange(distances.n_rows)
    shuffle = rng.permutation(distances.n_rows)
    profiles = [_profiles(distances, every[some]) for some in _row_blocks(every, every)]
    nearest, medians, means, root_mean_squares = np.hstack(profiles)
    typical = np.median(medians) or np.median(means)
    error, reach = _FLOAT32 if distances.is_float32 else _FLOAT64
    reach, touching = reach * typical, _FLOAT64[1] * typical

    def agree(rows: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Which of these rows have the distances ``own`` to all others."""
        theirs = distances.between(rows, every)
        # Rows at exactly zero need only agree as far as a repair may go.
        shares = np.where(own[rows], error, WIDEST_ZERO)
        same = np.abs(theirs - own) <= np.outer(shares, np.hypot(own, typical))
        return (same | (theirs + own <= 2 * reach)).all(axis=1)

    leaders = every.copy()
    free = nearest <= reach
    for row in shuffle[free[shuffle]]:
        if free[row]:
            own = distances.between(every[[row]], every)[0]
            (near,) = np.nonzero(free & (own <= reach))
            # In a real, tight cluster only a few rows agree, and those by chance.
            apart = near[own[near] > touching][:_N_TRIED]
            if len(apart) and not agree(apart, own).all():
                near = near[own[near] <= touching]
            # With blanks, rows at distance zero can still differ toward the others.
            for some in _row_blocks(near, every):
                copies = near[some][agree(near[some], own)]
                leaders[copies], free[copies] = row, False

    first = shuffle[leaders[shuffle] == shuffle]
    if sort:
        keys = [_ranks_with_ties(key[first]) for key in (root_mean_squares, means)]
        first = first[np.lexsort(keys)]
    numbers = np.empty(distances.n_rows, dtype=np.intp)
    numbers[first] = np.arange(len(first))
    return DistinctRows(first, numbers[leaders])


def _row_blocks(rows: np.ndarray, columns: np.ndarray) -> list[slice]:
    return list(blocks(len(rows), 40 * len(columns)))


def _profiles(distances: Distances, rows: np.ndarray) -> np.ndarray:
    """Each row's least, median, mean and root mean square distance."""
    block = distances.between(rows, np.arange(distances.n_rows))
    size = block.max() or 1.0  # the squares could overflow
    root_mean_squares = size * np.sqrt(np.mean((block / size) ** 2, axis=1))
    means, middle = block.mean(axis=1), block.shape[1] // 2
    block.partition([1, middle], axis=1)  # place 0 is the row itself
    return np.array([block[:, 1], block[:, middle], means, root_mean_squares])


def _ranks_with_ties(values: np.ndarray) -> np.ndarray:
    """Sums of the same terms in another order agree to far better than 1e-11."""
    order = np.argsort(values)
    rises = np.diff(values[order], prepend=-1) > 1e-11 * values[order]
    return np.cumsum(rises)[np.argsort(order)]
