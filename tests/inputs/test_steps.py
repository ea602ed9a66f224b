"""Embedders, weighters and Pipeline steps: what they get, and what they share."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA, KernelPCA, TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.manifold import Isomap
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    Binarizer,
    FunctionTransformer,
    MaxAbsScaler,
    MinMaxScaler,
    Normalizer,
    OneHotEncoder,
    RobustScaler,
    StandardScaler,
)

from sklearn_delaunay import CombinedTest, GridSearchTest, delaunay_test
from sklearn_delaunay.power import estimate_power

from ..stages import stages_shown
from .estimators import assert_same, every_test_of_classes, make
from .test_advice import SHARED, assert_warns_once

embedded = partial(make, "default")
function = partial(delaunay_test, n_permutations=99, random_state=0)


def double_in_place(X):
    X[:, 0] *= 2
    return X


IN_PLACE = [
    StandardScaler(copy=False),
    MinMaxScaler(copy=False),
    RobustScaler(copy=False),
    Normalizer(copy=False),
    Binarizer(threshold=-0.1, copy=False),
    PCA(3, copy=False),
    FunctionTransformer(double_in_place),
]


@pytest.mark.parametrize("step", IN_PLACE, ids=lambda step: type(step).__name__)
def test_a_step_that_works_in_place_changes_nothing_else(X, y, step):
    X *= np.arange(1, 7)
    given, test = X.copy(), make("EnergyTest")
    members = [test, make_pipeline(step, test), make("unembedded", embedder=step)]
    alone = [
        test.fit(X, y).statistic_,
        clone(members[1]).fit(X.copy(), y)[-1].statistic_,
        members[2].fit(X, y).statistic_,
    ]
    assert len(set(alone)) == 3
    for order in ([0, 1, 2], [2, 1, 0]):
        family = CombinedTest([(str(at), members[at]) for at in order])
        assert_allclose(family.fit(X, y).results_["statistic"], np.array(alone)[order])
    estimate_power(members[1], lambda random_state: (X, y), n_trials=1)
    assert_array_equal(X, given)


@pytest.mark.parametrize("container", [pd.DataFrame, sparse.csr_matrix])
def test_frames_and_sparse_features_are_not_changed(X, y, container):
    data, step = container(X.copy()), MaxAbsScaler(copy=False)
    piped = make_pipeline(step, make("EnergyTest"))
    CombinedTest([("piped", piped), ("own", embedded(embedder=step))]).fit(data, y)
    assert_array_equal(sparse.csr_array(data).toarray(), X)


@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame, pl.DataFrame])
def test_an_embedder_may_fill_blanks(rng, X, y, container):
    X[rng.random(X.shape) < 0.05] = np.nan
    expected = make("unembedded").fit(SimpleImputer().fit_transform(X), y)
    test = embedded(embedder=SimpleImputer(copy=False))
    assert_same(test.fit(container(X), y), expected)
    assert np.isnan(X).any()
    family = GridSearchTest(test, {"embedder__strategy": ["mean", "median"]})
    statistics = family.fit(container(X), y).results_["statistic"]
    assert statistics[0] == pytest.approx(expected.statistic_)
    result = function(container(X[:40]), container(X[40:]), embedder=SimpleImputer())
    assert result.statistic == pytest.approx(expected.statistic_)


def test_blanks_that_the_embedder_refuses_are_named(X, y):
    X[7, 2] = np.nan
    for embedder in (PCA(2), StandardScaler()):
        with pytest.raises(ValueError, match="NaN in row 7, column 2"):
            embedded(embedder=embedder).fit(X, y)


@pytest.fixture
def texts(rng):
    words = [f"word{number}" for number in range(12)]
    return [" ".join(rng.choice(words, 20)) for _ in range(80)]


@pytest.mark.parametrize("container", [list, np.array, pd.Series, pl.Series])
def test_an_embedder_gets_the_texts(texts, y, container):
    expected = make("unembedded").fit(TfidfVectorizer().fit_transform(texts), y)
    test = embedded(embedder=TfidfVectorizer())
    assert_same(test.fit(container(texts), y), expected)
    assert test.score(container(texts), y) == pytest.approx(expected.z_score_)
    samples = container(texts[:40]), container(texts[40:])
    result = function(*samples, embedder=TfidfVectorizer())
    assert result.statistic == pytest.approx(expected.statistic_)
    estimate_power(test, (container(texts), y), n_samples=9, n_trials=1)


@every_test_of_classes
def test_texts_through_a_pipeline_in_a_family(texts, y, name):
    piped = make_pipeline(TfidfVectorizer(), make(name))
    family = CombinedTest([("piped", piped)], n_permutations=99).fit(texts, y)
    assert_same(family.tests_[0][1][-1], piped.fit(texts, y)[-1])


def test_copied_texts_are_noticed(texts, y):
    reduced = make_pipeline(TfidfVectorizer(), TruncatedSVD(3))
    piped = make_pipeline(TfidfVectorizer(), make("EnergyTest"))
    for test in (embedded(embedder=reduced), CombinedTest([("piped", piped)])):
        assert_warns_once(SHARED, test.fit, texts[:40] * 2, y)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_an_embedder_gets_the_frame(rng, X, y, frame):
    table = frame({"a": X[:, 0], "b": X[:, 1], "site": rng.choice(["n", "s"], 80)})
    encoder = make_column_transformer(
        (OneHotEncoder(sparse_output=False), ["site"]), remainder="passthrough"
    )
    expected = make("unembedded").fit(clone(encoder).fit_transform(table), y)
    assert_same(embedded(embedder=encoder).fit(table, y), expected)
    result = function(table[:40], table[40:], embedder=encoder)
    assert result.statistic == pytest.approx(expected.statistic_)


def test_an_embedder_gets_images(rng, y):
    images = rng.random((80, 4, 4, 3))
    colours = FunctionTransformer(lambda images: images.mean(axis=(1, 2)))
    expected = make("unembedded").fit(colours.transform(images), y)
    assert_same(embedded(embedder=colours).fit(images, y), expected)


def test_a_frozen_step_only_transforms(rng, X, y):
    fitted = PCA(2).fit(rng.standard_normal((9, 6)))
    components, frozen = fitted.components_.copy(), FrozenEstimator(fitted)
    expected = make("unembedded").fit(fitted.transform(X), y)
    for embedder in (frozen, make_pipeline(frozen, FunctionTransformer())):
        assert_same(embedded(embedder=embedder).fit(X, y), expected)
    family = CombinedTest([("piped", make_pipeline(frozen, make("unembedded")))])
    assert family.fit(X, y).results_["statistic"] == pytest.approx(expected.statistic_)
    estimate_power(embedded(embedder=frozen), (X, y), n_samples=9, n_trials=1)
    assert_array_equal(fitted.components_, components)


def test_a_frozen_step_is_not_seeded_or_refitted(rng, X, y):
    class Supervised(TransformerMixin, BaseEstimator):
        def __init__(self, random_state=None):
            self.random_state = random_state

        def fit(self, X, y):
            self.columns_ = [0, 1]
            return self

        def transform(self, X):
            return X[:, self.columns_]

    frozen = FrozenEstimator(Supervised().fit(X, y))
    expected = make("unembedded").fit(X[:, :2], y)
    assert_same(embedded(embedder=frozen).fit(X, y), expected)
    assert frozen.estimator.random_state is None


def test_an_embedder_of_distances_gets_both_axes_in_one_order(X, y, D):
    isomap = Isomap(n_neighbors=9, eigen_solver="dense")
    expected = embedded(embedder=isomap).fit(X, y)
    isomap = clone(isomap).set_params(metric="precomputed")
    assert_same(embedded(embedder=isomap).fit(D, y), expected)
    assert_same(
        embedded("precomputed", embedder=None).set_params(embedder=isomap).fit(D, y),
        expected,
    )


def test_a_kernel_step(X, y, D):
    expected = embedded(embedder=KernelPCA(3, kernel="rbf", gamma=0.1)).fit(X, y)
    step = KernelPCA(3, kernel="precomputed")
    assert_same(embedded(embedder=step).fit(np.exp(-0.1 * D**2), y), expected)


def test_the_members_of_a_grid_share_their_distances(X, y):
    def count_distances(test):
        pairs = []
        metric = lambda a, b: pairs.append(1) or abs(a - b).max()  # noqa: E731
        name = "estimator__metric" if isinstance(test, GridSearchTest) else "metric"
        test.set_params(**{name: metric}).fit(X[::4, :3], y[::4])
        return len(pairs)

    grid = {"statistic": ["within", "inflow"], "eta": [None, 15]}
    search = GridSearchTest(make("unembedded"), grid, random_state=1)
    assert count_distances(search) == count_distances(make("unembedded")) > 0


@pytest.mark.parametrize("metric", ["cosine", "precomputed"])
@pytest.mark.parametrize("seed", [None, 0])
def test_a_grid_places_the_points_once(capsys, X, y, metric, seed):
    test = make("unembedded", metric, random_state=seed)
    grid = {"statistic": ["within", "inflow"], "eta": [None, 15]}
    data = pdist(X[::4, :3]) if metric == "precomputed" else X[::4, :3]
    GridSearchTest(test, grid, random_state=1, verbose=1).fit(data, y[::4])
    assert stages_shown(capsys)["Principal coordinates"] == 1


def test_a_search_inside_a_pipeline_keeps_its_own_n_jobs(X, y):
    search = make_pipeline(StandardScaler(), KNeighborsTransformer(n_neighbors=20))
    test = make("adaptive", neighbors=search, n_jobs=2).fit(X, y)
    assert dict(test.tests_)["region"].neighbors[-1].n_jobs is None


def test_a_grid_fits_a_step_with_a_lambda_once(X, y):
    calls = []
    step = FunctionTransformer(lambda X: calls.append(1) or X[:, :2])
    piped = make_pipeline(step, make("KNNTest"))
    GridSearchTest(piped, {"knntest__n_neighbors": [2, 3, 4]}).fit(X, y)
    assert len(calls) == 1


def test_steps_that_differ_only_in_a_lambda_are_kept_apart(X, y):
    steps = [FunctionTransformer(lambda X, at=at: X[:, [at]]) for at in range(2)]
    test = make("EnergyTest")
    piped = make_pipeline(steps[0], test)
    search = GridSearchTest(piped, {"functiontransformer": steps}).fit(X, y)
    alone = [test.fit(X[:, [at]], y).statistic_ for at in range(2)]
    assert_allclose(search.results_["statistic"], alone)


def test_a_grid_may_say_that_x_is_distances(X, y):
    search = GridSearchTest(make("EnergyTest"), {"metric": ["precomputed"]})
    expected = make("EnergyTest").fit(X, y).statistic_
    assert search.fit(pdist(X), y).results_["statistic"] == pytest.approx(expected)
