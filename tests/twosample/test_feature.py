import os
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from sklearn_delaunay import FeatureTest

from ..certificates import seeds
from ..families.literal import indicators, ranks, standardised
from ..levels import SMALL_DESIGNS, allowed_labelings

pytestmark = pytest.mark.filterwarnings("ignore:.*(exact copies|more than one class)")


def mann_whitney_z_scores(higher, lower):
    options = {"use_continuity": False, "method": "asymptotic"}
    result = stats.mannwhitneyu(higher, lower, **options)
    return stats.norm.isf(result.pvalue / 2) * np.sign(
        result.statistic - len(higher) * len(lower) / 2
    )


def counts(rng, n_rows, n_features):
    """Tied values of both signs, from mostly zero to never zero."""
    X = rng.integers(-2, 5, (n_rows, n_features))
    X *= rng.random(X.shape) < rng.random(n_features)
    X[:, 0], X[:2] = rng.integers(1, 9, n_rows), [[1], [2]]
    return X


@given(seeds, st.integers(12, 60), st.integers(1, 40), st.booleans())
def test_location_scores_equal_mann_whitney(seed, n_rows, n_features, is_sparse):
    rng = np.random.default_rng(seed)
    X, y = counts(rng, n_rows, n_features), rng.permutation(n_rows) < 5
    test = FeatureTest(n_permutations=39).fit(
        sparse.coo_array(X) if is_sparse else X, y
    )
    expected = mann_whitney_z_scores(X[y], X[~y])
    assert_allclose(test.results_["location"], expected, atol=1e-8)
    squares = standardised(ranks(X) ** 2)
    expected = np.sqrt(n_rows - 1) * squares.T @ standardised(indicators(y))[:, 1]
    assert_allclose(test.results_["spread"], expected, atol=1e-8)


def test_more_classes_give_kruskal_wallis(rng):
    X, y = counts(rng, 60, 8), rng.integers(4, size=60)
    expected = stats.kruskal(*(X[y == label] for label in range(4))).statistic
    assert_allclose(FeatureTest().fit(X, y).results_["location"] ** 2, expected)


@pytest.mark.parametrize("design", ["plain", "groups", "strata", "both"])
def test_p_values_equal_the_step_down_maximum(rng, design):
    X, y, groups, strata = SMALL_DESIGNS[design]
    X = np.hstack([X, rng.standard_normal((len(X), 20))])
    labelings = allowed_labelings(y, groups, strata)
    contrasts = np.array([standardised(indicators(z))[:, 1] for z in labelings])
    products = contrasts @ np.array([ranks(X), standardised(ranks(X) ** 2)])
    scores = stats.zscore(products, axis=1)
    observed = [np.array_equal(z, y) for z in labelings].index(True)
    results = FeatureTest().fit(X, y, groups, strata).results_
    assert_allclose(
        [results["location"], results["spread"]], scores[:, observed], atol=1e-9
    )

    sizes = np.abs(scores).max(axis=0)
    bars = sizes[observed] - 1e-8
    assert_allclose(results["p_value"], np.mean(sizes >= bars, axis=0))
    adjusted, order = 0, np.argsort(-bars)
    for step, feature in enumerate(order):
        share = np.mean(sizes[:, order[step:]].max(axis=1) >= bars[feature])
        adjusted = max(adjusted, share)
        assert results["adjusted_p_value"][feature] == pytest.approx(adjusted)


def test_names_and_constant_columns(samples):
    X = pd.DataFrame(samples[0], columns=list("abcd")).assign(flat=3.0)
    results = pd.DataFrame(FeatureTest().fit(X, samples[1]).results_).set_index("name")
    assert list(results.index) == list(X.columns)
    assert results.loc["flat"].tolist() == [0, 0, 1, 1]
    assert FeatureTest().fit(*samples).results_["name"] == ["x0", "x1", "x2", "x3"]


def test_sparse_features_stay_sparse_and_unchanged(rng):
    places = rng.integers([[2000], [50_000]], size=(2, 40_000))
    X = sparse.csc_matrix((rng.random(40_000), places), (2000, 50_000))
    before = X.copy()
    tracemalloc.start()
    FeatureTest(n_permutations=39).fit(X, np.arange(2000) % 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 50_000 * 8 / 4
    assert_array_equal(X.data, before.data)


def test_interferon_raises_isg15():
    folder = os.environ.get("SKLEARN_DELAUNAY_DATA")
    if not folder:
        pytest.skip("Set SKLEARN_DELAUNAY_DATA to the folder that holds kang_ifnb.npz.")
    data = np.load(Path(folder) / "kang_ifnb.npz")
    X, y = data["X"].astype(float), data["condition"]
    test = FeatureTest(n_permutations=99).fit(pd.DataFrame(X, columns=data["genes"]), y)
    results = pd.DataFrame(test.results_)
    assert "ISG15" in list(results.nlargest(5, "location")["name"])
    expected = mann_whitney_z_scores(X[y == "stim"], X[y == "ctrl"])
    assert_allclose(results["location"], expected, atol=1e-7)
