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


def centred(y, strata=None):
    """The class indicators, and the same less their mean in each stratum."""
    strata = np.zeros(len(y)) if strata is None else strata
    own, together = 1.0 * (y[:, None] == np.unique(y)), strata[:, None] == strata
    return own, own - together @ own / together.sum(axis=1, keepdims=True)


def terms(weights, y, groups=None, strata=None):
    """The terms of Q - Q0 and of Qmax - Q0, as dense matrices."""
    own, c = centred(y, strata)
    groups = np.arange(len(y)) if groups is None else groups
    strata = np.zeros(len(y)) if strata is None else strata
    products, apart = c @ c.T, groups[:, None] != groups
    even = np.zeros_like(products)
    for stratum in np.unique(strata):
        pairs = np.outer(strata == stratum, strata == stratum) & apart
        even[pairs] = products[pairs].mean()
    # Row j keeps its stratum's mean, and takes row i's class.
    best = (c * own).sum(axis=1, keepdims=True) - c @ (own - c).T
    return weights * apart * (products - even), weights * apart * (best - even)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("copies", [False, True])
@pytest.mark.parametrize("name", SMALL_DESIGNS)
def test_size_equals_the_dense_formula(name, copies, rng):
    _, y, groups, strata = SMALL_DESIGNS[name]
    X = rng.standard_normal((len(y), 2))
    test = fit(X.round() if copies else X, y, groups, strata)
    excess, room = terms(test.weights_.toarray(), y, groups, strata)
    assert test.effect_size_ == pytest.approx(excess.sum() / room.sum(), abs=1e-12)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("group_size", [1, 3])
@pytest.mark.parametrize(
    ("labels", "strata"),
    [
        ([0, 0, 0, 0, 0, 1, 1], [0] * 7),
        ([0, 0, 0, 1, 1, 2], [0] * 6),
        ([0, 0, 0, 1, 0, 1, 1, 2, 2], [0, 0, 0, 0, 1, 1, 1, 1, 2]),
    ],
)
def test_the_excess_is_taken_from_the_mean_of_all_labelings(
    labels, strata, group_size, rng
):
    groups = np.repeat(np.arange(len(labels)), group_size)
    y, strata = np.array(labels)[groups], np.array(strata)[groups]
    test = fit(rng.standard_normal((len(y), 2)), y, groups, strata)
    weights = test.weights_.toarray() * (groups[:, None] != groups)

    def q(labeling):
        c = centred(labeling, strata)[1]
        return np.trace(c.T @ weights @ c)

    mean = np.mean([q(each) for each in allowed_labelings(y, groups, strata)])
    assert test.effect_size_ * test._effect.room == pytest.approx(q(y) - mean)


@pytest.mark.parametrize("design", ["rows", "groups", "strata", "pairs"])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_equal_classes_give_the_share_of_excess_weight_within(design, n_classes, rng):
    rows = np.arange(12 * n_classes)
    y = rows // 2 % n_classes
    groups = rows // 2 if design == "groups" else rows
    strata = {
        "strata": rows // (2 * n_classes),
        "pairs": rows // (2 * n_classes) * 2 + rows % 2,
    }.get(design, 0 * rows)
    test = fit(rng.standard_normal((len(y), 2)) + y[:, None], y, groups, strata)
    # The chance that two rows share a class, as in a draw without replacement.
    n_units = len(np.unique(groups)) / len(np.unique(strata))
    chance = np.where(
        strata[:, None] == strata,
        (n_units / n_classes - 1) / (n_units - 1),
        1 / n_classes,
    )
    chance[groups[:, None] == groups] = 1
    weights = test.weights_.toarray()
    excess = (weights * ((y[:, None] == y) - chance)).sum()
    assert test.effect_size_ == pytest.approx(excess / (weights * (1 - chance)).sum())


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(two(900, 100, scale=0.85), 10),
        Scenario(two(450, 50, scale=1.18), 10),
        Scenario(two(180, 20, scale=0.85), 10, (3,), 0.1),
        Scenario((Cell(0, 9), Cell(1, 1, scale=0.85)), 10, n_repeats=50),
        Scenario((Cell(0, 400), Cell(1, 50, scale=0.85), Cell(2, 20)), 10),
        Scenario(
            (
                Cell(0, 270),
                Cell(1, 30, 0, 0.85),
                Cell(0, 30, 12, 0.85, 1),
                Cell(1, 270, 12, 1, 1),
            ),
            10,
        ),
        Scenario(two(40, 40, multiple=5), 5, (2,)),
    ],
    ids=["tight", "wide", "groups", "strata", "three", "batches", "large groups"],
)
def test_a_small_class_that_is_scaled_gets_no_inflated_size(scenario, rng):
    # Uncentred labels give 0.15 to 0.45 on average here, and -0.2 for "wide".
    test = fit(*scenario.draw(rng))
    assert -0.08 < test.effect_size_ < scenario.true_size() + 0.05
    assert test.effect_size_interval()[0] <= scenario.true_size()


@given(seed=st.integers(0, 999), n_classes=st.integers(2, 4))
def test_disjoint_classes_give_one_in_any_strata(seed, n_classes):
    rng = np.random.default_rng(seed)
    y = np.r_[np.arange(12) % n_classes, rng.choice([0, 1], 48, p=[0.8, 0.2])]
    strata = np.r_[np.zeros(12), rng.integers(10, size=48)]
    assert fit(1.0 * y[:, None], y, None, strata).effect_size_ == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(seed=st.integers(0, 999), n_classes=st.integers(2, 4), digits=st.integers(0, 2))
def test_variance_equals_the_dense_formula(seed, n_classes, digits):
    rng = np.random.default_rng(seed)
    y = np.r_[np.arange(n_classes), rng.integers(n_classes, size=40)]
    test = fit((rng.standard_normal((len(y), 2)) + y[:, None]).round(digits), y)
    weights, same = test.weights_.toarray(), y[:, None] == y
    c = centred(y)[1]
    class_mean = same @ (weights * (c @ c.T)).sum(axis=1) / same.sum(axis=1)
    residuals = weights * (c @ c.T - class_mean[:, None])
    residuals += residuals.T
    sums = residuals.sum(axis=1)
    sums -= same @ sums / same.sum(axis=1)
    variance = max(sums @ sums - (residuals**2).sum() / 2, sums @ sums / 2)
    room = (c**2).sum() * len(y) / (len(y) - 1)
    assert test._effect._variance_by_row() == pytest.approx(variance / room**2)


def test_every_way_to_fit_gives_one_size(samples):
    X, y = samples
    test = fit(X, y)
    others = [
        fit(X, y, statistic="inflow"),
        fit(X, y, method="normal"),
        fit(test.weights_, y, embedder="isomap", weighter="precomputed"),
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
    excess, room = terms(test.weights_.toarray(), y, groups, strata)
    residuals = excess - test.effect_size_ * room
    sums = np.bincount(groups, (residuals + residuals.T).sum(axis=1))
    cells = 2 * unit_strata + unit_y
    variance = sum(np.sum(cells == c) * sums[cells == c].var(ddof=1) for c in range(4))
    expected = variance / room.sum() ** 2, 20
    assert test._effect._variance_by_cluster() == pytest.approx(expected)


def test_upper_end_allows_for_the_loss_in_a_second_step(rng):
    y = np.arange(90) % 5 % 3
    test = fit(rng.standard_normal((90, 5)) + y[:, None], y)
    weights, c = test.weights_.toarray(), centred(y)[1]
    twice = weights @ weights * (1 - np.eye(90))
    loss = np.trace(c.T @ (weights - 90 * twice / twice.sum()) @ c)
    assert loss > 0
    room = (c**2).sum() * 90 / 89
    assert test._effect._smoothing_bias() == pytest.approx(loss / room)


@pytest.mark.filterwarnings("ignore:The smallest possible")
@pytest.mark.parametrize(
    ("scenario", "why"),
    [
        (Scenario(two(5, 30), 2, (4,), 0.1), "at least 10 groups"),
        (Scenario(two(12, 12), 2, (40,) + (1,) * 11, 0.1), "of similar size"),
        (Scenario(two(5, 5), 2, (10,), 0.1, paired=True), "at least 10 strata"),
        (Scenario(two(15, 15), 3, (8,), 0.999), "stays inside the groups"),
        (Scenario((*two(30, 4), Cell(1, 30, stratum=1))), "at least 10 rows"),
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
