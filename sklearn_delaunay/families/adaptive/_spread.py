"""Spread: scale, tails, outliers and skew."""

import numpy as np

from ..._spatial import PooledPoints
from ..._statistics import (
    QuadraticForms,
    Ranks,
    feature_ranks,
    neighborhoods,
    point_components,
    squared_products,
)
from ..._utils import blocks
from ...inference import Statistic
from ._near_kind import NearKind, count_nearest


class SpreadKind(NearKind):
    """(sᵀc)² for three scores s of each row.

    They are the square of its mean distance to its k nearest, the square of its entry
    on the diagonal of H(X, 1), and the sum of its cubic rank scores over the features.
    """

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        lists = neighborhoods(points, self.neighbors, self.n_jobs).lists
        found, ranks = point_components(points), feature_ranks(points.flat, self.n_jobs)
        scores = [
            lists.mean_distances(count_nearest(points.n_rows)) ** 2,
            found.diagonal(found.whitening(1)) ** 2,
            _cubic_scores(ranks)[lists.rows.first],
        ]
        forms = QuadraticForms(
            [squared_products(scores, lists.rows.counts)], lists.rows, weights=[2, 1, 1]
        )
        # A few far rows may show in no other kind, and must outweigh all of those.
        forms.longest_lead = 10
        return forms


def _cubic_scores(ranks: Ranks) -> np.ndarray:
    """Each feature's r³, less its regression on r, centred and at unit length."""
    n_features, n_rows = ranks.shape
    total = np.zeros(n_rows)
    for features in blocks(n_features, 32 * n_rows):
        linear = ranks.of_features(features)
        linear = linear - linear.mean(axis=1, keepdims=True)
        cubic = linear * linear
        cubic -= np.einsum("ij,ij->i", cubic, cubic)[:, None]
        cubic *= linear
        cubic -= cubic.mean(axis=1, keepdims=True)
        lengths = np.sqrt(np.einsum("ij,ij->i", cubic, cubic))
        # The terms are about 1/n long. With two values, only their rounding is left.
        total += np.where(lengths > 1e-9 / n_rows, lengths, np.inf) ** -1 @ cubic
    return total
