"""Data and timing for the benchmarks."""

import os
import time
from collections.abc import Callable

import numpy as np

from sklearn_delaunay.datasets import make_spiral_samples

SMALL = os.environ.get("SKLEARN_DELAUNAY_BENCH_SMALL") == "1"


def rows(n: int) -> int:
    """The size to use: quick mode only shows that a benchmark runs."""
    return max(100, n // 100) if SMALL else n


def gaussian(n: int, d: int) -> np.ndarray:
    """Standard normal points."""
    return np.random.default_rng(0).standard_normal((rows(n), d))


def spiral(n: int, d: int = 10, n_features: int = 100) -> np.ndarray:
    """Points of the paper's spiral."""
    sizes = (rows(n) // 2, rows(n) // 2)
    return make_spiral_samples(
        sizes, n_components=d, n_features=n_features, random_state=0
    )[0]


def near_subspace(n: int, d: int, n_features: int) -> np.ndarray:
    """Gaussian points in a subspace, with noise of 1% of their spread per feature."""
    rng = np.random.default_rng(1)
    signal = gaussian(n, d) @ rng.standard_normal((d, n_features)) / np.sqrt(d)
    return signal + 0.01 * rng.standard_normal(signal.shape)


def labels(X: np.ndarray) -> np.ndarray:
    """Two classes of equal size."""
    return np.arange(len(X)) % 2


def ratio_of_times(
    first: Callable,
    second: Callable,
    repeats: int = 5,
    clock: Callable[[], float] = time.perf_counter,
) -> float:
    """The best time of one over that of the other. They take turns, to share noise."""
    seconds = np.empty((1 if SMALL else repeats, 2))
    for repeat, side in np.ndindex(seconds.shape):
        # After a product, BLAS's idle threads would spin on the other side's cores.
        time.sleep(0 if SMALL else 0.3)
        start = clock()
        (first, second)[side]()
        seconds[repeat, side] = clock() - start
    best = seconds.min(axis=0)
    return float(best[0] / best[1])
