"""Local structure: shape and direction, and density on a noisy manifold."""

import numpy as np

from ..._spatial.pooled import PooledPoints
from ...inference._engine import Statistic
from ...twosample._common.neighborhoods import neighborhoods
from ._forms import Matrix, PlusTransposed, QuadraticForms, u_centred, without_diagonal
from ._near import NearKind


class LocalStructureKind(NearKind):
    """cᵀΓc, and cᵀŨ(A + Aᵀ)c where a row of A gives k, k − 1, …, 1 to its k nearest.

    k is a third of the rows, but at most 30.
    """

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        near = neighborhoods(points, self.neighbors, self.n_jobs)
        self.weights_, self.weights_are_local_ = near.weights, near.weights_are_local
        n_nearest = np.clip(points.n_rows // 3, 1, 30)
        ranked = near.graph(np.arange(n_nearest, 0, -1.0))
        terms = [
            without_diagonal(Matrix(near.weights.pairs)),
            u_centred(PlusTransposed(ranked), near.rows.counts),
        ]
        return QuadraticForms(terms, near.rows, [1, 1])
