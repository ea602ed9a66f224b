"""Small seeded runs of ``experiments.validity``."""

import numpy as np
import pytest
from scipy.stats import binom

from examples.mice import load_mice
from experiments.validity import DESIGNS, rejections
from sklearn_delaunay import DelaunayTwoSampleTest, IntrinsicDimEstimator, OmnibusTest
from sklearn_delaunay.datasets import make_gaussian_samples
from sklearn_delaunay.power import estimate_power


def assert_valid(p_values):
    """A valid test fails each bound once in a thousand seeds."""
    for alpha in (0.05, 0.3):
        assert np.sum(p_values <= alpha) <= binom.ppf(0.999, len(p_values), alpha)


@pytest.mark.parametrize("name", DESIGNS)
def test_holds_its_level(name):
    assert_valid(rejections(name, 0, 60 if name == "grid" else 150).p_values)


@pytest.mark.parametrize("name", DESIGNS)
def test_detects_a_real_difference(name):
    assert rejections(name, 1, 20).power >= 0.6


def test_the_omnibus_test_holds_its_level():
    test = OmnibusTest(n_permutations=99)
    options = {"n_samples": (20, 30), "n_trials": 150, "random_state": 0}
    assert_valid(estimate_power(test, make_gaussian_samples, **options).p_values)


@pytest.mark.parametrize("name", ["clustered", "batches"])
def test_these_designs_fool_a_test_that_ignores_them(name):
    def draw(random_state):
        return DESIGNS[name](np.random.default_rng(random_state), 0)[:2]

    result = estimate_power(DelaunayTwoSampleTest(), draw, n_trials=20, random_state=0)
    assert result.power >= 0.4


def test_mice_by_row(mice_path):
    X, about = load_mice(mice_path)
    assert X.shape == (1077, 68)
    assert IntrinsicDimEstimator().fit(X).dimension_ == pytest.approx(2.8810653)
    for label, expected in {
        "Genotype": 919,
        "Treatment": 973,
        "Behavior": 1039,
    }.items():
        test = DelaunayTwoSampleTest().fit(X, about[label])
        assert (round(test.statistic_), test.p_value_) == (expected, 0.001)


def test_mice_split_at_random(mice_path):
    X, about = load_mice(mice_path)
    mouse = np.unique(about["mouse"], return_inverse=True)[1]
    weights = DelaunayTwoSampleTest().fit(X, about["Genotype"]).weights_

    def p_values(groups, n_trials):
        def draw(random_state):
            arms = np.random.default_rng(random_state).permutation(72) % 2
            return weights, arms[mouse], groups

        test = DelaunayTwoSampleTest(n_permutations=199)
        return estimate_power(test, draw, n_trials=n_trials, random_state=0).p_values

    assert p_values(None, 20).max() == 0.005
    assert_valid(p_values(mouse, 300))


@pytest.mark.parametrize(
    ("embedder", "label", "low", "high"),
    [
        ("isomap", "Genotype", 0.14, 0.18),
        ("isomap", "Treatment", 0, 0.001),
        (None, "Genotype", 0, 0.003),
        (None, "Treatment", 0, 0.001),
    ],
)
def test_mice_by_mouse(mice_path, embedder, label, low, high):
    X, about = load_mice(mice_path)
    test = DelaunayTwoSampleTest(embedder=embedder, n_permutations=9999, random_state=0)
    assert low < test.fit(X, about[label], groups=about["mouse"]).p_value_ < high
