import pickle
from contextlib import nullcontext
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from sklearn_delaunay import (
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    GeodesicIsomapEmbedder,
    IntrinsicDimEstimator,
    delaunay_test,
)
from sklearn_delaunay.exceptions import DataWarning


def four_steps():
    return make_pipeline(
        IntrinsicDimEstimator(),
        GeodesicIsomapEmbedder(),
        DelaunayWeightTransformer(),
        DelaunayTwoSampleTest(random_state=0),
    )


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("with_copies", [False, True])
def test_statistics_equal_their_definitions(samples, n_classes, with_copies):
    X, y = samples[0].round(0 if with_copies else 9), np.arange(60) % n_classes
    within = DelaunayTwoSampleTest().fit(X, y)
    weights = within.weights_.toarray()
    assert within.statistic_ == pytest.approx(weights[y[:, None] == y].sum())
    sizes, inflow = np.bincount(y), np.bincount(y, weights.sum(axis=0))
    test = DelaunayTwoSampleTest(statistic="inflow").fit(X, y)
    assert test.statistic_ == pytest.approx(np.sum((inflow - sizes) ** 2 / sizes))


@pytest.mark.filterwarnings("ignore:The smallest possible")
@pytest.mark.parametrize("strata", [np.zeros(7), np.array([0, 1, 0, 1, 0, 1, 1])])
def test_local_scores_equal_enumeration(rng, strata):
    X, y = rng.standard_normal((5, 2))[[0, 1, 2, 3, 4, 4, 0]], np.arange(7) // 3
    test = DelaunayTwoSampleTest().fit(X, y, strata=strata if strata.any() else None)
    orders = np.array(list(permutations(range(7))))
    labelings = y[orders[(strata[orders] == strata).all(axis=1)]]
    same = labelings[:, :, None] == labelings[:, None]
    own = (test.weights_.toarray() * same).sum(axis=2)
    expected = own[0] - np.average(own, axis=0, weights=labelings == y)
    assert_allclose(test.local_scores_, expected, atol=1e-12)


@pytest.mark.parametrize("with_copies", [False, True])
def test_the_pipeline_is_the_default_test(samples, with_copies):
    X, y = samples[0].round(0 if with_copies else 9), samples[1]
    test = DelaunayTwoSampleTest(random_state=0).fit(X, y)
    with pytest.warns(DataWarning, match="tied") if with_copies else nullcontext():
        last = four_steps().fit(X, y)[-1]
    assert last.statistic_ == pytest.approx(test.statistic_)
    assert (last.p_value_, last.embedding_) == (test.p_value_, None)


def test_clone_pickle_and_frames(samples):
    X, y = pd.DataFrame(samples[0], columns=list("abcd")), samples[1]
    pipeline = pickle.loads(pickle.dumps(clone(four_steps()).fit(X, y)))
    assert abs(pipeline[:-1].transform(X) - pipeline[-1].weights_).max() == 0
    assert list(pipeline[0].get_feature_names_out()) == list("abcd")
    frame = pipeline[:2].set_output(transform="pandas").transform(X)
    assert frame.columns[0] == "geodesicisomapembedder0"
    with config_context(transform_output="pandas"):
        test = DelaunayTwoSampleTest().fit(X, y)
    assert test.statistic_ == pytest.approx(pipeline[-1].statistic_)


@pytest.mark.parametrize("name", ["groups", "strata"])
def test_a_design_passes_through_a_pipeline(samples, name):
    values = np.arange(60) // 3 if name == "groups" else np.arange(60) % 30
    direct = DelaunayTwoSampleTest(random_state=0).fit(*samples, **{name: values})
    by_name = four_steps().fit(*samples, **{f"delaunaytwosampletest__{name}": values})
    with config_context(enable_metadata_routing=True):
        routed = four_steps().fit(*samples, **{name: values})
        assert routed.score(*samples, **{name: values}) == pytest.approx(
            direct.z_score_
        )
    for pipeline in (by_name, routed):
        assert_allclose(pipeline[-1].null_distribution_, direct.null_distribution_)


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"eta": 15},
        {"embedder": None},
        {"embedder": PCA(2)},
        {"embedder": None, "weighter": KNeighborsTransformer(mode="connectivity")},
    ],
    ids=str,
)
def test_row_order_cannot_reach_the_weights(rng, params):
    X, y, order = (
        rng.integers(4, size=(80, 3)),
        np.repeat([0, 1], 40),
        rng.permutation(80),
    )
    test = DelaunayTwoSampleTest(**params).fit(X, y)
    shuffled = DelaunayTwoSampleTest(**params).fit(X[order], y[order])
    assert shuffled.statistic_ == pytest.approx(test.statistic_, rel=1e-12)
    assert (shuffled.weights_ != test.weights_[order][:, order]).nnz == 0


def test_custom_steps_are_cloned_and_get_no_labels(samples):
    class Blind(PCA):
        def fit_transform(self, X, y=None):
            assert y is None
            return super().fit_transform(X)

    X, y = pd.DataFrame(samples[0], columns=list("abcd")), samples[1]
    select = make_column_transformer((StandardScaler(), ["a", "b", "d"]))
    test = DelaunayTwoSampleTest(embedder=make_pipeline(select, Blind(2))).fit(X, y)
    assert not hasattr(test.embedder[-1], "components_")
    assert_allclose(test.embedding_, test.embedder_.transform(X))


def test_precomputed_distances(samples):
    X, y = samples
    embedder = GeodesicIsomapEmbedder(metric="precomputed")
    test = DelaunayTwoSampleTest(embedder=embedder).fit(cdist(X, X), y)
    assert test.statistic_ == pytest.approx(
        DelaunayTwoSampleTest().fit(X, y).statistic_
    )


def test_a_square_sparse_matrix_that_is_not_weights_is_features(rng):
    X, y = sparse.random(30, 30, 0.3, "csr", random_state=0), np.arange(30) % 2
    assert DelaunayTwoSampleTest(embedder=None).fit(X, y).n_components_ == 30


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"embedder": PCA(), "n_components": 2}, "n_components would have no effect"),
        ({"embedder": None, "n_neighbors": 5}, "n_neighbors would have no effect"),
        ({"weighter": DelaunayWeightTransformer(), "eta": 15}, "eta would have no"),
        ({"weighter": DelaunayWeightTransformer(include_self=True)}, "nothing to test"),
        ({"weighter": PCA()}, "square matrix"),
        ({"embedder": FunctionTransformer(lambda X: X * np.nan)}, "finite coordinates"),
        ({"embedder": LinearDiscriminantAnalysis()}, "needs the labels"),
        ({"embedder": "umap"}, "embedder must be"),
        ({"embedder": PCA}, "transformer instance"),
        ({"statistic": "between"}, "statistic must be one of"),
        ({"method": "exact"}, "method must be one of"),
        ({"method": "normal", "statistic": "inflow"}, "only for statistic='within'"),
    ],
)
def test_bad_parameters(samples, params, message):
    with pytest.raises(ValueError, match=message):
        DelaunayTwoSampleTest(**params).fit(*samples)


def test_score_is_the_z_score_on_the_data_given(samples):
    X, y = samples
    test = DelaunayTwoSampleTest().fit(X[::2], y[::2])
    before = test.statistic_
    assert test.score(X, y) == DelaunayTwoSampleTest().fit(X, y).z_score_
    assert test.statistic_ == before


@pytest.mark.parametrize(
    ("estimator", "name"),
    [
        (DelaunayTwoSampleTest(), "n_components"),
        (four_steps(), "geodesicisomapembedder__n_components"),
    ],
)
def test_grid_search_cv_finds_the_dimension_that_differs(rng, estimator, name):
    y = np.arange(200) % 2
    X = np.column_stack([20 * rng.random(200), y + 0.2 * rng.standard_normal(200)])
    search = GridSearchCV(estimator, {name: [1, 2]}, cv=StratifiedKFold(2))
    assert search.fit(X, y).best_params_ == {name: 2}


def test_the_function(samples):
    X, y = samples
    test = DelaunayTwoSampleTest(random_state=0).fit(X, y)
    result = delaunay_test(X[:30], X[30:], random_state=0)
    assert tuple(result) == (test.statistic_, test.p_value_)
    assert_array_equal(result.null_distribution, test.null_distribution_)
    paired = delaunay_test(X[:4], X[4:8] + 9, X[8:12], strata=np.arange(12) % 4)
    assert len(paired.null_distribution) == 999


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([[1, 2]], "two or more samples"),
        ([np.eye(3), np.eye(2)], "same features"),
        ([np.eye(2), ["a", "b"]], r"In sample 1.*fit\(X, y\)"),
        ([[1, 2], [3, np.nan]], "In sample 1.*row 1"),
        ([pd.DataFrame({"a": [1]}), pd.DataFrame({"b": [1]})], "columns differ"),
    ],
)
def test_bad_samples(arguments, message):
    with pytest.raises(ValueError, match=message):
        delaunay_test(*arguments)
