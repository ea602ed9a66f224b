"""Covariance: correlation and direction."""

from collections.abc import Iterable

import numpy as np

from ..._spatial.pooled import PooledPoints
from ..._utils.distinct import DistinctRows
from ...inference._engine import Statistic
from ...inference._probes import precisions
from ...twosample._base import BaseTest
from ...twosample._common import components
from ...twosample._common.contrasts import Contrast
from ...twosample._common.rank_space import rank_coordinates
from ...twosample._common.several import soft_maximum
from ._forms import QuadraticForms, Term, u_centred
from ._kernels import Dense, Kernels, SquaredLowRank, strip_rows

_N_LEADING = (32, 64)
_PRODUCTS_PER_LABELING = 1e8


class CovarianceKind(BaseTest):
    """cᵀŨ(K∘K)c for K = XXᵀ, H(X, 1) and TTᵀ; and a soft maximum over pairs in T.

    T is R, or its 32 leading components. Many points use the leading ones of X too.
    """

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        rows = components.geometry(points).space.rows
        found = components.point_components(points)
        weights = np.array([found.sizes(), found.whitening(1)])
        ranks = rank_coordinates(points, self.n_jobs)
        kernels = _squared_kernels(found.basis, rows.counts, weights)
        kernels.append(SquaredLowRank(ranks, rows.counts))
        terms = [u_centred(kernel, rows.counts) for kernel in kernels]
        return _WithLargestPairs(terms, rows, weights=[1, 1, 1, 1])


def _squared_kernels(
    basis: np.ndarray, counts: np.ndarray, weights: np.ndarray
) -> list[Kernels]:
    n_points, rank = basis.shape
    if n_points <= min(components.DENSE_UP_TO, rank**2 / 2):  # the cheaper form
        strips = strip_rows(n_points)
        return [
            Dense([(basis[rows] * each @ basis[: rows.stop].T) ** 2 for rows in strips])
            for each in weights
        ]
    if n_points > components.DENSE_UP_TO:
        rank = int(np.clip(np.sqrt(2 * _PRODUCTS_PER_LABELING / n_points), *_N_LEADING))
    return [SquaredLowRank(basis[:, :rank], counts, weights[:, :rank])]


class _WithLargestPairs(QuadraticForms):
    """Adds the soft maximum of the z-scores of the products in the last kernel."""

    def __init__(
        self, terms: list[Term], rows: DistinctRows, weights: list[float]
    ) -> None:
        super().__init__(terms, rows, weights)
        self.n_values += 1
        self.scales = np.append(self.scales, 1)  # the scores are standardised
        *self.others, last = self.kernels
        assert isinstance(last, SquaredLowRank)
        self.ranks = last
        n_rows, columns = len(rows.inverse), self.ranks.factor
        pairs = np.triu_indices(columns.shape[1])
        sums = self.ranks.totals[pairs]
        squares = ((columns.T**2 * rows.counts) @ columns**2)[pairs]
        variances = (squares - sums**2 / n_rows) / (n_rows - 1)
        self.precisions = precisions(variances, squares / n_rows)[:, None]

    def total(self, classes: Iterable[Contrast]) -> np.ndarray:
        forms = squared_scores = np.zeros(1)
        for contrast in classes:
            products = self.ranks.products_of_pairs(contrast)
            own = [kernels.forms(contrast) for kernels in self.others]
            own.append(self.ranks.forms_from(products))
            forms = forms + contrast.weight * (
                np.vstack(own) - contrast.own_terms(self.taken_off)
            )
            scores = self.precisions * products
            squared_scores = squared_scores + contrast.weight * scores**2
        return np.column_stack([*forms, soft_maximum(squared_scores)])
