"""Weights that the user has computed."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.neighbors import kneighbors_graph

from sklearn_delaunay import (
    CombinedTest,
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    GridSearchTest,
)
from sklearn_delaunay.power import estimate_power

from .estimators import assert_same, make

given = partial(make, "default", weighter="precomputed")
FORMS = {
    "dense": np.asarray,
    "frame": pd.DataFrame,
    "list": np.ndarray.tolist,
    "csr": sparse.csr_matrix,
    "coo": sparse.coo_array,
    "diagonal": lambda W: W + np.diag(np.arange(len(W))),
    "sparse diagonal": lambda W: sparse.csc_array(W + np.eye(len(W))),
}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@every_form
def test_the_delaunay_weights_in_any_form(X, y, form):
    weights = DelaunayWeightTransformer().fit_transform(X).toarray()
    for statistic in ("within", "inflow"):
        expected = make("unembedded", statistic=statistic).fit(X, y)
        assert_same(given(statistic=statistic).fit(form(weights), y), expected)


@every_form
def test_any_weights_are_summed_within_the_classes(D, y, form):
    weights = np.triu(np.exp(-D), 1)
    expected = weights[y[:, None] == y].sum()
    assert given().fit(form(weights), y).statistic_ == pytest.approx(expected)
    family = CombinedTest([("given", given())], n_permutations=39)
    assert family.fit(form(weights), y).results_["statistic"] == pytest.approx(expected)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_the_score_of_the_fitted_weights_is_their_z_score(X, y, form):
    weights = form(DelaunayWeightTransformer().fit_transform(X).toarray() * 2)
    test = given().fit(weights, y)
    assert test.score(weights, y) == pytest.approx(test.z_score_)


def test_a_graph_is_left_as_it_was(X, y):
    graph = kneighbors_graph(X, 5, include_self=True)
    before = graph.copy()
    given().fit(graph, y)
    GridSearchTest(given(), {"statistic": ["within", "inflow"]}).fit(graph, y)
    assert_array_equal(graph.indices, before.indices)
    assert_array_equal(graph.data, before.data)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda W: W[:, :9], "not square"),
        (lambda W: W - 0.5, "Negative"),
        (lambda W: W * np.nan, "NaN"),
        (lambda W: np.eye(80), "no weight off its diagonal"),
    ],
)
def test_what_is_no_weight_is_refused(D, y, change, message):
    with pytest.raises(ValueError, match=message):
        given().fit(change(np.exp(-D)), y)


def test_a_setting_without_effect_is_refused(D, y):
    for name, value in {"metric": "cosine", "eta": 15, "n_neighbors": 5}.items():
        with pytest.raises(ValueError, match=f"{name} would have no effect"):
            given().set_params(**{name: value}).fit(np.exp(-D), y)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_search_and_power_cut_both_axes(X, y, form):
    weights = form(kneighbors_graph(X + 2 * y[:, None], 9).toarray())
    for folds in (2, 4):
        grid = {"statistic": ["within"]}
        search = GridSearchCV(given(), grid, cv=StratifiedKFold(folds))
        assert search.fit(weights, y).best_score_ > 2
    result = estimate_power(given(), (weights, y), n_samples=20, n_trials=3)
    assert result.power == 1


def test_sparse_delaunay_weights_are_recognised_unasked(X, y):
    weights = DelaunayWeightTransformer().fit_transform(X)
    test = DelaunayTwoSampleTest(n_permutations=99, random_state=0)
    assert_same(test.fit(weights, y), given().fit(weights, y))
    unasked, asked = (
        estimate_power(each, (weights, y), n_samples=20, n_trials=2, random_state=0)
        for each in (test, given())
    )
    assert list(unasked.p_values) == list(asked.p_values)
