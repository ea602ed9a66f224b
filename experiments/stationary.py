"""Stationary series: the rows depend on one another, but nothing ever changes.

Each null is a function ``(rng, n_rows) -> X``, with the rows in time order.
"""

import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

Null = Callable[[np.random.Generator, int], np.ndarray]

N_FEATURES = 6
BURN_IN = 500  # rows that are thrown away, so that a series forgets its start


def independent(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    return rng.standard_normal((n_rows, N_FEATURES))


def autoregressive(
    rng: np.random.Generator, n_rows: int, *, rho: float, n_features: int = N_FEATURES
) -> np.ndarray:
    """Independent features of variance 1, with correlation ``rho`` at lag 1."""
    shocks = rng.standard_normal((n_rows, n_features))
    shocks[1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], shocks, axis=0)


def moving_average(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """Each row is the mean of 10 shocks, as after a rolling mean."""
    shocks = rng.standard_normal((n_rows + 10, N_FEATURES))
    return lfilter(np.full(10, 10**-0.5), [1], shocks, axis=0)[10:]


def oscillation(rng: np.random.Generator, n_rows: int, *, period: float) -> np.ndarray:
    """A damped cycle that noise keeps going, so that its phase wanders."""
    shocks = rng.standard_normal((n_rows + BURN_IN, N_FEATURES))
    poles = [1, -2 * 0.9 * np.cos(2 * np.pi / period), 0.9**2]
    X = lfilter([1], poles, shocks, axis=0)
    response = lfilter([1], poles, np.eye(1, BURN_IN)[0])
    return X[BURN_IN:] / np.linalg.norm(response)


def volatility(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """Uncorrelated rows, whose common scale wanders."""
    log_scale = 0.5 * autoregressive(rng, n_rows, rho=0.9, n_features=1)
    return np.exp(log_scale) * independent(rng, n_rows)


def garch(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """GARCH(1, 1) in each feature: a large value raises the next ones' variance."""
    X = independent(rng, n_rows + BURN_IN)
    variance = np.ones(N_FEATURES)
    for row in X:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.15 * row**2 + 0.8 * variance
    return X[BURN_IN:]


def _spells(
    rng: np.random.Generator, n_rows: int, n_states: int, length: float
) -> np.ndarray:
    """A Markov chain whose state is drawn afresh once in ``length`` rows."""
    spell = np.cumsum(rng.random(n_rows) < 1 / length)
    return rng.integers(n_states, size=spell[-1] + 1)[spell]


def regimes(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """Three states with means of their own, in spells of about 10 rows."""
    means = rng.standard_normal((3, N_FEATURES))
    return means[_spells(rng, n_rows, 3, 10)] + independent(rng, n_rows)


def counts(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """Small Poisson counts, whose rates wander."""
    rates = np.exp(0.5 + 0.6 * autoregressive(rng, n_rows, rho=0.85))
    return rng.poisson(rates).astype(float)


def one_slow_feature(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """One feature at 0.9, among 19 without memory."""
    X = rng.standard_normal((n_rows, 20))
    X[:, [rng.integers(20)]] = autoregressive(rng, n_rows, rho=0.9, n_features=1)
    return X


def topics(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """Unit vectors in 64 features, from 8 topics whose popularity wanders."""
    centres = rng.standard_normal((8, 64))
    popularity = 1.5 * autoregressive(rng, n_rows, rho=0.93, n_features=8)
    topic = (popularity + rng.gumbel(size=popularity.shape)).argmax(axis=1)
    X = centres[topic] + rng.standard_normal((n_rows, 64))
    return X / np.linalg.norm(X, axis=1, keepdims=True)


def heavy_tails(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """Shocks from Student's t with 3 degrees of freedom, which die away at 0.7."""
    shocks = rng.standard_t(3, (n_rows + BURN_IN, N_FEATURES))
    return lfilter([1], [1, -0.7], shocks, axis=0)[BURN_IN:]


def faint_and_slow(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """A slow signal under noise: the autocorrelation is only 0.2, but it lasts."""
    return 0.5 * autoregressive(rng, n_rows, rho=0.9) + independent(rng, n_rows)


def _wind_file() -> Path:
    return Path(os.environ.get("SKLEARN_DELAUNAY_DATA", "")) / "irish_wind.npz"


@cache
def _wind_model() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The means, coefficients and residuals of an autoregression on three days."""
    roots = np.sqrt(np.load(_wind_file())["X"])
    angles = np.outer(np.arange(len(roots)), [1, 2, 3]) * 2 * np.pi / 365.25
    season = np.c_[np.ones(len(roots)), np.cos(angles), np.sin(angles)]
    rest = roots - season @ np.linalg.lstsq(season, roots, rcond=None)[0]
    past = np.hstack([rest[:-3], rest[1:-2], rest[2:-1]])
    coefficients = np.linalg.lstsq(past, rest[3:], rcond=None)[0]
    return roots.mean(axis=0), coefficients, rest[3:] - past @ coefficients


def wind(rng: np.random.Generator, n_rows: int) -> np.ndarray:
    """Daily wind at 12 Irish stations, without its seasons.

    A vector autoregression is fitted to the square roots of the speeds (Haslett and
    Raftery, 1989), and driven by its own residuals in random order.
    """
    means, coefficients, residuals = _wind_model()
    X = residuals[rng.integers(len(residuals), size=n_rows + BURN_IN)]
    for day in range(3, len(X)):
        X[day] += X[day - 3 : day].ravel() @ coefficients
    return (X[BURN_IN:] + means) ** 2


NULLS: dict[str, Null] = {
    "autoregressive 0.3": partial(autoregressive, rho=0.3),
    "autoregressive 0.6": partial(autoregressive, rho=0.6),
    "autoregressive 0.9": partial(autoregressive, rho=0.9),
    "autoregressive 0.95": partial(autoregressive, rho=0.95),
    "moving average": moving_average,
    "quick oscillation": partial(oscillation, period=5),
    "slow oscillation": partial(oscillation, period=25),
    "volatility": volatility,
    "GARCH": garch,
    "regimes": regimes,
    "counts": counts,
    "one slow feature": one_slow_feature,
    "topics": topics,
    "heavy tails": heavy_tails,
    "faint and slow": faint_and_slow,
}
if _wind_file().is_file():
    NULLS["wind"] = wind
