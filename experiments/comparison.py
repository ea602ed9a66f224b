"""The cells that set the adaptive test beside others. A trial's seed is its number."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from sklearn_delaunay import (
    AdaptiveTest,
    CombinedTest,
    DelaunayTwoSampleTest,
    OmnibusTest,
)

from .alternatives import ORIGINAL, SETS, Alternative
from .cells import Trial

N_PERMUTATIONS = 999
# The others combine few p-values or none, so they gain little from more.
N_PEER_PERMUTATIONS = 399
NOISE_LEVELS = {
    "noisy_circle": (0.02, 0.1, 0.15, 0.2, 0.3),
    "line_through_ball": (0.0, 0.1, 0.2, 0.4, 0.7),
}


def adaptive_p_value(X: np.ndarray, y: np.ndarray, seed: int) -> dict[str, float]:
    """The adaptive test, with its defaults."""
    test = AdaptiveTest(n_permutations=N_PERMUTATIONS, random_state=seed)
    return {"Adaptive": test.fit(X, y).p_value_}


def peer_p_values(X: np.ndarray, y: np.ndarray, seed: int) -> dict[str, float]:
    """The five other tests. Two of them are members of the omnibus test."""
    import zidstats  # here, so that the paper's studies run without it

    family = CombinedTest(
        [("Delaunay", DelaunayTwoSampleTest()), ("Omnibus", OmnibusTest())],
        n_permutations=N_PEER_PERMUTATIONS,
        random_state=seed,
    )
    tests = dict(family.fit(X, y).tests_)
    members = dict(tests["Omnibus"].tests_)
    zid = zidstats.zid_test(X[y == 0], X[y == 1], n_perm=N_PEER_PERMUTATIONS, seed=seed)
    return {
        "Delaunay": tests["Delaunay"].p_value_,
        "No embedding": members["local structure"].p_value_,
        "Omnibus": tests["Omnibus"].p_value_,
        "Energy": members["location"].p_value_,
        "ZID": zid.pvalue,
    }


# Each has its own cells, so that a change to the adaptive test reruns that alone.
CONTENDERS = {"adaptive": adaptive_p_value, "peers": peer_p_values}


def trial(
    contender: str,
    alternative: Alternative,
    folder: Path | None,
    number: int,
    **effect: float,
) -> dict[str, float]:
    """The contender's p-values on one draw."""
    X, y = alternative.draw(number, folder, **effect)
    with warnings.catch_warnings():
        # Real and few-valued data hold repeated rows, which the tests point out.
        warnings.simplefilter("ignore", UserWarning)
        return CONTENDERS[contender](X, y, number)


def comparison_cells(folder: Path | None) -> Iterator[tuple[str, Trial]]:
    """Each cell's name and trial, but for those whose data the folder lacks."""
    for catalogue, contender in product(SETS.values(), CONTENDERS):
        for name, alternative in catalogue.items():
            if alternative.is_available(folder):
                job = partial(trial, contender, alternative, folder)
                yield f"adaptive-{name}-{contender}", job
    for name, levels in NOISE_LEVELS.items():
        for noise, contender in product(levels, CONTENDERS):
            job = partial(trial, contender, ORIGINAL[name], None, noise=noise)
            yield f"noise-{name}-{noise}-{contender}", job
