import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist, pdist
from sklearn.datasets import make_swiss_roll
from sklearn.manifold import Isomap

from sklearn_delaunay import GeodesicIsomapEmbedder

from ..weights.test_exact import SHAPES


def embed(X, **params):
    return GeodesicIsomapEmbedder(**params).fit_transform(X)


@pytest.mark.parametrize("n_points", [150, 500])
@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "precomputed"])
def test_equals_scikit_learn(rng, metric, n_points):
    X, new = np.split(rng.standard_normal((n_points + 20, 4)), [n_points])
    if metric == "precomputed":
        X, new = cdist(X, X), cdist(new, X)
    params = {"n_neighbors": 12, "n_components": 3, "metric": metric}
    ours, theirs = GeodesicIsomapEmbedder(**params).fit(X), Isomap(**params).fit(X)
    signs = np.sign(ours.embedding_[0] * theirs.embedding_[0])
    assert_allclose(ours.embedding_ * signs, theirs.embedding_, atol=1e-7)
    assert_allclose(ours.transform(new) * signs, theirs.transform(new), atol=1e-7)


def test_landmarks_approach_the_exact_embedding():
    X, _ = make_swiss_roll(1000, random_state=0)
    exact, rough = embed(X), embed(X, n_landmarks=50)
    assert 0.995 < np.corrcoef(pdist(exact), pdist(rough))[0, 1] < 1 - 1e-9


def test_auto_uses_landmarks_on_large_data(rng):
    X = rng.random((3001, 2))
    assert_array_equal(embed(X), embed(X, n_landmarks=200))


@pytest.mark.parametrize("n_landmarks", [None, 20])
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "hamming"])
def test_row_order_does_not_matter(rng, metric, n_landmarks):
    X, order = rng.integers(1, 5, size=(120, 4)), rng.permutation(120)
    params = {"metric": metric, "n_landmarks": n_landmarks, "random_state": 3}
    assert_array_equal(embed(X[order], **params), embed(X, **params)[order])


def test_far_clusters_are_joined(rng):
    X = rng.standard_normal((60, 2)) + np.repeat([0, 1000], 30)[:, None]
    first = embed(X, n_neighbors=3)[:, 0]
    assert abs(first[:30].mean() - first[30:].mean()) == pytest.approx(1414, rel=0.01)


def test_a_request_that_is_cut_warns(rng):
    plane = rng.standard_normal((50, 2)) @ rng.standard_normal((2, 3))
    with pytest.warns(UserWarning, match="n_components=3 was cut to 2"):
        assert embed(plane, n_components=3).shape == (50, 2)
    with pytest.warns(UserWarning, match="n_neighbors=99 was cut to 49"):
        embed(plane, n_neighbors=99)
    with pytest.warns(UserWarning, match="n_components=10 was cut"):
        first, second = (embed(SHAPES["circle"][::2], n_components=10) for _ in "12")
    assert np.isfinite(first).all()
    assert_array_equal(first, second)


class FixedDimension:
    def __init__(self, value):
        self.value = value

    def fit(self, X):
        self.dimension_ = self.value


def test_any_dimension_estimator(samples):
    embedder = GeodesicIsomapEmbedder(dim_estimator=FixedDimension(1.7)).fit(samples[0])
    assert (embedder.n_components_, embedder.n_neighbors_) == (2, 8)
    assert not hasattr(embedder.dim_estimator, "dimension_")
    with pytest.raises(ValueError, match="finite number"):
        embed(samples[0], dim_estimator=FixedDimension(np.nan))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda D: D[:, :9], "not square"),
        (lambda D: -D, "Negative"),
        (lambda D: D + 1, "diagonal"),
        (np.triu, "not symmetric"),
        (sparse.csr_array, "dense matrix"),
    ],
)
def test_bad_distances(samples, spoil, message):
    with pytest.raises(ValueError, match=message):
        embed(spoil(cdist(samples[0], samples[0])), metric="precomputed")


def test_a_row_without_direction():
    with pytest.raises(ValueError, match="Row 1 of X is all zeros"):
        embed([[1, 2], [0, 0], [3, 1]], metric="cosine")
