"""Distances: small tight clusters, and parts of low dimension."""

import numpy as np

from ..._spatial import PooledPoints
from ..._statistics import (
    QuadraticForms,
    approximate_decay,
    dense_decay,
    fits_square_array,
    geometry,
    neighborhoods,
    u_centred,
)
from ...inference import Statistic
from ._near_kind import NearKind

_RATES = np.array([4, 16])


class DistancesKind(NearKind):
    """cᵀŨ(exp(−rD/h))c for r = 4 and 16, with D the distances and h their median."""

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        space = geometry(points).space
        if fits_square_array(len(space)):
            kernels = dense_decay(space, _RATES)
        else:
            lists = neighborhoods(points, self.neighbors, self.n_jobs).lists.distances
            kernels = approximate_decay(space, _RATES, lists, self.n_jobs)
        terms = [u_centred(kernel, space.rows.counts) for kernel in kernels]
        return QuadraticForms(terms, space.rows, weights=[1, 2])
