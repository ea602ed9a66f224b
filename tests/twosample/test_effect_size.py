import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError

from sklearn_delaunay import DelaunayTwoSampleTest, OmnibusTest

from ..levels import SMALL_DESIGNS, allowed_labelings


def fit(X, y, groups=None, strata=None, **params):
    params = {"embedder": None, "n_permutations": 39, "random_state": 0, **params}
    return DelaunayTwoSampleTest(**params).fit(X, y, groups, strata)


def within(weights, y):
    return weights[y[:, None] == y].sum()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("copies", [False, True])
@pytest.mark.parametrize("name", SMALL_DESIGNS)
def test_null_mean_is_that_of_all_allowed_labelings(name, copies, rng):
    _, y, groups, strata = SMALL_DESIGNS[name]
    X = rng.standard_normal((len(y), 2))
    test = fit(X.round() if copies else X, y, groups, strata)
    weights = test.weights_.toarray()
    mean = np.mean([within(weights, z) for z in allowed_labelings(y, groups, strata)])
    expected = (within(weights, y) - mean) / (weights.sum() - mean)
    assert test.effect_size_ == pytest.approx(expected, abs=1e-12)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(seed=st.integers(0, 999), n_classes=st.integers(2, 4), digits=st.integers(0, 2))
def test_variance_equals_the_dense_formula(seed, n_classes, digits):
    rng = np.random.default_rng(seed)
    y = np.r_[np.arange(n_classes), rng.integers(n_classes, size=40)]
    test = fit((rng.standard_normal((len(y), 2)) + y[:, None]).round(digits), y)
    weights, same = test.weights_.toarray(), y[:, None] == y
    class_mean = same @ (weights * same).sum(axis=1) / same.sum(axis=1)
    residuals = weights * (same - class_mean[:, None])
    residuals += residuals.T
    sums = residuals.sum(axis=1)
    sums -= same @ sums / same.sum(axis=1)
    variance = max(sums @ sums - (residuals**2).sum() / 2, sums @ sums / 2)
    room = len(y) - (same.sum() - len(y)) / (len(y) - 1)
    assert test._effect._variance_by_row() == pytest.approx(variance / room**2)


def test_every_way_to_fit_gives_one_size(samples):
    X, y = samples
    test = fit(X, y)
    others = [
        fit(X, y, statistic="inflow"),
        fit(X, y, method="normal"),
        fit(7 * test.weights_, y, embedder="isomap", weighter="precomputed"),
        OmnibusTest(n_permutations=39).fit(X, y).tests_[1][1],
    ]
    for other in others:
        assert other.effect_size_ == pytest.approx(test.effect_size_)
        assert other.effect_size_interval() == pytest.approx(
            test.effect_size_interval()
        )


def test_disjoint_samples_give_one_and_an_interval_of_some_width(samples):
    X, y = samples
    test = fit(np.sign(X[:, :1]) + 100 * y[:, None], y)
    low, high = test.effect_size_interval()
    assert test.effect_size_ == pytest.approx(1) == high
    assert 0.7 < low < 0.95


def test_interval_grows_with_the_level_and_refuses_bad_ones(samples):
    X, y = samples
    test = fit(X + y[:, None] / 2, y)
    narrow, wide = test.effect_size_interval(0.5), test.effect_size_interval(0.9)
    assert 0 <= wide[0] < narrow[0] < test.effect_size_ < narrow[1] < wide[1] <= 1
    for level in (0, 1, 95, "high"):
        with pytest.raises(ValueError, match="confidence_level"):
            test.effect_size_interval(level)
    with pytest.raises(NotFittedError):
        DelaunayTwoSampleTest().effect_size_interval()
