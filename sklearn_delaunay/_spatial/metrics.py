"""Choose the space for a metric, once per fit."""

from typing import Any

import numpy as np
from sklearn.utils import Tags

from .._utils.sharing import sharing
from .._utils.validation import draw_seed
from .euclidean import EuclideanSpace
from .pairwise import MetricSpace, PrecomputedSpace
from .space import Space


def euclidean_space(X: np.ndarray) -> EuclideanSpace:
    """The space of X under Euclidean distances, shared within the present fit."""
    with sharing() as work:
        return work.once(lambda: EuclideanSpace(X), X, "space", "euclidean")


def make_space(X: np.ndarray, metric: Any, random_state: Any = None) -> Space:
    """The space of X under a metric, shared within the present fit."""
    if not (isinstance(metric, str) or callable(metric)):
        raise ValueError(f"metric must be a name or a callable; got {metric!r}.")
    if metric in ("euclidean", "l2", "minkowski"):
        return euclidean_space(X)

    def build() -> Space:
        if metric == "cosine":
            return EuclideanSpace(X, normalise=True)
        if metric == "precomputed":
            return PrecomputedSpace(X, np.random.default_rng(draw_seed(random_state)))
        return MetricSpace(X, metric)

    with sharing() as work:
        return work.once(build, X, "space", metric, random_state)


def tag_metric(tags: Tags, metric: Any) -> Tags:
    """Tell scikit-learn what input a metric takes."""
    precomputed = isinstance(metric, str) and metric == "precomputed"
    tags.input_tags.pairwise = tags.input_tags.positive_only = precomputed
    tags.input_tags.sparse = not precomputed
    return tags


def refuse_sparse_distances(X: Any, metric: Any) -> None:
    """A sparse matrix would put every unlisted pair at distance zero."""
    if isinstance(metric, str) and metric == "precomputed" and hasattr(X, "tocsr"):
        raise ValueError(
            "metric='precomputed' needs a dense matrix of all distances, not a sparse "
            "graph. Pass pairwise_distances(X), or the features themselves."
        )
