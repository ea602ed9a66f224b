"""ChangePointTest on one thread: against changeforest, and as the series grows."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from asv_runner.benchmarks.mark import SkipNotImplemented
from threadpoolctl import threadpool_limits

from sklearn_delaunay import ChangePointTest

from .common import gaussian, ratio_of_times


def _series(n_rows: int, n_features: int = 5) -> np.ndarray:
    """Gaussian rows, of which the middle third is shifted."""
    X = gaussian(n_rows, n_features)
    X[len(X) // 3 : 2 * len(X) // 3] += 1
    return X


def _ours(X: np.ndarray) -> Callable:
    return partial(ChangePointTest(random_state=0).fit, X)


def _ratio(first: Callable, second: Callable, repeats: int) -> float:
    """Of the least processor times, which other programs hardly disturb."""
    with threadpool_limits(1):
        return ratio_of_times(first, second, repeats, clock=time.process_time)


class ChangePoints:
    unit = "times as long"

    def track_against_changeforest(self, shape: tuple[int, int]) -> float:
        try:
            from changeforest import Control, changeforest
        except ImportError:
            raise SkipNotImplemented("It needs the peers extra.") from None
        X, control = _series(*shape), Control(random_forest_n_jobs=1)
        peer = partial(changeforest, X, "random_forest", "bs", control)
        return _ratio(_ours(X), peer, repeats=5 if len(X) < 1000 else 1)

    track_against_changeforest.params = ([(600, 5), (600, 50), (10_000, 5)],)

    def track_ten_times_the_rows(self) -> float:
        return _ratio(_ours(_series(100_000)), _ours(_series(10_000)), repeats=1)

    def peakmem_100_000_rows(self) -> None:
        _ours(_series(100_000))()

    peakmem_100_000_rows.unit = "bytes"
