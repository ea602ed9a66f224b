"""Distances: small tight clusters, and parts of low dimension."""

import numpy as np

from ..._spatial.pooled import PooledPoints
from ...inference._engine import Statistic
from ...twosample._common import components
from ...twosample._common.neighborhoods import neighborhoods
from ._decay import approximate_decay, dense_decay
from ._forms import QuadraticForms, u_centred
from ._near import NearKind

_RATES = np.array([4, 16])


class DistancesKind(NearKind):
    """cᵀŨ(exp(−rD/h))c for r = 4 and 16, with D the distances and h their median."""

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        space = components.geometry(points).space
        if len(space) <= components.DENSE_UP_TO:
            kernels = dense_decay(space, _RATES)
        else:
            lists = neighborhoods(points, self.neighbors, self.n_jobs).lists.distances
            kernels = approximate_decay(space, _RATES, lists, self.n_jobs)
        terms = [u_centred(kernel, space.rows.counts) for kernel in kernels]
        return QuadraticForms(terms, space.rows, weights=[1, 2])
