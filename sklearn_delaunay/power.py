"""Estimate how often a test rejects."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import binomtest
from sklearn.base import clone

from ._base import RowCutter, final_test, fit_clone
from ._input import (
    warn_if_reordered,
)
from ._utils import (
    check_between,
    check_integer,
    draw_seed,
    map_tasks,
    reporting,
    warn_user,
)
from .exceptions import DesignWarning
from .inference import Outcome, Study

__all__ = ["PowerResult", "estimate_power"]


@dataclass(frozen=True, eq=False)
class PowerResult:
    """The result of :func:`estimate_power`.

    Attributes
    ----------
    power : float
        The share of the trials with a p-value of at most `alpha`.
    interval : (float, float)
        Its 95% Wilson confidence interval.
    alpha : float
        The level.
    p_values : ndarray of shape (n_trials,)
        The p-value of each trial.

    Examples
    --------
    >>> from sklearn_delaunay.power import PowerResult
    >>> PowerResult.from_p_values([0.01, 0.04, 0.2, 0.7], alpha=0.05).power
    0.5
    """

    power: float
    interval: tuple[float, float]
    alpha: float
    p_values: np.ndarray = field(repr=False)

    @classmethod
    def from_p_values(cls, p_values: Any, *, alpha: float = 0.05) -> "PowerResult":
        """Summarise the p-values of some trials, for example at another level.

        Parameters
        ----------
        p_values : array-like of shape (n_trials,)
            One p-value for each trial.
        alpha : float, default=0.05
            The level.

        Returns
        -------
        result : PowerResult
            The rejection rate and its interval.
        """
        check_between("alpha", alpha, 0, 1)
        p_values = np.array(p_values, dtype=float)
        rate = binomtest(int(np.sum(p_values <= alpha)), len(p_values))
        low, high = rate.proportion_ci(method="wilson")
        return cls(float(rate.statistic), (float(low), float(high)), alpha, p_values)


def estimate_power(
    test: Any,
    data: Callable[..., tuple] | tuple,
    *,
    n_samples: Any = None,
    n_trials: int = 200,
    alpha: float = 0.05,
    n_jobs: int | None = None,
    random_state: Any = None,
    verbose: int = 0,
) -> PowerResult:
    """Estimate a test's rejection rate, on simulated or subsampled data.

    Parameters
    ----------
    test : test or Pipeline
        Cloned for each trial, with every ``random_state`` in it set anew.
    data : callable or tuple
        A tuple ``(X, y)``, ``(X, y, groups)`` or ``(X, y, groups, strata)`` to
        subsample without replacement, or a function that returns such a tuple when
        called with an integer ``random_state``. `groups` may be None.
    n_samples : int or sequence of int, default=None
        For a function, passed on if given. For a data set, the number to draw from
        each class, or one number for each of the sorted classes. It counts groups if
        there are any, and else rows. If there are strata, one number counts whole
        strata, such as pairs. For a numeric outcome, it is one number in all. Large
        subsamples overlap, which makes the interval too narrow: draw half the data or
        less.
    n_trials : int, default=200
        The number of data sets to test.
    alpha : float, default=0.05
        The level.
    n_jobs : int, default=None
        The number of joblib processes. It does not change the result.
    random_state : int, RandomState or Generator, default=None
        Fixes the trials. One value gives different tests the same data sets.
    verbose : int, default=0
        1 shows the progress on standard error.

    Returns
    -------
    result : PowerResult
        The rejection rate, its interval and the p-values.

    Examples
    --------
    >>> from functools import partial
    >>> from sklearn_delaunay.baselines import EnergyTest
    >>> from sklearn_delaunay.datasets import make_gaussian_samples
    >>> from sklearn_delaunay.power import estimate_power
    >>> shifted = partial(make_gaussian_samples, alternative="location", effect_size=2)
    >>> estimate_power(EnergyTest(), shifted, n_trials=20, random_state=0).power
    1.0
    """
    final_test(test)
    check_integer("n_trials", n_trials)
    check_between("alpha", alpha, 0, 1)
    if not callable(data):
        data = _Subsampler(data, n_samples, test)
        test = data.cut.test
    elif n_samples is not None:
        data = partial(data, n_samples=n_samples)
    seeds = np.random.SeedSequence(draw_seed(random_state)).generate_state(2 * n_trials)
    with reporting(verbose):
        p_values = map_tasks(
            partial(_trial, test, data),
            seeds.reshape(n_trials, 2).tolist(),
            n_jobs=n_jobs,
            stage="Trials",
            prefer="processes",
        )
        return PowerResult.from_p_values(list(p_values), alpha=alpha)


def _trial(test: Any, draw: Callable[..., tuple], seeds: list[int]) -> float:
    X, y, *design = draw(random_state=seeds[0])
    test = clone(test)
    seeded = [name for name in test.get_params() if name.endswith("random_state")]
    test.set_params(**dict.fromkeys(seeded, seeds[1]))
    return fit_clone(test, X, Study(y, *design), seeds[1]).p_value_


class _Subsampler:
    """Draws the independent units of a data set: strata, else groups, else rows."""

    def __init__(self, data: Any, n_samples: Any, test: Any) -> None:
        if not isinstance(data, tuple | list) or not 2 <= len(data) <= 4:
            raise ValueError(
                "data must be a function, or a tuple (X, y[, groups[, strata]])."
            )
        self.study = Study(*data[1:])
        groups, strata = self.study.groups, self.study.strata
        warn_if_reordered(data[0], **self.study._asdict())
        self.cut = RowCutter(test, data[0])
        design = self.study.design(final_test(test)._labels_type(), self.cut.n_rows)
        if strata is None and isinstance(design.labels, Outcome):
            pool_name = "rows" if groups is None else "groups"
            self.units = design.units
            self.pools = [np.unique(self.units)]
        elif strata is None:
            pool_name = f"{'rows' if groups is None else 'groups'} by class"
            self.units = design.units
            self.pools = [
                np.unique(self.units[design.class_index == index])
                for index in range(len(design.classes))
            ]
        else:
            pool_name = "strata, which are drawn whole"
            self.units = design.unit_strata[design.units]
            self.pools = [np.unique(self.units)]
        self.sizes = n_samples if np.ndim(n_samples) else [n_samples] * len(self.pools)
        for size in self.sizes:
            check_integer("To subsample a data set, n_samples", size)
        available = [len(units) for units in self.pools]
        if len(self.sizes) != len(available) or np.greater(self.sizes, available).any():
            raise ValueError(
                f"n_samples={n_samples!r} does not fit the data, which have "
                f"{available} {pool_name}. Draw fewer. For a larger study or another "
                "design, pass a function that simulates it."
            )
        if list(self.sizes) == available:
            warn_user(
                DesignWarning,
                "Every trial draws all the data, so this is one test and no estimate "
                "of power. Lower n_samples, to half the data or less.",
            )

    def __call__(self, random_state: int) -> tuple:
        rng = np.random.default_rng(random_state)
        drawn = [
            rng.choice(units, size, replace=False)
            for units, size in zip(self.pools, self.sizes, strict=True)
        ]
        rows = np.flatnonzero(np.isin(self.units, np.concatenate(drawn)))
        return self.cut(rows), *self.study.take(rows)
