"""Local structure: shape, direction and dependence, and density on a noisy manifold."""

import numpy as np

from ..._spatial import PooledPoints
from ..._statistics import (
    Graph,
    QuadraticForms,
    neighborhoods,
    rank_coordinates,
    rank_neighbors,
    squared_products,
    u_centred,
    without_diagonal,
)
from ...inference import Statistic
from ._near_kind import NearKind, count_nearest


class LocalStructureKind(NearKind):
    """cᵀΓc; cᵀŨ(A + Aᵀ)c among the points and among their ranks; and (sᵀc)².

    A row of A gives k, k − 1, …, 1 to its k nearest. s is the mean distance to the 5
    nearest among the ranks.
    """

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        near = neighborhoods(points, self.neighbors, self.n_jobs)
        self.weights_, self.weights_are_local_ = near.weights, near.weights_are_local
        rows, n_nearest = near.lists.rows, count_nearest(points.n_rows)
        ranks = rank_coordinates(points, self.n_jobs)
        by_rank = rank_neighbors(ranks, near, max(n_nearest, 5), self.n_jobs)
        by_place = np.arange(n_nearest, 0, -1.0)
        terms = [
            without_diagonal(Graph(near.weights.pairs / 2, rows.counts)),
            u_centred(Graph(near.lists.graph(by_place), rows.counts), rows.counts),
            u_centred(Graph(by_rank.graph(by_place), rows.counts), rows.counts),
            squared_products([by_rank.mean_distances(5)], rows.counts),
        ]
        return QuadraticForms(terms, rows, weights=[1, 2, 1, 2])
