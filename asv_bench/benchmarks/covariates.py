"""What covariates add to a fit with 999 permutations, as ratios in one run."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import expit

from sklearn_delaunay import AdaptiveTest

from .common import gaussian, ratio_of_times


def fits(test: object, n_rows: int) -> tuple[Callable, Callable]:
    """A fit with four confounding covariates, and the same without them."""
    columns = gaussian(n_rows, 8 + 6 * (n_rows <= 1000))
    Z, X = columns[:, :4], columns[:, 4:] + columns[:, :1]
    y = np.random.default_rng(1).random(len(X)) < expit(Z[:, 0] + Z[:, 1])
    return partial(test.fit, X, y, covariates=Z), partial(test.fit, X, y)


def peak(fit: Callable) -> int:
    """The most bytes that are allocated at once."""
    tracemalloc.start()
    fit()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


class Covariates:
    """With covariates over without: less is better."""

    unit = "times"
    params = (1000, 100_000)
    param_names = ("rows",)

    def track_time(self, n_rows: int) -> float:
        repeats = 10 if n_rows <= 1000 else 2  # short fits are noisier
        return ratio_of_times(*fits(AdaptiveTest(), n_rows), repeats)

    def track_memory(self, n_rows: int) -> float:
        adjusted, plain = fits(AdaptiveTest(), n_rows)
        return peak(adjusted) / peak(plain)
