"""Every test holds its level. ``tests/levels.py`` says what each check can see."""

from itertools import islice

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from examples.mice import load_mice
from experiments.validity import (
    DESIGNS,
    DISTANCE_DESIGNS,
    make_test,
    rejections,
    trials,
)
from sklearn_delaunay import (
    AdaptiveTest,
    CombinedTest,
    DelaunayTwoSampleTest,
    FeatureTest,
    GridSearchTest,
    IntrinsicDimEstimator,
    OmnibusTest,
    RegionTest,
    baselines,
)
from sklearn_delaunay.power import estimate_power

from ..levels import (
    SMALL_DESIGNS,
    assert_blind_to_row_order,
    assert_distances_blind_to_row_order,
    assert_exact_level,
    assert_simulated_level,
    assert_uniform_relabellings,
    null_p_values,
    tied_design,
)

# Chance copies and a class of five rows may draw advice, which is tested elsewhere.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FAMILIES = {
    "adaptive": AdaptiveTest(),
    "omnibus": OmnibusTest(),
    "grid": GridSearchTest(DelaunayTwoSampleTest(), {"n_components": [1, 3]}),
    "nested": CombinedTest(
        [
            ("scaled", make_pipeline(StandardScaler(), baselines.EnergyTest())),
            ("grid", GridSearchTest(baselines.KNNTest(), {"n_neighbors": [1, 3]})),
        ]
    ),
}
TESTS = {
    "default": DelaunayTwoSampleTest(),
    "inflow": DelaunayTwoSampleTest(embedder=None, statistic="inflow"),
    **{name: getattr(baselines, name)() for name in baselines.__all__},
    "region": RegionTest(),
    "feature": FeatureTest(),
    **FAMILIES,
}
# These change only Γ, so only row order can make them invalid.
OTHER_WEIGHTS = {
    "stereographic": DelaunayTwoSampleTest(eta=15),
    "own embedder": DelaunayTwoSampleTest(embedder=PCA(2)),
    "own weighter": DelaunayTwoSampleTest(
        embedder=None, weighter=KNeighborsTransformer(mode="connectivity")
    ),
}


def least_adjusted(family):
    return min(family.results_["adjusted_p_value"])


@pytest.mark.parametrize(
    "design",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name != "both"))
        for name in SMALL_DESIGNS
    ],
)
@pytest.mark.parametrize("name", TESTS)
def test_p_is_uniform_over_all_labelings(name, design):
    assert_exact_level(TESTS[name], *SMALL_DESIGNS[design])


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.slow
def test_p_is_uniform_with_ties_and_copies(name):
    assert_exact_level(TESTS[name], *tied_design())


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.slow
def test_a_family_seldom_flags_any_member(name):
    # Each member can put another labeling first, so this needs more of them.
    n_rows = 11 if name == "adaptive" else 9
    X, y = np.random.default_rng(0).standard_normal((n_rows, 3)), np.arange(n_rows) < 3
    assert_exact_level(FAMILIES[name], X, y, p_value=least_adjusted)


@pytest.mark.parametrize("name", TESTS | OTHER_WEIGHTS)
def test_row_order_changes_nothing(name):
    assert_blind_to_row_order((TESTS | OTHER_WEIGHTS)[name], *tied_design())


@pytest.mark.parametrize("design", DISTANCE_DESIGNS)
@pytest.mark.parametrize(
    "name", ["delaunay", "unembedded", "omnibus", "knn", "mst", "regression"]
)
@pytest.mark.slow
def test_row_order_breaks_no_tie_among_distances(name, design):
    test = make_test(name, design)
    if test is None:
        pytest.skip("This test takes no distances.")
    data = DESIGNS[design](np.random.default_rng(0), 0)
    assert_distances_blind_to_row_order(test, *data)


@pytest.mark.parametrize("design", SMALL_DESIGNS)
@pytest.mark.slow
def test_random_relabellings_are_uniform(design):
    assert_uniform_relabellings(baselines.EnergyTest(), *SMALL_DESIGNS[design])


def quick_test(design):
    """The embedding takes most of a trial, and can matter only where distances tie."""
    tied = design in ("few_values", *DISTANCE_DESIGNS)
    test = make_test("delaunay" if tied else "unembedded", design)
    if design == "grid":
        settings = {"statistic": ["within", "inflow"]}
        return GridSearchTest(test, settings, n_permutations=199)
    return test


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.slow
def test_holds_its_level(design):
    rows = trials(quick_test(design), design, 0, 5000)
    assert_simulated_level(row["test"] for row in rows)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.slow
def test_detects_a_real_difference(design):
    assert rejections(quick_test(design), design, 1, 20)["test"].power >= 0.6


LIMITS = {
    "normal": DelaunayTwoSampleTest(embedder=None, method="normal"),
    "mst": baselines.MSTTest(method="asymptotic", n_trees=3),
    "covariance": baselines.CovarianceTest(method="asymptotic"),
}


@pytest.mark.parametrize("name", LIMITS)
@pytest.mark.slow
def test_a_large_sample_method_holds_its_level_and_has_power(name):
    y = np.arange(300) // 150

    def draw(rng, correlation=0.0):
        X = rng.standard_normal((300, 4))
        X[y == 1, 1:] += correlation * X[y == 1, :1]
        return X, y

    assert_simulated_level(null_p_values(LIMITS[name], draw))
    shifted = null_p_values(LIMITS[name], lambda rng: draw(rng, 2.0))
    assert max(islice(shifted, 5)) < 0.01


@pytest.mark.slow
def test_the_omnibus_test_holds_its_level():
    rows = trials(make_test("omnibus", "few_values"), "few_values", 0, 5000)
    assert_simulated_level(row["test"] for row in rows)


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


@pytest.mark.slow
def test_mice_split_at_random(mice_path):
    X, about = load_mice(mice_path)
    mouse = np.unique(about["mouse"], return_inverse=True)[1]
    weights = DelaunayTwoSampleTest().fit(X, about["Genotype"]).weights_

    test = DelaunayTwoSampleTest(n_permutations=199)

    def p_values(groups):
        return null_p_values(
            test, lambda rng: (weights, (rng.permutation(72) % 2)[mouse], groups)
        )

    assert max(islice(p_values(None), 20)) == 0.005
    assert_simulated_level(p_values(mouse))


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
