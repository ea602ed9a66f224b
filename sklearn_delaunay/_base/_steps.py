"""Fit a transformer so that neither the labels nor the row order can reach it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, get_tags

from .._input import DistinctRows, densify, private_copy, take_rows
from .._spatial import (
    MatrixDistances,
    PooledPoints,
    distinct_by_distance,
    is_euclidean,
    pool,
    pool_computed,
    read_distances,
)
from .._utils import single_step
from ..exceptions import StepError
from ..manifold import GeodesicIsomapEmbedder, IntrinsicDimEstimator


def is_transformer(step: Any) -> bool:
    """Whether this is an instance that `fit_blind` can use."""
    method = "transform" if isinstance(step, FrozenEstimator) else "fit_transform"
    return not isinstance(step, type) and hasattr(step, method)


def input_tags(step: Any) -> Any:
    """A step's input tags, or None if it has none or is not fitted on X."""
    if isinstance(step, type | FrozenEstimator) or not hasattr(
        step, "__sklearn_tags__"
    ):
        return None
    tags, first = get_tags(step).input_tags, step
    while isinstance(first, Pipeline):
        first = first[0]
    # Not every step that takes distances says so in its tags.
    if not isinstance(first, FrozenEstimator):
        tags.pairwise |= getattr(first, "metric", None) == "precomputed"
    return tags


def inherit_input(tags: Tags, step: Any) -> Tags:
    """A test takes distances or blanks if its first step, or its member, does."""
    inner = input_tags(step)
    if inner and inner.pairwise:
        tags.input_tags = inner
    elif inner:
        tags.input_tags.allow_nan |= inner.allow_nan
        tags.input_tags.string |= inner.string and inner.two_d_array
    return tags


def shared_reading(metrics: Iterable[Any]) -> str:
    """The metric under which a family reads X, before its members apply their own."""
    given = {metric == "precomputed" for metric in metrics}
    return "precomputed" if given == {True} else "euclidean"


def configure(step: Any, **defaults: Any) -> Any:
    """Clone a step, and fill in the named parameters where they are None."""
    step = clone(step, safe=False)
    if hasattr(step, "get_params"):
        for name, value in step.get_params().items():
            *owners, last = name.split("__")
            # An approximate search gives another graph on more threads.
            if last == "n_jobs" and any(each.endswith("neighbors") for each in owners):
                continue
            if value is None and last in defaults:
                step.set_params(**{name: defaults[last]})
    return step


def fit_blind(step: Any, X: Any) -> Any:
    """Fit a step without labels, and return its output."""
    if isinstance(step, FrozenEstimator):
        return step.transform(X)
    why = (
        "A step that has seen the labels makes the p-value invalid, so it gets none. "
        "Use unsupervised steps, or fit this one on separate data and wrap it in "
        "FrozenEstimator."
    )
    if hasattr(step, "__sklearn_tags__") and get_tags(step).target_tags.required:
        raise ValueError(f"{step!r} needs the labels. {why}")
    try:
        return step.fit_transform(X)
    except (TypeError, ValueError) as error:  # not every step's tags tell
        hint = f"Perhaps {step!r} needs the labels. {why}"
        if type(error) is ValueError:
            failure = StepError(*error.args)
            failure.add_note(hint)
            raise failure from error
        error.add_note(hint)
        raise


def transform(step: Any, points: PooledPoints) -> tuple[Any, PooledPoints]:
    """Fit a step of a Pipeline on the rows as they come; return it and its output."""

    def fit() -> tuple[Any, PooledPoints]:
        kind = type(step)
        if kind is IntrinsicDimEstimator:  # it passes X on, searches and all
            return step.fit(points), points
        if kind is GeodesicIsomapEmbedder:
            # Covariates come off the coordinates of the metric that the step will use.
            is_adjusted = points is not points.original
            given = pool(points, step.metric) if is_adjusted else points
            return step, pool_computed(step.fit_transform(given))
        tags = input_tags(step)
        takes_pairs = tags and tags.pairwise
        if points.metric == "precomputed" and not takes_pairs:
            _ = points.original.features  # it warns that distances are read as features
        X = points.data if takes_pairs else points.table.repaired
        output = pool(fit_blind(step, private_copy(X)))
        return step, points.adjust_alike(output)

    return points.once(fit, "step", step)


def embed(embedder: Any, points: PooledPoints, seed: int) -> tuple[Any, PooledPoints]:
    """Return the fitted embedder and the embedded points."""
    if isinstance(embedder, GeodesicIsomapEmbedder):  # blind to order by itself
        _refuse_second_metric(embedder.metric, points.metric)
        with config_context(transform_output="default"):
            if type(embedder) is GeodesicIsomapEmbedder:
                return transform(embedder, points)
            output = embedder.fit_transform(points.coordinates.copy())
            return embedder, pool_computed(output)

    def fit() -> tuple[Any, PooledPoints]:
        if points is not points.original:  # it may need counts, texts or blanks
            fitted, output = embed(embedder, points.original, seed)
            return fitted, points.adjust_alike(output)
        rows, distinct = distinct_input(embedder, points, seed)
        if len(rows) == 1:
            return embedder, pool(np.zeros((points.n_rows, 1)))
        with single_step("Embedding"):
            output = _fit_embedder(embedder, distinct, points)
        embedded = pool(output if sparse.issparse(output) else np.asarray(output))
        if not embedded.has_finite_features or embedded.n_rows != len(rows):
            _name_bad_input(points, "did not return finite numbers")
            raise ValueError(
                f"The embedder must return finite coordinates for each of {len(rows)} "
                f"distinct points; its output has shape {np.shape(output)}. Check it "
                "with embedder.fit_transform(X)."
            )
        return embedder, pool_computed(take_rows(embedded.numbers, rows.inverse))

    with config_context(transform_output="default"):
        return points.once(fit, "embed", embedder)


def _refuse_second_metric(own: Any, of_test: Any) -> None:
    agrees = is_euclidean(own) or own in (of_test, "precomputed")
    if of_test != "euclidean" and not agrees:
        raise ValueError(
            f"The test has metric={of_test!r} and its embedder has metric={own!r}. "
            "Set the metric on only one of them."
        )


def _fit_embedder(embedder: Any, distinct: Any, points: PooledPoints) -> Any:
    try:
        return fit_blind(embedder, distinct)
    except (TypeError, ValueError) as error:
        _name_bad_input(points, f"could not take X ({error})")
        raise


def _name_bad_input(points: PooledPoints, failure: str) -> None:
    """The embedder got the rows in another order, so it cannot name one."""
    if points.metric == "euclidean" and not points.has_finite_features:
        try:
            _ = points.features
        except ValueError as refusal:
            raise ValueError(
                f"The embedder {failure}, and X is not a table of finite numbers: "
                f"{refusal}"
            ) from refusal


def distinct_input(
    step: Any, points: PooledPoints, seed: int
) -> tuple[DistinctRows, Any]:
    """A copy of the distinct points, in a label-blind order and in the step's form."""
    tags, rng = input_tags(step), np.random.default_rng([seed, 1])
    takes_pairs = bool(tags and tags.pairwise)
    if points.metric != "euclidean":
        rows = points.rows
        if takes_pairs:
            return rows, points.source.between(rows.first, rows.first)
        return rows, points.coordinates[rows.first]
    if takes_pairs:
        return _distinct_pairs(points, getattr(step, "kernel", None), rng)
    if not points.has_finite_features:
        # Sorted texts or IDs can follow the labels, as positions do.
        rows = points.rows.reordered(rng.permutation(len(points.rows)))
        return rows, take_rows(points.table.repaired, rows.first)
    rows, features = points.rows, points.features
    X = points.table.repaired if points.feature_names else features
    distinct = take_rows(X, rows.first)
    return rows, densify(distinct) if tags and not tags.sparse else distinct


def _distinct_pairs(
    points: PooledPoints, kernel: Any, rng: np.random.Generator
) -> tuple[DistinctRows, np.ndarray]:
    """For a step that takes distances, or a kernel, between the rows."""
    matrix = read_distances(densify(points.data))
    own = matrix.diagonal()
    is_square = matrix.shape[0] == matrix.shape[1]
    # Rounding on the diagonal of distances is a hundredth of their median at most.
    if is_square and (kernel == "precomputed" or own.mean() > 0.01 * np.median(matrix)):
        gaps = MatrixDistances(
            np.sqrt(np.abs(np.add.outer(own, own) - matrix - matrix.T))
        )
    else:
        gaps = MatrixDistances(matrix)
        matrix = gaps.matrix
    rows = distinct_by_distance(gaps, rng, sort=False)
    return rows, matrix[np.ix_(rows.first, rows.first)]
