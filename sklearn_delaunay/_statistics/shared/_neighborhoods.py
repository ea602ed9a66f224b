"""One neighbour search and one Γ, on the same numbering of the points."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._input import DistinctRows
from ..._spatial import PooledPoints, nearest_candidates, suits_tree
from ...weights import (
    CompactWeights,
    DelaunayWeightTransformer,
    local_weights,
    weigh_pooled,
)
from .._products import compact
from ._components import geometry
from ._neighbor_lists import NeighborLists

N_NEIGHBORS = 32
# Exact Γ scans every pair of points a few times. At this many multiplications for one
# scan it takes several seconds, and local weights have much the same power.
_EXACT_UP_TO = 2e10
_FEW_DIMENSIONS = 6  # up to here, a tree makes exact Γ cheap at any size


@dataclass
class Neighborhoods:
    """The nearest points of each point, and Γ."""

    lists: NeighborLists
    weights: CompactWeights
    weights_are_local: bool


def neighborhoods(
    points: PooledPoints, neighbors: Any, n_jobs: int | None
) -> Neighborhoods:
    """``neighbors`` is None for the exact search, or a transformer that searches."""
    return points.once(
        lambda: _find(geometry(points), neighbors, n_jobs), "neighbourhoods", neighbors
    )


def _find(points: PooledPoints, neighbors: Any, n_jobs: int | None) -> Neighborhoods:
    space, flat = points.space, points.euclidean_space
    rows, n_points = space.rows, len(space)
    is_local = n_points > 1 and (
        neighbors is not None or all_pairs_are_slow(flat.points)
    )
    if n_points == 1:
        lists = sparse.csr_array((1, 1))
    elif is_local and (space is flat or neighbors is not None):
        located = flat.originals if space is flat else points.coordinates[rows.first]
        lists = nearest_candidates(located, N_NEIGHBORS, neighbors, n_jobs)
        lists.data /= space.unit
    else:
        distances, numbers = space.neighbors(N_NEIGHBORS, n_jobs)
        starts = np.arange(n_points + 1) * numbers.shape[1]
        arrays = distances.flatten(), numbers.flatten(), starts
        lists = compact(sparse.csr_array(arrays, (n_points, n_points)))
    if is_local:
        located = flat.originals if space is flat else points.coordinates[rows.first]
        weights = CompactWeights.from_points(
            local_weights(located, lists, n_jobs), rows
        )
    else:
        weights = _exact_weights(points, rows, n_jobs)
    return Neighborhoods(NeighborLists(rows, lists), weights, is_local)


def all_pairs_are_slow(coordinates: np.ndarray) -> bool:
    """Whether a search that is exact for every point would take several seconds."""
    n_points, n_dims = coordinates.shape
    if n_dims <= _FEW_DIMENSIONS and suits_tree(coordinates):
        return False
    return n_points**2 * (n_dims + 50) > _EXACT_UP_TO  # a scan costs 50 beyond its sum


def _exact_weights(
    points: PooledPoints, rows: DistinctRows, n_jobs: int | None
) -> CompactWeights:
    weights = weigh_pooled(DelaunayWeightTransformer(n_jobs=n_jobs), points.flat)[1]
    numbers = weights.rows.inverse[rows.first]  # principal coordinates sort otherwise
    if np.array_equal(numbers, np.arange(len(rows))):
        return CompactWeights(weights.pairs, rows)
    return CompactWeights(sparse.csr_array(weights.pairs[numbers][:, numbers]), rows)
