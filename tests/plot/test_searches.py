"""The best of several settings shows too much, unless the picture allows for them."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sklearn_delaunay import CombinedTest, FeatureTest, GridSearchTest, RegionTest, plot

RNG = np.random.default_rng(0)
Y = np.arange(120) % 2
X = RNG.normal(size=(120, 12)) + Y[:, None] * np.repeat([0.9, 0], [2, 10])


def pair_of_columns(X, start=0):
    return X[:, start : start + 2]


def search(test, starts, **options):
    pipeline = make_pipeline(FunctionTransformer(pair_of_columns), test)
    grid = {"functiontransformer__kw_args": [{"start": start} for start in starts]}
    return GridSearchTest(pipeline, grid, random_state=0, **options)


def draw(kind, estimator, **options):
    ax = Figure().add_axes((0.2, 0.1, 0.6, 0.7))
    return kind.from_estimator(estimator, ax=ax, **options)


@pytest.mark.parametrize("correction", ["fwer", "fdr"])
def test_regions_allow_for_the_search(correction):
    fitted = search(RegionTest(), [0, 2, 4]).fit(X, Y)
    best = fitted.best_estimator_[-1]
    own = best.row_p_values_ if correction == "fwer" else best.row_q_values_
    display = draw(plot.RegionDisplay, fitted, correction=correction)
    assert_array_equal(display.regions >= 0, own <= 0.05 / 3)
    assert 0 < np.sum(display.regions >= 0) < np.sum(own <= 0.05)
    assert "Adjusted for 3 settings" in display.ax_.get_title()


def test_features_allow_for_every_search_around_them():
    inner = search(FeatureTest(), [0, 2, 4])
    outer = GridSearchTest(CombinedTest([("a", inner)]), {"n_jobs": [None, 1]})
    fitted = make_pipeline("passthrough", outer).fit(X, Y)[-1]
    best = fitted.best_estimator_.tests_[0][1].best_estimator_[-1]
    display = draw(plot.FeatureDisplay, make_pipeline("passthrough", fitted))
    expected = 6 * np.sort(best.results_["adjusted_p_value"])
    assert_allclose(display.adjusted_p_values, expected)
    assert display.ax_.get_title() == "Adjusted for 6 settings"


def test_a_combination_is_no_search():
    family = CombinedTest([("a", FeatureTest()), ("b", FeatureTest())]).fit(X, Y)
    display = draw(plot.FeatureDisplay, family, n_features=12)
    own = family.tests_[0][1].results_["adjusted_p_value"]
    assert_allclose(display.adjusted_p_values, np.sort(own))
    assert not display.ax_.get_title()


@pytest.mark.slow
def test_searches_of_noise_seldom_show_a_region(rng):
    shown = unadjusted = 0
    for _ in range(60):
        fitted = search(RegionTest(), range(0, 12, 2), n_permutations=239)
        fitted.fit(rng.normal(size=(60, 12)), Y[:60])
        shown += draw(plot.RegionDisplay, fitted).regions.max() >= 0
        unadjusted += fitted.best_estimator_[-1].regions().max() >= 0
    assert shown <= 7 < unadjusted  # at 5%, more than 7 of 60 has a chance of 1%
