import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError

from experiments.effect_size import Cell, Scenario, batches, measure, two
from sklearn_delaunay import AdaptiveTest, DelaunayTwoSampleTest, OmnibusTest
from sklearn_delaunay._statistics import _row_sums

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


def test_adaptive_test_has_the_same_size(samples):
    adaptive, test = AdaptiveTest(n_permutations=39).fit(*samples), fit(*samples)
    assert adaptive.effect_size_ == pytest.approx(test.effect_size_)
    assert adaptive.effect_size_interval() == pytest.approx(test.effect_size_interval())


@pytest.mark.parametrize(("shift", "size"), [(0, 0), (1, 0.204), (2, 0.55), (4, 0.931)])
def test_the_study_integrates_to_the_known_sizes(shift, size):
    for n_dims in (1, 3):
        scenario = Scenario(two(150, 150, shift=shift), n_dims)
        assert scenario.true_size() == pytest.approx(size, abs=6e-4)


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(two(120, 40, scale=2)),
        Scenario(two(20, 20, shift=1), 1, (8,), 0.8),
        Scenario(batches(1, 1, 20, 60), 1),
    ],
    ids=["rows", "groups", "strata"],
)
def test_interval_covers_the_integrated_size_and_is_not_vacuous(scenario):
    # A coverage of 95% falls below 85% in 60 trials about once in 1400 runs.
    result = measure(scenario, n_trials=60, seed=0)
    assert result["given"] == 100
    assert result["covers"] >= 85
    assert result["width"] < 0.6
    assert result["mean"] == pytest.approx(result["true"], abs=0.06)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("digits", [0, 9])
def test_clustered_variance_equals_the_dense_formula(digits, rng, monkeypatch):
    monkeypatch.setattr(_row_sums, "_ENTRIES_PER_BLOCK", 20)
    groups = np.repeat(np.arange(24), np.arange(24) % 3 + 1)
    unit_y, unit_strata = (np.arange(24) % 4 == 0).astype(int), np.arange(24) // 14
    y, strata = unit_y[groups], unit_strata[groups]
    X = rng.standard_normal((len(y), 2)) + y[:, None]
    test = fit(X.round(digits), y, groups, strata)
    share = (np.bincount(unit_strata, unit_y) / np.bincount(unit_strata))[strata]
    size = np.bincount(unit_strata)[strata]
    chance = np.outer(share, share) + np.outer(1 - share, 1 - share)
    chance = np.where(
        strata[:, None] == strata, (size * chance - 1) / (size - 1), chance
    )
    chance[groups[:, None] == groups] = 1
    weights = test.weights_.toarray()
    terms = weights * ((y[:, None] == y) - chance - test.effect_size_ * (1 - chance))
    sums, cells = (
        np.bincount(groups, (terms + terms.T).sum(1)),
        2 * unit_strata + unit_y,
    )
    variance = sum(np.sum(cells == c) * sums[cells == c].var(ddof=1) for c in range(4))
    expected = variance / (weights * (1 - chance)).sum() ** 2, 20
    assert test._effect._variance_by_cluster() == pytest.approx(expected)


def test_upper_end_allows_for_the_loss_in_a_second_step(rng):
    y = np.arange(90) % 3
    test = fit(rng.standard_normal((90, 5)) + y[:, None], y)
    weights = test.weights_.toarray()
    twice = weights @ weights * (1 - np.eye(90))
    loss = within(weights, y) / 90 - within(twice, y) / twice.sum()
    assert loss > 0
    assert test._effect._smoothing_bias() == pytest.approx(loss / (1 - 29 / 89))


@pytest.mark.filterwarnings("ignore:The smallest possible")
@pytest.mark.parametrize(
    ("scenario", "why"),
    [
        (Scenario(two(5, 30), 2, (4,), 0.1), "at least 10 groups"),
        (Scenario(two(12, 12), 2, (40,) + (1,) * 11, 0.1), "of similar size"),
        (Scenario(two(5, 5), 2, (10,), 0.1, paired=True), "at least 10 strata"),
        (Scenario(two(15, 15), 3, (8,), 0.999), "stays inside the groups"),
        (Scenario((Cell(0, 30), Cell(1, 30, stratum=1))), "at least 10 rows"),
    ],
)
def test_designs_without_a_known_interval_are_refused(scenario, why, rng):
    test = fit(*scenario.draw(rng))
    assert np.isfinite(test.effect_size_)
    with pytest.raises(ValueError, match=why):
        test.effect_size_interval()


def test_large_groups_do_not_rule_out_a_rare_kind_of_group(rng):
    # If 30% of subjects responded, ten would hold one or none about 15% of the time.
    rare = Scenario(two(10, 10, shift=3.5, shifted_share=0.3), 1, (400,), 0.1)
    test = fit(*Scenario(two(10, 10), 1, (400,), 0.1).draw(rng))
    assert test.effect_size_interval()[1] > rare.true_size()


def test_weight_that_never_leaves_its_group_gives_no_size(rng):
    groups = np.arange(60) // 2
    test = fit(rng.standard_normal((30, 2))[groups], groups % 2, groups)
    assert test.effect_size_ == 0
    assert "cannot be estimated" in str(test.summary())
    with pytest.raises(ValueError, match="no weight joins"):
        test.effect_size_interval()
