import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sklearn_delaunay import (
    CombinedTest,
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    GeodesicIsomapEmbedder,
    GridSearchTest,
    OmnibusTest,
)
from sklearn_delaunay.baselines import EnergyTest, KNNTest
from sklearn_delaunay.datasets import make_gaussian_samples
from sklearn_delaunay.exceptions import DesignWarning

from ..stages import stages_shown


def members():
    return [
        ("delaunay", DelaunayTwoSampleTest()),
        ("energy", EnergyTest()),
        ("near", KNNTest()),
    ]


@pytest.mark.parametrize("design", [{}, {"groups": np.arange(60) // 2}])
def test_a_combination_equals_its_definition(samples, design):
    options = {"n_permutations": 199, "random_state": 0}
    combined = CombinedTest(members(), **options).fit(*samples, **design)
    alone = [
        test.set_params(**options).fit(*samples, **design) for _, test in members()
    ]
    values = np.array([[test.statistic_, *test.null_distribution_] for test in alone])
    p = (values[:, None] >= values[:, :, None] - 1e-10).mean(axis=2)
    sums = (1 / p).sum(axis=0)
    assert_allclose([combined.statistic_, *combined.null_distribution_], sums)
    assert combined.p_value_ == np.mean(sums >= sums[0] - 1e-10)

    results = pd.DataFrame(combined.results_)
    assert list(results["p_value"]) == [test.p_value_ for test in alone]
    adjusted, order = 0, np.argsort(p[:, 0])
    for step, member in enumerate(order):
        adjusted = max(adjusted, np.mean(p[order[step:]].min(axis=0) <= p[member, 0]))
        assert results["adjusted_p_value"][member] == adjusted


def test_members_are_nested_parameters():
    combined = CombinedTest(members()).set_params(near__n_neighbors=3, energy=KNNTest())
    params = clone(combined).get_params()
    assert params["near__n_neighbors"] == 3
    assert isinstance(params["energy"], KNNTest)


def test_families_nest(samples):
    search = GridSearchTest(KNNTest(), {"n_neighbors": [2, 5]})
    tests = [("all", OmnibusTest()), ("grid", search)]
    results = CombinedTest(tests, random_state=0).fit(*samples).results_
    alone = [test.set_params(random_state=0).fit(*samples) for _, test in tests]
    assert list(results["p_value"]) == [test.p_value_ for test in alone]


@pytest.mark.parametrize(
    ("estimator", "k", "eta"),
    [
        (DelaunayTwoSampleTest(), "n_neighbors", "eta"),
        (
            Pipeline(
                [
                    ("embed", GeodesicIsomapEmbedder()),
                    ("weigh", DelaunayWeightTransformer()),
                    ("test", DelaunayTwoSampleTest()),
                ]
            ),
            "embed__n_neighbors",
            "weigh__eta",
        ),
    ],
)
def test_a_grid_shares_its_steps(samples, capsys, estimator, k, eta):
    grid = {k: [5, 10, 20, 40], eta: [None, 10, 15]}
    search = GridSearchTest(estimator, grid, random_state=0, verbose=1).fit(*samples)
    stages = stages_shown(capsys)
    assert (stages["Neighbours"], stages["Shortest paths"]) == (1, 4)

    results = pd.DataFrame(search.results_)
    for params, statistic in zip(results["params"], results["statistic"], strict=True):
        alone = clone(estimator).set_params(**params).fit(*samples)
        alone = alone[-1] if isinstance(alone, Pipeline) else alone
        assert statistic == pytest.approx(alone.statistic_)
    assert results["p_value"][search.best_index_] == results["p_value"].min()
    assert search.best_params_.items() <= search.best_estimator_.get_params().items()
    assert search.p_value_ > results["p_value"].min()


def test_a_grid_of_one_is_the_test(samples):
    test = DelaunayTwoSampleTest(embedder=PCA(), random_state=0)
    search = GridSearchTest(test, {"embedder__n_components": [2]}).fit(*samples)
    test.set_params(embedder__n_components=2).fit(*samples)
    assert search.p_value_ == test.p_value_
    assert_array_equal(search.best_estimator_.local_scores_, test.local_scores_)


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (CombinedTest([]), "one or more"),
        (CombinedTest([KNNTest()]), "pairs"),
        (CombinedTest([("a", KNNTest())] * 2), "distinct"),
        (CombinedTest([("a", PCA())]), "Expected a test"),
        (GridSearchTest(KNNTest(), []), "empty"),
        (GridSearchTest(KNNTest(), {"k": [1]}), "Invalid parameter 'k'"),
        (
            GridSearchTest(make_pipeline(SelectKBest(k=2), KNNTest()), {}),
            "needs the labels",
        ),
    ],
)
def test_bad_families(samples, test, message):
    with pytest.raises(ValueError, match=message):
        test.fit(*samples)


@pytest.mark.parametrize(
    ("alternative", "effect", "kind"),
    [
        ("location", 1.2, "location"),
        ("scale", 1.2, "scale"),
        ("direction", 1.4, "covariance"),
    ],
)
def test_the_omnibus_test_names_the_difference(alternative, effect, kind):
    X, y = make_gaussian_samples(
        alternative=alternative, effect_size=effect, random_state=0
    )
    results = pd.DataFrame(OmnibusTest(random_state=0).fit(X, y).results_)
    best = results.loc[results["z_score"].idxmax()]
    assert best["name"] == kind
    assert best["adjusted_p_value"] < 0.01


@pytest.mark.parametrize("n_permutations", [99, 999])
def test_a_family_says_if_its_permutations_hide_a_finding(rng, n_permutations):
    y = np.arange(80) // 40
    X = np.tile(rng.standard_normal((40, 12)), (2, 1))  # only one member can see it
    X[:, 0] += 5 * y
    one_each = [
        (
            f"x{at}",
            make_pipeline(
                FunctionTransformer(lambda X, at=at: X[:, [at]]), EnergyTest()
            ),
        )
        for at in range(12)
    ]
    family = CombinedTest(one_each, n_permutations=n_permutations, random_state=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        family.fit(X, y)
    if n_permutations == 999:
        assert family.p_value_ < 0.05 and not caught
    else:
        (warning,) = caught
        assert family.p_value_ > 0.05 and issubclass(warning.category, DesignWarning)
        assert "Raise n_permutations to at least 480" in str(warning.message)
