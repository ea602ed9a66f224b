"""Compare ways to build the omnibus test: ``python -m experiments.omnibus``.

A design's *shortfall* in a scenario is the power of the best single test there, less
its own: the best of the paper's seven, or of those and the omnibus test's members.
Designs are chosen on one ``--round`` of seeds and judged on another.
"""

import argparse
import os
import zlib
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import rankdata
from tqdm import tqdm

from sklearn_delaunay import CombinedTest, OmnibusTest
from sklearn_delaunay.datasets import make_gaussian_samples, make_spiral_samples

from .cells import comparators
from .mice import draw_mice

KINDS = ["local structure", "scale", "location", "covariance"]
COMBINERS = {
    "Σ w/p": lambda p, w: (w / p).sum(axis=1),
    "Fisher": lambda p, w: -(w * np.log(p)).sum(axis=1),
    "Σ w/√p": lambda p, w: (w / np.sqrt(p)).sum(axis=1),
    "min p": lambda p, w: (w / p).max(axis=1),
}
# The weights of the four kinds and of the kernel test.
WEIGHTS = [
    (1, 1, 1, 1, 0),
    (1, 1, 2, 1, 0),
    (1, 1, 3, 1, 0),
    (3, 2, 3, 2, 0),
    (3, 2, 4, 2, 0),
    (4, 3, 5, 3, 0),
    (4, 3, 4, 2, 0),
    (2, 1, 2, 1, 0),
    (2, 1, 3, 1, 0),
    (3, 1, 3, 1, 0),
    (1, 1, 2, 0, 0),
    (1, 1, 1, 1, 1),
    (1, 1, 0, 1, 2),
]


def heavy_tails(alternative: str, effect: float, random_state: int) -> tuple:
    """Multivariate t with 3 degrees of freedom."""
    X, y = make_gaussian_samples(
        (50, 50), alternative=alternative, effect_size=effect, random_state=random_state
    )
    rng = np.random.default_rng(random_state)
    return X / np.sqrt(rng.chisquare(3, (100, 1)) / 3), y


def mixture(kind: str, random_state: int) -> tuple:
    """Eight clusters in 10 dimensions, with other shares or each shifted."""
    rng = np.random.default_rng(random_state)
    y = np.repeat([1, 0], 75)
    tilt = 0.15 * (kind == "shares") * (2 * y - 1)
    cluster = 2 * rng.integers(4, size=150) + (rng.random(150) < 0.5 + tilt)
    centres, shifts = rng.standard_normal((2, 8, 10))
    X = 2 * centres[cluster] + rng.standard_normal((150, 10))
    return X + 0.45 * (kind == "shifts") * y[:, None] * shifts[cluster], y


def scenarios(mice: str | None) -> dict[str, Callable]:
    """The data generators by name."""
    gaussian = partial(make_gaussian_samples, (50, 50))
    found = {
        "location": partial(gaussian, alternative="location"),
        "direction": partial(gaussian, alternative="direction"),
        "scale": partial(make_gaussian_samples, alternative="scale"),
        "spiral": partial(make_spiral_samples, alternative="location"),
        "t location": partial(heavy_tails, "location", 0.8),
        "t direction": partial(heavy_tails, "direction", 1.35),
        "mix shares": partial(mixture, "shares"),
        "mix shifts": partial(mixture, "shifts"),
    }
    for label in ("Genotype", "Treatment") if mice else ():
        found[label] = partial(draw_mice, mice, label, 6)
    return found


def trial(draw: Callable, seed: int) -> dict[str, float]:
    """The p-value of every single test and of every design, on one data set."""
    X, y = draw(random_state=seed)
    tests = comparators(None)
    result = {
        name: tests.pop(name).fit(X, y).p_value_ for name in ("k-MST", "Covariance")
    }
    family = CombinedTest(
        [("all", OmnibusTest()), *tests.items()],
        n_permutations=399,
        random_state=seed + 1,
    )
    fitted = dict(family.fit(X, y).tests_)
    fitted |= dict(fitted.pop("all").tests_)
    result |= {name: test.p_value_ for name, test in fitted.items()}
    members = [fitted[name] for name in [*KINDS, "Kernel"]]
    values = np.array([[test.statistic_, *test.null_distribution_] for test in members])
    p = rankdata(-values.T, "max", axis=0) / values.shape[1]
    for name, combine in COMBINERS.items():
        for weights in WEIGHTS:
            combined = combine(p, np.array(weights))
            result[f"{name} {weights}"] = np.mean(combined >= combined[0] - 1e-9)
    return result


def main() -> None:
    """Print each design's power at 5%, sorted by its worst shortfall."""
    parser = argparse.ArgumentParser(
        "python -m experiments.omnibus", description=__doc__
    )
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("--round", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    power = {}
    for name, draw in scenarios(os.environ.get("SKLEARN_DELAUNAY_MICE")).items():
        rng = np.random.default_rng([options.round, zlib.crc32(name.encode())])
        results = Parallel(options.jobs, return_as="generator")(
            delayed(trial)(draw, int(seed))
            for seed in rng.integers(2**31, size=options.trials)
        )
        p_values = pd.DataFrame(list(tqdm(results, name, options.trials)))
        power[name] = 100 * (p_values <= 0.05).mean()
    table = pd.DataFrame(power)
    singles = table[~table.index.str.endswith(")")]
    table = table.assign(
        behind_seven=(singles.drop(KINDS[1:]).max() - table).max(axis=1),
        behind_any=(singles.max() - table).max(axis=1),
    )
    print(table.sort_values("behind_any").round(1).to_string())


if __name__ == "__main__":
    main()
