"""True nulls in which X and the labels both follow the covariates Z.

Each function draws X and Z, and says how labels are drawn from Z alone.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit, softmax
from scipy.stats import zscore

Rng = np.random.Generator


@dataclass
class Study:
    """X, its covariates, and a way to draw labels that never looks at X."""

    X: Any
    covariates: Any
    draw_labels: Callable[[Rng], np.ndarray]
    groups: np.ndarray | None = None
    strata: np.ndarray | None = None
    metric: str = "euclidean"
    is_outcome: bool = False


def coin(log_odds: np.ndarray) -> Callable[[Rng], np.ndarray]:
    """Two classes with these log odds."""
    return lambda rng: (rng.random(len(log_odds)) < expit(log_odds)).astype(int)


@cache
def real(name: str) -> dict[str, np.ndarray]:
    """A data set from the folder that $SKLEARN_DELAUNAY_DATA names."""
    return dict(np.load(Path(os.environ["SKLEARN_DELAUNAY_DATA"]) / f"{name}.npz"))


def linear(rng: Rng) -> Study:
    """Means that follow two covariates."""
    Z = rng.normal(size=(60, 2))
    X = Z @ rng.normal(size=(2, 5)) + rng.normal(size=(60, 5))
    return Study(X, Z, coin(Z.sum(axis=1)))


def spread(rng: Rng) -> Study:
    """A spread that grows with one of two covariates."""
    Z = rng.normal(size=(150, 2))
    X = np.exp(0.5 * Z[:, :1]) * rng.normal(size=(150, 8))
    return Study(X, Z, coin(1.5 * Z[:, 0]))


def cluster_shares(rng: Rng) -> Study:
    """Two clusters whose shares follow the covariates."""
    Z = rng.normal(size=(120, 2))
    cluster = rng.random(120) < expit(2 * Z[:, 0] + Z[:, 1])
    X = 3 * cluster[:, None] + rng.normal(size=(120, 4))
    return Study(X, Z, coin(Z.sum(axis=1)))


def curves(rng: Rng) -> Study:
    """Waves, squares and a product, in X and in the log odds."""
    a, b = rng.normal(size=(2, 200))
    terms = np.column_stack([np.sin(2 * a), a**2 - 1, a * b])
    X = terms @ rng.normal(size=(3, 5)) + rng.normal(size=(200, 5))
    return Study(X, np.column_stack([a, b]), coin(terms @ [0.8, 0.7, 0.6]))


def steps(rng: Rng) -> Study:
    """X and the log odds jump at the same two ages."""
    age = rng.uniform(20, 80, 150)
    level = (age > 45).astype(float) + (age > 65)
    X = 1.5 * level[:, None] + rng.normal(size=(150, 4))
    return Study(X, age, coin(1.5 * level - 1.2))


def sparse_counts(rng: Rng) -> Study:
    """Sparse counts, three quarters of them zero, that follow a skewed depth."""
    depth, age = rng.lognormal(0, 0.6, 120), rng.normal(size=120)
    X = rng.poisson(depth[:, None] * rng.lognormal(-1.8, 1, 30))
    Z = np.column_stack([depth, age])
    return Study(sparse.csr_array(X), Z, coin(2 * np.log(depth) + 0.5 * age))


def yes_or_no(rng: Rng) -> Study:
    """Three binary features, so that most rows have copies."""
    Z = rng.normal(size=(150, 2))
    X = rng.random((150, 3)) < expit(Z @ [[1.5, 0.5, 0], [0, 1, 0]] - 0.5)
    return Study(X.astype(float), Z, coin(Z[:, 0] + 1.5 * (Z[:, 1] > 0) - 0.75))


def eight_covariates(rng: Rng) -> Study:
    """Eight correlated covariates, which move the mean and the spread."""
    Z = 0.85 * rng.normal(size=(150, 8)) + 0.5 * rng.normal(size=(150, 1))
    noise = np.exp(0.3 * Z[:, :1]) * rng.normal(size=(150, 6))
    X = 0.5 * Z @ rng.normal(size=(8, 6)) + noise
    return Study(X, Z, coin(Z @ [0.8, 0.5, 0.5, -0.5, 0.3, 0, 0, 0]))


def wide(rng: Rng) -> Study:
    """Five times as many features as rows, and four covariates."""
    Z = rng.normal(size=(80, 4))
    X = 0.5 * Z @ rng.normal(size=(4, 400)) + rng.normal(size=(80, 400))
    return Study(X, Z, coin(Z[:, 0] + 0.5 * Z[:, 1]))


def three_classes(rng: Rng) -> Study:
    """Three classes; one covariate moves the mean, and one the spread."""
    Z = rng.normal(size=(150, 2))
    X = Z[:, :1] + np.exp(0.4 * Z[:, 1:]) * rng.normal(size=(150, 5))
    chances = softmax(Z @ [[0, 1.2, 0], [0, 0, 1.2]], axis=1)
    return Study(X, Z, lambda rng: rng.multinomial(1, chances).argmax(axis=1))


def numeric_outcome(rng: Rng) -> Study:
    """An outcome whose mean and spread follow the covariates, as those of X do."""
    a, b = rng.normal(size=(2, 150))
    X = a[:, None] + np.exp(0.4 * b[:, None]) * rng.normal(size=(150, 4))

    def draw(rng: Rng) -> np.ndarray:
        return a + 0.5 * b + np.exp(0.3 * b) * rng.normal(size=150)

    return Study(X, np.column_stack([a, b]), draw, is_outcome=True)


def groups(rng: Rng) -> Study:
    """Forty subjects with an age each, and two to five rows with a depth each."""
    subject = np.repeat(np.arange(40), rng.integers(2, 6, 40))
    age, usual = rng.normal(size=(2, 40))
    depth = usual[subject] + 0.5 * rng.normal(size=len(subject))
    Z = np.column_stack([age[subject], depth])
    X = Z @ rng.normal(size=(2, 5)) + rng.normal(size=(40, 5))[subject]
    X += 0.7 * rng.normal(size=X.shape)
    draw = coin(age + np.bincount(subject, depth) / np.bincount(subject))
    return Study(X, Z, lambda rng: draw(rng)[subject], groups=subject)


def pairs(rng: Rng) -> Study:
    """Forty pairs as strata, in which the heavier twin is more often the case."""
    pair, weight = np.arange(80) // 2, rng.normal(size=80)
    X = rng.normal(size=(40, 4))[pair] + weight[:, None] + rng.normal(size=(80, 4))
    first = coin(1.5 * (weight[::2] - weight[1::2]))
    return Study(
        X, weight, lambda rng: first(rng)[pair] ^ np.arange(80) % 2, None, pair
    )


def _nhanes(rng: Rng, n_rows: int) -> Study:
    data = real("nhanes")
    rows = rng.choice(len(data["X"]), n_rows, replace=False)
    Z = pd.DataFrame(data["covariates"][rows], columns=data["covariate_names"])
    Z[["sex", "race"]] = data["categorical_covariates"][rows, :2]
    age, bmi = zscore(data["covariates"][rows, :2]).T
    log_odds = 1.2 * age + 0.7 * bmi + 0.5 * (Z["sex"] == "male").to_numpy() - 1.2
    return Study(zscore(data["X"][rows]), Z, coin(log_odds))


def nhanes(rng: Rng) -> Study:
    """300 adults with six covariates; labels from age, BMI and sex."""
    return _nhanes(rng, 300)


def nhanes_large(rng: Rng) -> Study:
    """The same with 5000 adults."""
    return _nhanes(rng, 5000)


def atlas1006(rng: Rng) -> Study:
    """Gut microbes of 120 people, by Bray-Curtis; labels from age and extraction."""
    data = real("atlas1006")
    rows = rng.choice(len(data["X"]), 120, replace=False)
    counts, age = data["X"][rows], data["covariates"][rows, 0]
    sex, _, method, _ = data["categorical_covariates"][rows].T
    Z = pd.DataFrame({"age": age, "sex": sex, "method": np.char.add("by ", method)})
    draw = coin(zscore(age) + 1.5 * (method == "r") - 0.6)
    return Study(counts / counts.sum(axis=1)[:, None], Z, draw, metric="braycurtis")


NULLS = {
    null.__name__: null
    for null in (
        linear,
        spread,
        cluster_shares,
        curves,
        steps,
        sparse_counts,
        yes_or_no,
        eight_covariates,
        wide,
        three_classes,
        numeric_outcome,
        groups,
        pairs,
        nhanes,
        atlas1006,
        nhanes_large,
    )
}
