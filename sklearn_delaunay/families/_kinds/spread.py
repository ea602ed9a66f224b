"""Spread: scale, tails and outliers."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from ..._spatial.pooled import PooledPoints
from ..._utils.distinct import DistinctRows
from ...inference._engine import Statistic
from ...twosample._base import BaseTest
from ...twosample._common.components import geometry, point_components, rank_components
from ._forms import LowRank, QuadraticForms, as_it_is


class SpreadKind(BaseTest):
    """(sᵀc)², for s the normal scores of the diagonals of H(X, 1) and H(R, 0.3)."""

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        rows = geometry(points).space.rows
        values, ranks = point_components(points), rank_components(points, self.n_jobs)
        scores = [
            _normal_scores(values.diagonal(values.whitening(1)), rows),
            _normal_scores(ranks.diagonal(ranks.whitening(0.3)), rows),
        ]
        kernels = LowRank(np.column_stack(scores), np.eye(len(scores)))
        return QuadraticForms([as_it_is(kernels)], rows, [1, 1])


def _normal_scores(values: np.ndarray, rows: DistinctRows) -> np.ndarray:
    """Of the rows' ranks. Points that differ only by the SVD's rounding tie."""
    order = np.argsort(values)
    levels = np.cumsum(np.diff(values[order], prepend=0) > 1e-10 * values[order])
    ranks = rankdata(levels[np.argsort(order)][rows.inverse])[rows.first]
    return ndtri(ranks / (len(rows.inverse) + 1))
