"""The level on designs that break naive tests: ``python -m experiments.validity``.

Each design draws ``(X, y, groups, strata)``. At ``effect=0`` the null is true.
"""

import argparse
import zlib
from functools import partial

import numpy as np

from sklearn_delaunay import DelaunayTwoSampleTest, GridSearchTest
from sklearn_delaunay.power import PowerResult, estimate_power

Y = np.repeat([0, 1], 30)


def few_values(rng: np.random.Generator, effect: float) -> tuple:
    """Two three-valued features, sorted by label."""
    return rng.binomial(2, 0.3 + 0.25 * effect * Y[:, None], (60, 2)), Y


def heavy_duplicates(rng: np.random.Generator, effect: float) -> tuple:
    """Each row is one of 20 points, a few of them very common."""
    chosen = rng.geometric(0.2, 60) + rng.binomial(4, 0.8 * effect * Y)
    return rng.standard_normal((20, 5))[chosen % 20], Y


def clustered(rng: np.random.Generator, effect: float) -> tuple:
    """Twenty subjects, with two to six similar rows each."""
    groups = np.repeat(np.arange(20), rng.integers(2, 7, 20))
    y = groups // 10
    X = rng.standard_normal((20, 3))[groups] + 0.3 * rng.standard_normal((len(y), 3))
    return X + 2 * effect * y[:, None], y, groups


def batches(rng: np.random.Generator, effect: float) -> tuple:
    """Two batches far apart, each with 80% of one class."""
    strata = np.repeat([0, 1, 0, 1], [24, 6, 6, 24])
    X = rng.standard_normal((60, 3)) + (4 * strata + 1.2 * effect * Y)[:, None]
    return X, Y, None, strata


def clustered_batches(rng: np.random.Generator, effect: float) -> tuple:
    """Those batches, with three similar rows in place of each."""
    X, y, _, strata = batches(rng, effect)
    groups = np.repeat(np.arange(60), 3)
    X = X[groups] + 0.3 * rng.standard_normal((180, 3))
    return X, y[groups], groups, strata[groups]


def three_classes(rng: np.random.Generator, effect: float) -> tuple:
    """Classes of 40, 15 and 8 rows."""
    y = np.repeat([0, 1, 2], [40, 15, 8])
    return rng.standard_normal((63, 3)) + 1.2 * effect * (y == 1)[:, None], y


def grid(rng: np.random.Generator, effect: float) -> tuple:
    """Gaussian points, searched over twelve settings."""
    return rng.standard_normal((60, 6)) + 0.8 * effect * Y[:, None], Y


DESIGNS = {
    design.__name__: design
    for design in (
        few_values,
        heavy_duplicates,
        clustered,
        batches,
        clustered_batches,
        three_classes,
        grid,
    )
}


def _draw(name: str, effect: float, random_state: int) -> tuple:
    return DESIGNS[name](np.random.default_rng(random_state), effect)


def rejections(name: str, effect: float, n_trials: int, n_jobs: int = 1) -> PowerResult:
    """How often the default test rejects at 5% on a design."""
    test = DelaunayTwoSampleTest(n_permutations=199)
    if name == "grid":
        settings = {"n_neighbors": [5, 10, 20], "n_components": [2, 3, 4, 5]}
        test = GridSearchTest(test, settings, n_permutations=199)
    return estimate_power(
        test,
        partial(_draw, name, effect),
        n_trials=n_trials,
        n_jobs=n_jobs,
        random_state=zlib.crc32(name.encode()),
    )


def main() -> None:
    """Print each design's level and power."""
    parser = argparse.ArgumentParser("python -m experiments.validity")
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    for name in DESIGNS:
        level = rejections(name, 0, options.trials, options.jobs)
        power = rejections(name, 1, max(1, options.trials // 10), options.jobs).power
        low, high = level.interval
        print(
            f"{name}: level {level.power:.2%} ({low:.1%} to {high:.1%}),",
            f"power {power:.0%}",
        )


if __name__ == "__main__":
    main()
