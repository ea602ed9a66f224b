"""Fit an embedder or a weighter so that neither labels nor row order can reach it."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.utils import Tags, get_tags

from .._utils.distinct import DistinctRows, distinct_by_distance, distinct_rows
from .._utils.progress import single_step
from .._utils.sharing import sharing
from .._utils.validation import check_distances, densify, take_rows
from ..manifold import GeodesicIsomapEmbedder
from ..weights import DelaunayWeightTransformer
from ..weights._compact import CompactWeights, without_diagonal


def is_weight_matrix(X: Any) -> bool:
    """Whether X is sparse, square and non-negative, with unit rows and no diagonal."""
    if not sparse.issparse(X) or X.shape[0] != X.shape[1]:
        return False
    if X.data.min(initial=0) < 0 or X.diagonal().any():
        return False
    return bool(np.allclose(X.sum(axis=1), 1, rtol=0, atol=1e-6))


def input_tags(step: Any) -> Any:
    """A step's input tags, or None if it is no scikit-learn estimator."""
    return get_tags(step).input_tags if hasattr(step, "__sklearn_tags__") else None


def inherit_input(tags: Tags, step: Any) -> Tags:
    """A test takes distances if its first step, or its member, does."""
    inner = input_tags(step)
    if inner and inner.pairwise:
        tags.input_tags = inner
    return tags


def fit_blind(step: Any, X: Any) -> Any:
    """Fit a step without labels, and return its output."""
    why = (
        "A step that has seen the labels makes the p-value invalid, so it gets none. "
        "Use unsupervised steps, or fit this one on separate data."
    )
    if hasattr(step, "__sklearn_tags__") and get_tags(step).target_tags.required:
        raise ValueError(f"{step!r} needs the labels. {why}")
    try:
        return step.fit_transform(X)
    except (TypeError, ValueError) as error:  # not every step's tags tell
        error.add_note(f"Perhaps {step!r} needs the labels. {why}")
        raise


def configure(step: Any, **defaults: Any) -> Any:
    """Clone a step, and fill in the named parameters where they are None."""
    step = clone(step, safe=False)
    if hasattr(step, "get_params"):
        for name, value in step.get_params().items():
            last = name.rpartition("__")[2]
            if value is None and last in defaults:
                step.set_params(**{name: defaults[last]})
    return step


def embed(embedder: Any, X: Any, data: Any, seed: int) -> tuple[Any, Any]:
    """Return the fitted embedder and the embedding. ``data`` is X, validated."""

    def fit() -> tuple[Any, Any]:
        if isinstance(embedder, GeodesicIsomapEmbedder):  # blind to order by itself
            return embedder, np.asarray(embedder.fit_transform(data))
        rows, points = _distinct_input(embedder, X, data, seed)
        if len(rows) == 1:
            return embedder, np.zeros((data.shape[0], 1))
        with single_step("Embedding"):
            embedding = fit_blind(embedder, points)
        if not sparse.issparse(embedding):
            embedding = np.asarray(embedding, dtype=float)
        values = embedding.data if sparse.issparse(embedding) else embedding
        if embedding.shape[:-1] != (len(rows),) or not np.isfinite(values).all():
            raise ValueError(
                f"The embedder must return finite coordinates for each of {len(rows)} "
                f"distinct points; its output has shape {embedding.shape}. Check it "
                "with embedder.fit_transform(X)."
            )
        return embedder, take_rows(embedding, rows.inverse)

    with sharing() as work, config_context(transform_output="default"):
        return work.once(fit, data, "embed", embedder)


def weigh(weighter: Any, embedding: Any, seed: int) -> tuple[Any, CompactWeights]:
    """Return the fitted weighter and the weights."""

    def fit() -> tuple[Any, CompactWeights]:
        if not isinstance(weighter, DelaunayWeightTransformer):
            return weighter, _foreign_weights(weighter, embedding, seed)
        if weighter.include_self:
            raise ValueError(
                "With include_self=True every row keeps its own weight, which leaves "
                "nothing to test. Use include_self=False."
            )
        return weighter, weighter.fit(embedding)._weights

    with sharing() as work, config_context(transform_output="default"):
        return work.once(fit, embedding, "weigh", weighter)


def _foreign_weights(weighter: Any, embedding: Any, seed: int) -> CompactWeights:
    rows, points = _distinct_input(weighter, embedding, embedding, seed)
    shape = (len(rows), len(rows))
    if rows.counts.min() > 1:  # all weight stays among copies
        return CompactWeights.from_points(sparse.csr_array(shape), rows)
    with single_step("Weights"):
        output = fit_blind(weighter, points)
    weights = sparse.csr_array(
        output if sparse.issparse(output) else np.asarray(output)
    )
    if weights.shape != shape:
        raise ValueError(
            f"The weighter must return a square matrix, {shape} for these distinct "
            f"points; got {weights.shape}. A step that makes features is an embedder."
        )
    weights = weights.astype(float)
    valid = np.isfinite(weights.data).all() and weights.data.min(initial=0) >= 0
    if not valid or not (weights := without_diagonal(weights)).nnz:
        raise ValueError(
            "The weighter must return finite, non-negative weights, some of them off "
            "the diagonal. Check it with weighter.fit_transform(X)."
        )
    return CompactWeights.from_points(weights, rows, np.ravel(weights.sum(axis=1)))


def _distinct_input(
    step: Any, X: Any, data: Any, seed: int
) -> tuple[DistinctRows, Any]:
    """The distinct points in their label-blind order, in the form the step takes."""
    tags = input_tags(step)
    if tags and tags.pairwise:
        data = densify(data)
        distances = data
        if data.shape[0] == data.shape[1] and data.diagonal().any():  # a kernel
            gaps = np.add.outer(data.diagonal(), data.diagonal()) - 2 * data
            distances = np.sqrt(np.abs(gaps))
        check_distances(distances, square=True)
        rows = distinct_by_distance(distances, np.random.default_rng([seed, 1]))
        return rows, data[np.ix_(rows.first, rows.first)]
    rows = distinct_rows(data)
    points = take_rows(X if hasattr(X, "columns") else data, rows.first)
    return rows, densify(points) if tags and not tags.sparse else points
