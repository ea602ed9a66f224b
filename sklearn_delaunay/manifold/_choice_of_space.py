"""The space in which a dimension is estimated and an embedding is made."""

from typing import Any

import numpy as np

from .._spatial import (
    EuclideanSpace,
    MetricSpace,
    PairwiseSpace,
    PooledPoints,
    Space,
    as_square,
    distinct_by_distance,
    is_euclidean,
    pool,
)
from .._utils import draw_seed


def pooled_space(
    X: Any, metric: Any, random_state: Any = None
) -> tuple[PooledPoints, Space]:
    """Read X for an estimator of this package with its own ``metric``.

    Points that a test has pooled under a metric keep that one.
    """
    points = pool(as_square(X) if metric == "precomputed" else X)
    if points.metric != "euclidean" or is_euclidean(metric):
        return points, points.space
    under_metric = pool(points, metric)
    if metric in ("gower", "nan_euclidean"):
        return under_metric, under_metric.space

    def build() -> Space:
        if metric == "cosine":
            return EuclideanSpace(points.coordinates, normalise=True)
        if metric != "precomputed":
            return MetricSpace(points.coordinates, metric)
        rng = np.random.default_rng(draw_seed(random_state))
        source = under_metric.source
        return PairwiseSpace(source, distinct_by_distance(source, rng, sort=False))

    return points, points.once(build, "manifold's space", metric, random_state)
