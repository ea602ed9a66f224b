"""Plain changes in numeric tables, where the adaptive test is the one to match."""

import zlib
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from sklearn.preprocessing import scale

from sklearn_delaunay import AdaptiveTest, TableTest

from ..alternatives._catalogue import autoregressive
from .peers import N_PERMUTATIONS

N_ROWS = 100  # in each sample
CHANGES: dict[str, tuple[int, Callable[[np.ndarray, Generator], np.ndarray]]] = {
    "shift of 5 columns": (5, lambda X, rng: X + 0.25),
    "shift of 20 columns": (20, lambda X, rng: X + 0.14),
    "shift of 1 column in 10": (10, lambda X, rng: X + 0.55 * (np.arange(10) == 0)),
    "scale of 5 columns": (5, lambda X, rng: 1.16 * X),
    "scale of 15 columns": (15, lambda X, rng: 1.09 * X),
    "correlation of neighbours in 10 columns": (
        10,
        lambda X, rng: autoregressive(X, 0.25),
    ),
    "correlation of all 8 columns": (
        8,
        lambda X, rng: 0.82**0.5 * X + 0.18**0.5 * rng.normal(size=(len(X), 1)),
    ),
}


def plain_trial(change: str, number: int) -> list[float]:
    """The p-values of TableTest, and of AdaptiveTest on standardised columns."""
    rng = np.random.default_rng([zlib.crc32(change.encode()), number])
    n_columns, alter = CHANGES[change]
    first, second = rng.normal(size=(2, N_ROWS, n_columns))
    X, y = np.vstack([first, alter(second, rng)]), np.repeat([0, 1], N_ROWS)
    settings = {"n_permutations": N_PERMUTATIONS, "random_state": number}
    return [
        TableTest(**settings).fit(X, y).p_value_,
        AdaptiveTest(**settings).fit(scale(X), y).p_value_,
    ]
