import warnings

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.preprocessing import normalize

from sklearn_delaunay import IntrinsicDimEstimator
from sklearn_delaunay.exceptions import DataWarning

from ..weights.test_exact import SHAPES


def dimension(X, **params):
    return IntrinsicDimEstimator(**params).fit(X).dimension_


@pytest.mark.parametrize("discard", [0.1, 0.3])
@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
def test_equals_the_definition(rng, metric, discard):
    X = rng.standard_normal((200, 5))
    distances = cdist(X, X, metric)
    nearest = np.sort(distances)
    kept = int(200 * (1 - discard))
    x = np.log(np.sort(nearest[:, 2] / nearest[:, 1])[:kept])
    expected = x @ -np.log(1 - np.arange(1, kept + 1) / 200) / (x @ x)
    for data, name in ((X, metric), (distances, "precomputed")):
        found = dimension(data, metric=name, discard_fraction=discard)
        assert found == pytest.approx(expected)


def test_cosine_sees_only_directions(rng):
    X = rng.standard_normal((500, 4))
    assert dimension(X, metric="cosine") == pytest.approx(dimension(normalize(X)))
    assert IntrinsicDimEstimator(metric="cosine").fit(X).n_components_ == 3


@pytest.mark.parametrize(
    ("name", "expected"), [("grid", 2), ("cube", 6), ("circle", 2), ("line", 1)]
)
def test_regular_shapes_get_their_rank(name, expected):
    estimator = IntrinsicDimEstimator().fit(SHAPES[name])
    assert np.isfinite(estimator.dimension_)
    assert estimator.n_components_ == expected


def test_copies_and_float32_copies_count_once(rng):
    X = rng.standard_normal((300, 5))
    single = X.astype(np.float32)
    stepped = np.nextafter(single[100:200], np.float32(9))
    messy = np.vstack([X, X[:50], single[50:150], stepped])
    assert dimension(messy) == pytest.approx(dimension(X), rel=0.01)


def test_a_large_offset_makes_no_copies(rng):
    X = rng.standard_normal((300, 3))
    assert dimension(X + 1e6) == pytest.approx(dimension(X))


def test_transform_changes_nothing(samples):
    assert IntrinsicDimEstimator().fit_transform(samples[0]) is samples[0]


@pytest.mark.parametrize("store", [np.asarray, lambda X: np.float32(X + 10)])
def test_rounding_that_inflates_the_estimate_is_named(rng, store):
    X = rng.standard_normal((2000, 2))
    with pytest.warns(DataWarning, match="two nearest neighbours are tied"):
        assert dimension(store(X.round(1))) > 4
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert dimension(store(X.round(2))) == pytest.approx(2, abs=0.2)
