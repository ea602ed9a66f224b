"""Location: shifts, also along weak axes and under heavy tails."""

from ..._spatial.pooled import PooledPoints
from ...inference._engine import Statistic
from ...twosample._base import BaseTest
from ...twosample._common.components import geometry, point_components, rank_components
from ._forms import LowRank, QuadraticForms, u_centred


class LocationKind(BaseTest):
    """cᵀŨ(H(X, 0.1))c and cᵀŨ(H(R, 0.3))c."""

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        rows = geometry(points).space.rows
        values, ranks = point_components(points), rank_components(points, self.n_jobs)
        kernels = [
            LowRank(values.basis, values.whitening(0.1)[None]),
            LowRank(ranks.basis, ranks.whitening(0.3)[None]),
        ]
        terms = [u_centred(kernel, rows.counts) for kernel in kernels]
        return QuadraticForms(terms, rows, [1, 1])
