"""Each comparator against a slow, literal reading of its definition."""

import math
from itertools import combinations, permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from scipy.stats import chi2
from sklearn import config_context

from sklearn_delaunay import IntrinsicDimEstimator, baselines
from sklearn_delaunay.baselines._covariance_sum import CovarianceSumTest


def dimension(X):
    return IntrinsicDimEstimator().fit(X).n_components_


def pairs(X, y):
    return combinations([X[y == label] for label in np.unique(y)], 2)


def energy(X, y):
    return sum(
        2 * cdist(a, b).mean() - cdist(a, a).mean() - cdist(b, b).mean()
        for a, b in pairs(X, y)
    )


def mmd(X, y):
    h = np.sqrt(X.var(axis=0, ddof=1).sum()) * len(X) ** (-1 / (dimension(X) + 2))

    def mean(a, b):
        return np.exp(-((cdist(a, b) / h) ** 2)).mean()

    return sum(mean(a, a) + mean(b, b) - 2 * mean(a, b) for a, b in pairs(X, y))


def among_nearest(X, k):
    """The chance that row j is among row i's k nearest, if copies tie at random."""
    distances = cdist(X, X) + np.diag(np.full(len(X), np.inf))
    last = np.sort(distances)[:, [k - 1]]
    nearer, tied = distances < last, distances == last
    return nearer + tied * ((k - nearer.sum(axis=1)) / tied.sum(axis=1))[:, None]


def knn(X, y):
    k, other = dimension(X) + 1, y[:, None] != y
    gaps = [
        (among_nearest(X, j) * other).sum(axis=1) - j * other.sum(axis=1) / (len(y) - 1)
        for j in range(1, k + 1)
    ]
    return np.abs(gaps).sum() / k


def regression(X, y):
    k = min(math.ceil(5 * len(y) ** (2 / (2 + dimension(X)))), 3 * len(y) // 4)
    return sum(
        np.mean((among_nearest(X, k) @ (y == label) / k - np.mean(y == label)) ** 2)
        for label in (np.unique(y) if y.max() > 1 else [1])
    )


def covariance(X, y):
    ratios = []
    for both, (i, j) in product(pairs(X, y), np.ndindex(X.shape[1], X.shape[1])):
        a, b = ((z - z.mean(axis=0))[:, [i, j]].prod(axis=1) for z in both)
        ratios.append(
            (a.mean() - b.mean()) ** 2 / (a.var() / len(a) + b.var() / len(b))
        )
    return max(ratios)


def covariance_sum(X, y):
    X = X - X.mean(axis=0)
    kernel = (X @ X.T / X.var(axis=0).sum()) ** 2
    np.fill_diagonal(kernel, 0)
    centring = np.eye(len(y)) - 1 / len(y)
    kernel = centring @ kernel @ centring
    np.fill_diagonal(kernel, 0)
    labels = np.unique(y) if y.max() > 1 else [1]
    return sum(c @ kernel @ c for c in (centring @ (y == label) for label in labels))


LITERAL = {
    baselines.EnergyTest: energy,
    baselines.MMDTest: mmd,
    baselines.KNNTest: knn,
    baselines.RegressionTest: regression,
    baselines.CovarianceTest: covariance,
    CovarianceSumTest: covariance_sum,
}


@pytest.mark.parametrize("megabytes", [1024, 0.01])
@pytest.mark.parametrize("sizes", [(35, 25), (30, 20, 10)])
@pytest.mark.parametrize("make", LITERAL)
def test_statistic(samples, make, sizes, megabytes):
    X, y = 7 * samples[0] + 3, np.repeat(range(len(sizes)), sizes)
    with config_context(working_memory=megabytes):
        test = make(n_permutations=39).fit(X, y)
    assert test.statistic_ == pytest.approx(LITERAL[make](X, y), rel=1e-9)


@pytest.mark.parametrize("make", LITERAL)
def test_null_distribution_with_unequal_groups(samples, make):
    groups = np.repeat(range(7), [3, 4, 5, 6, 7, 8, 9])
    X, labels = samples[0][:42], (0, 1, 0, 1, 0, 1, 1)
    test = make().fit(X, np.array(labels)[groups], groups=groups)
    expected = [
        LITERAL[make](X, np.array(z)[groups]) for z in set(permutations(labels))
    ]
    assert_allclose(np.sort(test.null_distribution_), np.sort(expected), rtol=1e-8)


@pytest.mark.parametrize("make", LITERAL)
@pytest.mark.filterwarnings("ignore:.* records occur in more than one class")
def test_copies_count_as_rows(samples, make):
    X, y = samples[0][np.arange(60) ** 2 % 61 % 45], samples[1]
    assert make().fit(X, y).statistic_ == pytest.approx(LITERAL[make](X, y))


@pytest.mark.slow
def test_energy_equals_dcor(samples):
    dcor = pytest.importorskip("dcor")
    X, y = samples
    expected = dcor.energy_distance(X[y == 0], X[y == 1])
    assert baselines.EnergyTest().fit(X, y).statistic_ == pytest.approx(expected)


@pytest.mark.parametrize("sizes", [(5, 3), (3, 3, 2)])
@pytest.mark.filterwarnings("ignore:The large-sample limit")
def test_spanning_trees(samples, sizes):
    X, y = samples[0][:8], np.repeat(range(len(sizes)), sizes)
    distances, edges = cdist(X, X), np.zeros((8, 8), dtype=bool)
    for _ in range(2):
        tree = minimum_spanning_tree(distances).toarray() > 0
        edges |= tree
        distances[tree | tree.T] = 0

    def counts(labels):
        return [
            edges[np.ix_(labels == k, labels == k)].sum() for k in range(len(sizes))
        ]

    null = np.array([counts(np.array(z)) for z in set(permutations(y))])
    gaps = counts(y) - null.mean(axis=0)
    expected = gaps @ np.linalg.solve(np.cov(null.T, ddof=0), gaps)
    test = baselines.MSTTest(n_trees=2, method="asymptotic").fit(X, y)
    assert test.statistic_ == pytest.approx(expected)
    assert test.p_value_ == pytest.approx(chi2.sf(expected, len(sizes)))


def test_the_covariance_limit(samples):
    test = baselines.CovarianceTest(method="asymptotic").fit(*samples)
    shifted = covariance(*samples) - 4 * np.log(4) + np.log(np.log(4))
    expected = 1 - np.exp(-np.exp(-shifted / 2) / np.sqrt(8 * np.pi))
    assert test.p_value_ == pytest.approx(expected)
