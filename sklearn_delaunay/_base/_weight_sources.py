"""The weights between the rows: from a weighter, or as the user gave them."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn import config_context

from .._input import read_numbers
from .._spatial import PooledPoints, pool_computed
from .._utils import single_step
from ..weights import (
    CompactWeights,
    DelaunayWeightTransformer,
    weigh_pooled,
    without_diagonal,
)
from ._steps import distinct_input, fit_blind


class GivenWeights(PooledPoints):
    """A part of Γ. Its rows no longer sum to 1, so nothing else says what it is."""


def weigh(weighter: Any, points: PooledPoints, seed: int) -> tuple[Any, CompactWeights]:
    """Return the fitted weighter and the weights."""

    if isinstance(weighter, DelaunayWeightTransformer):
        return weigh_pooled(weighter, points)
    with config_context(transform_output="default"):
        return points.once(
            lambda: (weighter, _foreign_weights(weighter, points, seed)),
            "weigh",
            weighter,
        )


def given_weights(points: PooledPoints) -> CompactWeights:
    """X itself, as a matrix of weights."""
    matrix = read_numbers(points.data) if points.numbers is None else points.numbers
    remedy = "With weighter='precomputed', X holds a weight for each pair of rows."
    values = matrix.data if sparse.issparse(matrix) else matrix
    if not np.isfinite(values).all():
        raise ValueError(f"X contains NaN or infinity. {remedy} Use 0 for no weight.")
    if values.min(initial=0) < 0:
        raise ValueError(f"Negative values in data. {remedy} Clip them at 0.")
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"X has shape {matrix.shape} and is not square. {remedy}")
    weights = without_diagonal(sparse.csr_array(matrix, copy=True))
    if not weights.count_nonzero():
        raise ValueError(f"X has no weight off its diagonal. {remedy}")
    if not 1e-100 < weights.data.max() < 1e100:  # the variance needs their squares
        raise ValueError(
            f"The largest weight is {weights.data.max():.3g}. Divide X by it; that "
            "does not change the p-value."
        )
    return CompactWeights.from_rows(weights)


def _foreign_weights(weighter: Any, points: PooledPoints, seed: int) -> CompactWeights:
    rows, distinct = distinct_input(weighter, pool_computed(points.coordinates), seed)
    shape = (len(rows), len(rows))
    if rows.counts.min() > 1:  # all weight stays among copies
        return CompactWeights.from_points(sparse.csr_array(shape), rows)
    with single_step("Weights"):
        output = fit_blind(weighter, distinct)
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


def may_be_delaunay(weights: CompactWeights) -> bool:
    """Whether weights from elsewhere look like Γ, and not like a kernel or a graph."""
    pairs, n_points = weights.pairs, len(weights.rows)
    return bool(
        np.abs(weights.outflow() - 1).max() <= 1e-6  # a float32 copy passes
        and pairs.nnz < n_points * (n_points - 1)
        and np.ptp(pairs.data) > 0
    )
