"""The points by their ranks, in which margins are even and only dependence is left."""

import numpy as np
from scipy import sparse

from ..._spatial import PooledPoints, nearest_candidates
from ..._utils import blocks
from ._components import geometry, rank_components
from ._neighbor_lists import NeighborLists
from ._neighborhoods import Neighborhoods, all_pairs_are_slow
from ._ranks import feature_ranks

_MOST_COLUMNS = 32


def rank_coordinates(points: PooledPoints, n_jobs: int | None) -> np.ndarray:
    """The centred ranks of up to 32 varying features, or else 32 components of them."""

    def find() -> np.ndarray:
        rows, ranks = (
            geometry(points).space.rows,
            feature_ranks(points.flat, n_jobs).linear,
        )
        highest, lowest = ranks.max(axis=1), ranks.min(axis=1)
        spans = highest - lowest
        (varying,) = np.nonzero(
            np.ravel(spans.toarray() if sparse.issparse(spans) else spans)
        )
        if not 0 < len(varying) <= _MOST_COLUMNS:
            found = rank_components(points, n_jobs)
            leading = slice(_MOST_COLUMNS)
            return found.basis[:, leading] * np.sqrt(found.eigenvalues[leading])
        ranks = ranks[varying]
        ranks = (ranks.toarray() if sparse.issparse(ranks) else ranks).T[rows.first]
        return ranks - np.average(ranks, axis=0, weights=rows.counts)

    return points.once(find, "rank coordinates")


def rank_neighbors(
    coordinates: np.ndarray, near: Neighborhoods, n_nearest: int, n_jobs: int | None
) -> NeighborLists:
    """The nearest in these coordinates: of all points, or of the known neighbours."""
    lists = near.lists.distances
    if len(coordinates) > 1 and not all_pairs_are_slow(coordinates):
        lists = nearest_candidates(coordinates, n_nearest, None, n_jobs)
    starts = lists.indptr
    distances, listed = np.empty(lists.nnz), np.empty_like(lists.indices)
    entries_per_point = lists.nnz / len(coordinates)
    for some in blocks(len(coordinates), 3 * entries_per_point * coordinates[0].nbytes):
        bounds = starts[some.start : some.stop + 1]
        entries = slice(bounds[0], bounds[-1])
        owners = np.repeat(np.arange(some.start, some.stop), np.diff(bounds))
        numbers = lists.indices[entries]
        steps = coordinates[numbers] - coordinates[owners]
        lengths = np.sqrt(np.einsum("ij,ij->i", steps, steps))
        # Ranks lie on a lattice. In single precision, equal lengths are exactly equal.
        order = np.lexsort((numbers, lengths.astype(np.float32), owners))
        distances[entries], listed[entries] = lengths[order], numbers[order]
    found = sparse.csr_array((distances, listed, starts), lists.shape)
    return NeighborLists(near.lists.rows, found)
