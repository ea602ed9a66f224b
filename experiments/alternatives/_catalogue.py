"""What an alternative is, and the pieces that many of them are drawn from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

Samples = tuple[np.ndarray, np.ndarray]
Arrays = dict[str, np.ndarray]

# Every alternative draws trial t from the generator seeded with (STREAM, t).
STREAM = 77


@dataclass(frozen=True)
class Alternative:
    """A function of a generator, and of a real data set if it names one."""

    function: Callable[..., Samples]
    data_set: str | None = None

    def is_available(self, folder: Path | None) -> bool:
        """Whether the folder holds the real data that this needs, if it needs any."""
        if self.data_set is None:
            return True
        return folder is not None and (folder / f"{self.data_set}.npz").is_file()

    def draw(self, trial: int, folder: Path | None = None, **effect: float) -> Samples:
        """The points and labels of one trial."""
        rng = np.random.default_rng([STREAM, trial])
        if self.data_set is None:
            return self.function(rng, **effect)
        return self.function(rng, _read(folder / f"{self.data_set}.npz"), **effect)


class Catalogue(dict[str, Alternative]):
    """Alternatives by name. Its methods are decorators that add one."""

    def simulated(self, function: Callable) -> Callable:
        self[function.__name__] = Alternative(function)
        return function

    def real(self, data_set: str) -> Callable:
        def add(function: Callable) -> Callable:
            self[function.__name__] = Alternative(function, data_set)
            return function

        return add


@cache
def _read(path: Path) -> Arrays:
    with np.load(path) as arrays:
        return dict(arrays)


def labels(n_first: int, n_second: int) -> np.ndarray:
    """Zeros for the first sample, then ones for the second."""
    return np.repeat([0, 1], [n_first, n_second])


def stack(first: np.ndarray, second: np.ndarray) -> Samples:
    """One sample above the other, with their labels."""
    return np.concatenate([first, second], dtype=float), labels(len(first), len(second))


def gaussian(rng: Generator, sizes: tuple[int, int], n_features: int) -> Samples:
    """Two standard normal samples, for the caller to alter."""
    return rng.standard_normal((sum(sizes), n_features)), labels(*sizes)


def rotate(rng: Generator, X: np.ndarray) -> np.ndarray:
    """The points in random orthonormal axes."""
    return X @ np.linalg.qr(rng.standard_normal((X.shape[1], X.shape[1]))).Q


def in_noise(
    rng: Generator, X: np.ndarray, n_features: int, noise: float
) -> np.ndarray:
    """The points laid in more features, with Gaussian noise on each, and rotated."""
    padded = np.pad(X, [(0, 0), (0, n_features - X.shape[1])])
    return rotate(rng, padded + noise * rng.standard_normal(padded.shape))


def autoregressive(X: np.ndarray, correlation: float | np.ndarray) -> np.ndarray:
    """Correlate each standard normal column with the last, and keep its margin."""
    X = X.copy()
    for j in range(1, X.shape[1]):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * X[:, j]
    return X


def with_strangers(
    rng: Generator,
    X: np.ndarray,
    usual: np.ndarray,
    strange: np.ndarray,
    sizes: tuple[int, int],
    n_strangers: int,
) -> Samples:
    """Two samples of the usual rows, but for the last few of the second."""
    counts = (sum(sizes) - n_strangers, n_strangers)
    rows = [
        rng.choice(np.flatnonzero(mask), count, replace=False)
        for mask, count in zip((usual, strange), counts, strict=True)
    ]
    return X[np.concatenate(rows)].astype(float), labels(*sizes)


def some_rows(rng: Generator, X: np.ndarray, sizes: tuple[int, int]) -> Samples:
    """Two samples of the same rows, for the caller to alter."""
    rows = rng.choice(len(X), sum(sizes), replace=False)
    return X[rows].astype(float), labels(*sizes)


def root_shares(counts: np.ndarray) -> np.ndarray:
    """Hellinger's transform, which ecologists apply to counts."""
    return np.sqrt(counts / counts.sum(axis=1, keepdims=True))
