"""Evaluate a statistic on every relabelling, and turn its values into p-values."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from .._utils.memory import require_memory, rows_per_block
from .._utils.parallel import map_tasks, slices
from ._relabelling import RUN, Relabellings

_TIE = 1e-11


class Statistic(ABC):
    """What is left of a test after its label-blind preparation.

    Large values count against the null. A value must depend only on its own
    labeling, and not on which class has which code.
    """

    #: The size of the terms that cancel in a value, which sets its rounding error.
    scale = 0.0

    @abstractmethod
    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        """From codes of shape (n_labelings, n_rows) to one value, or row, for each."""

    def block_size(self, n_rows: int) -> int:
        """How many labelings to evaluate at once."""
        return min(256, rows_per_block(8 * n_rows))

    def moments(self, class_sizes: np.ndarray) -> tuple[float, float] | None:
        """The mean and variance under free shuffling, if they have a closed form."""
        return None

    def limit_p_value(self, value: float, class_sizes: np.ndarray) -> float:
        """The large-sample p-value under free shuffling, for tests that offer it."""
        raise NotImplementedError


def evaluate(
    statistic: Statistic, relabellings: Relabellings, n_jobs: int | None
) -> np.ndarray:
    """The statistic for each labeling; the observed value comes first."""
    require_memory(
        64.0 * len(relabellings), "The null distribution", "Lower n_permutations."
    )
    size = statistic.block_size(len(relabellings.design.codes))
    results = map_tasks(
        partial(_evaluate_block, statistic, relabellings),
        slices(len(relabellings), RUN * max(1, size // RUN)),
        n_jobs=n_jobs,
        stage="Permutations",
    )
    values = np.concatenate(list(results))
    if not np.isfinite(values).all():
        raise ValueError("The statistic overflowed. Scale the data toward unit size.")
    return values


def _evaluate_block(
    statistic: Statistic, relabellings: Relabellings, block: slice
) -> np.ndarray:
    return statistic(relabellings.block(block), len(relabellings.design.classes))


def tail_shares(values: np.ndarray, scale: float) -> np.ndarray:
    """For each value, the share of all values that are at least as large."""
    below = np.searchsorted(np.sort(values), values - _tie_tolerance(values, scale))
    return (len(values) - below) / len(values)


def standardise(
    statistic: Statistic, values: np.ndarray, relabellings: Relabellings
) -> float:
    """The z-score of the observed value; 0 if the statistic cannot vary."""
    design = relabellings.design
    moments = statistic.moments(design.class_sizes) if design.free else None
    if moments is not None:
        mean, variance = moments
        return float((values[0] - mean) / np.sqrt(variance)) if variance else 0.0
    tolerance = _tie_tolerance(values, statistic.scale)
    if np.ptp(values) <= tolerance:
        return 0.0
    null = relabellings.null_part(values)
    null = null if np.ptp(null) > tolerance else values
    size = np.abs(null).max()  # the squares could overflow
    return float((values[0] - null.mean()) / (size * (null / size).std()))


def _tie_tolerance(values: np.ndarray, scale: float) -> float:
    """The gap below which two values are equal but for rounding."""
    return _TIE * max(scale, np.abs(values).max())
