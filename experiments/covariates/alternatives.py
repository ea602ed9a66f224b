"""Real differences, beside covariates that are irrelevant, batches or confounders."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import zscore

from . import nulls
from .nulls import Rng, Study, coin, real

#: From X, the labels as a column, a size and a generator to the changed X.
Change = Callable[[np.ndarray, np.ndarray, float, Rng], np.ndarray]


def shift(X: np.ndarray, y: np.ndarray, size: float, rng: Rng) -> np.ndarray:
    """Every feature moves."""
    return X + size * y


def one_feature(X: np.ndarray, y: np.ndarray, size: float, rng: Rng) -> np.ndarray:
    """The first feature moves."""
    return X + size * y * (np.arange(X.shape[1]) == 0)


def noise(X: np.ndarray, y: np.ndarray, size: float, rng: Rng) -> np.ndarray:
    """The spread grows."""
    return X + size * y * rng.normal(size=X.shape)


def correlation(X: np.ndarray, y: np.ndarray, size: float, rng: Rng) -> np.ndarray:
    """The features share a factor in one class, and have their own in the other."""
    return X + size * np.where(y, rng.normal(size=y.shape), rng.normal(size=X.shape))


def subgroup(X: np.ndarray, y: np.ndarray, size: float, rng: Rng) -> np.ndarray:
    """A share of one class moves far, half of it each way."""
    moves = y * (rng.random(y.shape) < size) * rng.choice([-3, 3], y.shape)
    return X + moves * (np.arange(X.shape[1]) < 2)


def more_counts(X: np.ndarray, y: np.ndarray, size: float, rng: Rng) -> np.ndarray:
    """Five features gain counts."""
    return X + rng.poisson(size * y * (np.arange(X.shape[1]) < 5))


def _irrelevant(kind: str, n_rows: int, n_covariates: int, rng: Rng) -> Study:
    X = {
        "gaussian": lambda: rng.normal(size=(n_rows, 10)),
        "heavy": lambda: rng.standard_t(1.5, size=(n_rows, 10)),
        "counts": lambda: rng.poisson(0.3, size=(n_rows, 20)),
        "wide": lambda: rng.normal(size=(n_rows, 200)),
        "nhanes": lambda: zscore(rng.choice(real("nhanes")["X"], n_rows, False)),
    }[kind]()
    Z = pd.DataFrame(rng.normal(size=(n_rows, n_covariates))).add_prefix("z")
    if n_covariates > 2:
        Z["z0"] = np.where(Z["z0"] > 0, "f", "m")
    return Study(X, Z, coin(np.zeros(n_rows)))


def _batches(has_counts: bool, rng: Rng) -> Study:
    """Four batches far apart, with 20% to 80% of one class."""
    batch = np.arange(120) % 4
    centres = rng.normal(size=(4, 20 if has_counts else 10))[batch]
    if has_counts:
        X = rng.poisson(np.exp(centres - 1.5))
    else:
        X = 3 * centres + rng.normal(size=centres.shape)
    return Study(X, batch.astype(str), coin(0.9 * (batch - 1.5)))


def _draw(
    study: Callable[[Rng], Study], change: Change, size: float, rng: Rng
) -> Study:
    unchanged = study(rng)
    y = unchanged.draw_labels(rng)
    X = change(unchanged.X, y[:, None], size, rng)
    return replace(unchanged, X=X, draw_labels=lambda _: y)


def _cases(table: dict[str, tuple]) -> dict[str, Callable[[Rng], Study]]:
    return {name: partial(_draw, *case) for name, case in table.items()}


IRRELEVANT = _cases(
    {
        "shift": (partial(_irrelevant, "gaussian", 200, 2), shift, 0.16),
        "one_feature": (partial(_irrelevant, "gaussian", 100, 1), one_feature, 0.75),
        "spread": (partial(_irrelevant, "gaussian", 200, 4), noise, 0.42),
        "correlation": (partial(_irrelevant, "gaussian", 200, 8), correlation, 0.45),
        "subgroup": (partial(_irrelevant, "gaussian", 120, 3), subgroup, 0.2),
        "heavy_tails": (partial(_irrelevant, "heavy", 200, 2), shift, 0.27),
        "counts": (partial(_irrelevant, "counts", 150, 2), more_counts, 0.17),
        "wide": (partial(_irrelevant, "wide", 100, 2), shift, 0.1),
        "nhanes": (partial(_irrelevant, "nhanes", 300, 4), one_feature, 0.4),
    }
)
BATCHES = _cases(
    {
        "shift": (partial(_batches, False), shift, 0.25),
        "spread": (partial(_batches, False), noise, 0.55),
        "counts": (partial(_batches, True), more_counts, 0.25),
    }
)
CONFOUNDED = _cases(
    {
        "shift": (nulls.linear, shift, 0.6),
        "spread": (nulls.linear, noise, 1.2),
        "subgroup": (nulls.cluster_shares, subgroup, 0.3),
        "correlation": (nulls.eight_covariates, correlation, 0.9),
        "wide": (nulls.wide, shift, 0.13),
        "nhanes": (nulls.nhanes, one_feature, 0.5),
    }
)


def _hidden(rng: Rng) -> Study:
    """The confounder was measured with an error of half its own spread."""
    truth = rng.normal(size=200)
    X = truth[:, None] + rng.normal(size=(200, 5))
    return Study(X, truth + 0.5 * rng.normal(size=200), coin(1.5 * truth))


def _no_overlap(rng: Rng) -> Study:
    """The covariates all but decide the label, and set the spread."""
    Z = rng.normal(size=(200, 2))
    X = np.exp(0.5 * Z[:, :1]) * rng.normal(size=(200, 8))
    return Study(X, Z, coin(12 * Z[:, 0]))


def _three_way(rng: Rng) -> Study:
    """X and the label both follow the sign of a product of three, among six."""
    Z = rng.normal(size=(200, 6))
    sign = np.sign(Z[:, :3].prod(axis=1))
    return Study(sign[:, None] + rng.normal(size=(200, 5)), Z, coin(sign))


def _curve_without_room(rng: Rng) -> Study:
    """Both follow a square, among eight covariates that leave no room for squares."""
    Z = rng.normal(size=(120, 8))
    square = Z[:, 3] ** 2 - 1
    return Study(square[:, None] + rng.normal(size=(120, 5)), Z, coin(square))


def _fast_wave(rng: Rng) -> Study:
    """Both follow ten periods of a wave in one covariate."""
    z = rng.random(200)
    wave = np.sin(20 * np.pi * z)
    return Study(wave[:, None] + rng.normal(size=(200, 5)), z, coin(1.5 * wave))


def _spread_in_pairs(rng: Rng) -> Study:
    """Within pairs, the covariate sets both the label and the spread."""
    pair, z = np.arange(120) // 2, rng.normal(size=120)
    X = np.exp(0.5 * z[:, None]) * rng.normal(size=(120, 5))
    first = rng.random(60) < expit(1.5 * (z[::2] - z[1::2]))
    return Study(X, z, lambda _: first[pair] ^ np.arange(120) % 2, strata=pair)


#: True nulls that were written to break the method.
BREAKING = {
    null.__name__[1:]: null
    for null in (
        _hidden,
        _no_overlap,
        _three_way,
        _curve_without_room,
        _fast_wave,
        _spread_in_pairs,
    )
}
