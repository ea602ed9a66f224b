import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_delaunay import (
    BaseTest,
    CombinedTest,
    DelaunayTwoSampleTest,
    OmnibusTest,
    Statistic,
)


def test_the_p_value_is_never_zero(samples):
    X, y = samples
    test = DelaunayTwoSampleTest(n_permutations=99).fit(X + 50 * y[:, None], y)
    assert test.p_value_ == 0.01


def test_the_p_value_counts_the_observed_labeling(samples):
    test = DelaunayTwoSampleTest(random_state=0).fit(*samples)
    assert test.p_value_ == (1 + sum(test.null_distribution_ >= test.statistic_)) / 1000


def test_tiny_samples_are_enumerated():
    y = np.repeat([1, 2], 5)
    test = DelaunayTwoSampleTest().fit(y[:, None], y)
    assert (test.p_value_, len(test.null_distribution_)) == (2 / 252, 252)


@pytest.mark.parametrize("backend", ["threading", "loky"])
@pytest.mark.parametrize("make", [DelaunayTwoSampleTest, OmnibusTest])
def test_one_seed_gives_one_null_distribution(rng, make, backend):
    X, y = rng.standard_normal((400, 6)), np.arange(400) % 3
    alone = make(n_jobs=1, random_state=0).fit(X, y)
    with joblib.parallel_config(backend=backend):
        shared = make(n_jobs=2, random_state=0).fit(X, y)
    assert_array_equal(shared.null_distribution_, alone.null_distribution_)
    other = make(random_state=1).fit(X, y)
    assert np.mean(other.null_distribution_ == alone.null_distribution_) < 0.01


@pytest.mark.parametrize("value", [0, -1, 9.5, None, True])
def test_bad_numbers_of_permutations(samples, value):
    with pytest.raises(ValueError, match="n_permutations must be an integer"):
        DelaunayTwoSampleTest(n_permutations=value).fit(*samples)


class SignedSum(Statistic):
    def __init__(self, scores):
        self.scores = scores

    def __call__(self, labelings, n_classes):
        return abs((200 * labelings - 100) @ self.scores)


class SignedTest(BaseTest):
    def prepare(self, points, seed):
        return SignedSum(points.coordinates[:, 0])


def test_arithmetic_on_the_codes_does_not_wrap(samples):
    X, y = samples
    expected = pytest.approx(abs((200 * y - 100) @ X[:, 0]))
    assert SignedTest().fit(X, y).statistic_ == expected
    family = CombinedTest([("signed", SignedTest())]).fit(X, y)
    assert family.results_["statistic"][0] == expected
