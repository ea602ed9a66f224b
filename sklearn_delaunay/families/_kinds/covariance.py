"""Covariance: correlation and direction."""

import numpy as np

from ..._spatial.pooled import PooledPoints
from ...inference._engine import Statistic
from ...twosample._base import BaseTest
from ...twosample._common import components
from ._forms import Kernels, Matrix, QuadraticForms, SquaredLowRank, u_centred

_N_LEADING = (32, 64)
_PRODUCTS_PER_LABELING = 1e8


class CovarianceKind(BaseTest):
    """cᵀŨ(K∘K)c for K = XXᵀ and K = H(X, 1). Many points use the leading components."""

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        rows = components.geometry(points).space.rows
        found = components.point_components(points)
        weights = np.array(
            [found.eigenvalues / found.eigenvalues[0], found.whitening(1)]
        )
        kernels = _squared_kernels(found.basis, weights)
        terms = [u_centred(kernel, rows.counts) for kernel in kernels]
        return QuadraticForms(terms, rows, [1, 1])


def _squared_kernels(basis: np.ndarray, weights: np.ndarray) -> list[Kernels]:
    n_points, rank = basis.shape
    if n_points <= min(components.DENSE_UP_TO, rank**2 / 2):  # the cheaper form
        return [Matrix(np.square((basis * each) @ basis.T)) for each in weights]
    if n_points > components.DENSE_UP_TO:
        rank = int(np.clip(np.sqrt(2 * _PRODUCTS_PER_LABELING / n_points), *_N_LEADING))
    return [SquaredLowRank(basis[:, :rank], weights[:, :rank])]
