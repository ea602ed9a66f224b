"""Orthonormal functions of the covariates, from straight lines to curves."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.stats import rankdata

from ..._utils import means_by, require_memory

_MOST_TERMS = 64
_MOST_WAVES = 12
_FARTHEST = 4  # standard deviations; beyond this, one outlier would use up a square


def standardised(columns: np.ndarray) -> np.ndarray:
    """Columns that vary, in a form that depends on neither their units nor signs."""
    columns = columns / np.abs(columns).max(axis=0)
    columns -= columns.mean(axis=0)
    columns /= columns.std(axis=0)
    skews = np.einsum("ij,ij,ij->j", columns, columns, columns) / len(columns)
    return np.where(skews < -1e-9, -columns, columns)


def quantile_levels(columns: np.ndarray) -> np.ndarray:
    """Each value's place in its column, between 0 and 1."""
    return (rankdata(columns, axis=0) - 0.5) / len(columns)


def terms(
    numbers: np.ndarray, indicators: np.ndarray, of_cells: np.ndarray, n_free: int
) -> np.ndarray:
    """The lines, and then each whole tier of curves for which there are units enough.

    ``numbers`` are standardised. ``indicators`` mark categories. So do those
    ``of_cells``, which need no term of their own but may change the slopes.
    """
    columns = [*numbers.T, *indicators.T]
    for units_per_term, tier in _tiers(numbers, np.hstack([indicators, of_cells])):
        if len(columns) + len(tier) <= min(n_free / units_per_term, _MOST_TERMS):
            columns += [first * second for first, second in tier]
    require_memory(
        24.0 * len(numbers) * len(columns),
        f"{len(columns)} functions of the covariates",
        "Merge rare categories, or pass fewer covariates.",
    )
    return np.reshape(columns, (len(columns), len(numbers))).T


def _tiers(numbers: np.ndarray, indicators: np.ndarray) -> Iterator[tuple[int, list]]:
    """Each tier as pairs of factors, so that one without room is never multiplied."""
    tamed = np.clip(numbers, -_FARTHEST, _FARTHEST).T
    levels = quantile_levels(numbers).T
    yield 10, [(column, column) for column in tamed]
    yield 10, list(combinations(tamed, 2))
    yield 10, [(level, 1) for level in levels]
    yield 20, [(column, marks) for column in tamed for marks in indicators.T]
    for n_waves in range(2, min(_MOST_WAVES, _MOST_TERMS // max(len(levels), 1))):
        yield 20, [(np.cos(n_waves * np.pi * level), 1) for level in levels]


def orthonormal(columns: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Centre within the cells, and keep what each column adds to those before it.

    This is Gram and Schmidt's method on the inner products. Unlike a decomposition
    with pivots, it keeps the order, so that the lines stay ahead of the curves.
    """
    floors = 1e-7 * np.einsum("ij,ij->j", columns, columns)
    columns = columns - means_by(cells, columns)[cells]
    products = columns.T @ columns
    recipes = np.empty((len(products), 0))
    for recipe, floor in zip(np.eye(len(products)), floors, strict=True):
        for _ in range(2):  # the second pass removes the rounding of the first
            recipe = recipe - recipes @ (recipes.T @ (products @ recipe))
        if (square := recipe @ products @ recipe) > floor:
            recipes = np.column_stack([recipes, recipe / np.sqrt(square)])
    return columns @ recipes
