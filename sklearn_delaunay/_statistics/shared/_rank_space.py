"""The points by their ranks, in which margins are even and only dependence is left."""

from functools import partial

import numpy as np
from scipy import sparse

from ..._input import densify
from ..._spatial import PooledPoints, nearest_candidates
from ..._utils import map_tasks, slices
from ._components import geometry, rank_components
from ._neighbor_lists import NeighborLists
from ._neighborhoods import Neighborhoods, all_pairs_are_slow
from ._ranks import feature_ranks

_MOST_COLUMNS = 32
_ENTRIES_PER_TASK = 2**16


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
            return rank_components(points, n_jobs).basis[:, :_MOST_COLUMNS]
        ranks = densify(ranks[varying]).T[rows.first]
        return ranks - np.average(ranks, axis=0, weights=rows.counts)

    return points.once(find, "rank coordinates")


def rank_neighbors(
    coordinates: np.ndarray, near: Neighborhoods, n_nearest: int, n_jobs: int | None
) -> NeighborLists:
    """The nearest in these coordinates: of all points, or of the known neighbours."""
    lists = near.lists.distances
    if len(coordinates) > 1 and not all_pairs_are_slow(coordinates):
        lists = nearest_candidates(coordinates, n_nearest, None, n_jobs)
    distances, listed = np.empty(lists.nnz), np.empty_like(lists.indices)
    job = partial(_sort_lists, coordinates, lists.indptr, lists.indices)
    tasks = slices(
        len(coordinates), _ENTRIES_PER_TASK * lists.shape[0] / (lists.nnz + 1)
    )
    results = map_tasks(job, tasks, n_jobs=n_jobs, stage="Neighbours by rank")
    for task, result in zip(tasks, results, strict=True):
        entries = slice(lists.indptr[task.start], lists.indptr[task.stop])
        distances[entries], listed[entries] = result
    found = sparse.csr_array((distances, listed, lists.indptr), lists.shape)
    return NeighborLists(near.lists.rows, found)


def _sort_lists(
    coordinates: np.ndarray, starts: np.ndarray, listed: np.ndarray, task: slice
) -> tuple[np.ndarray, np.ndarray]:
    """The distances and numbers in some points' lists, nearest first."""
    bounds = starts[task.start : task.stop + 1]
    owners = np.repeat(np.arange(task.start, task.stop), np.diff(bounds))
    numbers = listed[bounds[0] : bounds[-1]]
    lengths = np.empty(len(numbers))
    for some in slices(len(numbers), 1024):  # the gathered rows stay in the cache
        steps = coordinates[numbers[some]] - coordinates[owners[some]]
        lengths[some] = np.sqrt(np.einsum("ij,ij->i", steps, steps))
    # Ranks lie on a lattice. In single precision, equal lengths are exactly equal.
    # Their bits sort as they do, and the number below them breaks ties.
    keys = lengths.astype(np.float32).view(np.int32).astype(np.int64) << 32 | numbers
    lists = sparse.csr_array(
        (lengths, keys, bounds - bounds[0]), (len(bounds) - 1, 2**63 - 1)
    )
    lists.sort_indices()  # many times as fast as np.lexsort
    return lists.data, lists.indices & (2**32 - 1)
