import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA
from sklearn.neighbors import KNeighborsTransformer, RadiusNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.random_projection import GaussianRandomProjection

from sklearn_delaunay._spatial.search._candidates import (
    CandidateSearch,
    nearest_candidates,
)

from ..certificates import seeds


def assert_nearest(found, distances, k):
    """Each row lists the k nearest and their ties, in a stable sort's order."""
    for row, gaps in enumerate(distances):
        order = np.argsort(gaps, kind="stable")[: np.isfinite(gaps).sum()]
        expected = order[gaps[order] <= gaps[order[:k]].max(initial=0)]
        entries = slice(*found.indptr[row : row + 2])
        assert_array_equal(found.indices[entries], expected)
        assert_allclose(found.data[entries], gaps[expected], rtol=1e-12)


def to_others(X):
    return cdist(X, X) + np.diag(np.full(len(X), np.inf))


@given(seeds, st.integers(1, 40), st.integers(1, 300), st.integers(1, 40))
def test_the_exact_search_keeps_ties(seed, n_dims, n_points, k):
    rng = np.random.default_rng(seed)
    X = np.unique(rng.integers(3, size=(n_points, n_dims)), axis=0) * 3.0
    X = np.hstack([X, X[:, :1], np.ones((len(X), 1))])  # flat in two ways
    assert_nearest(nearest_candidates(X, k, None, None), to_others(X), k)
    new = rng.integers(4, size=(9, X.shape[1])) * 3.0
    assert_nearest(CandidateSearch(X, k, None).near(new, None), cdist(new, X), k)


def test_ties_survive_a_change_of_units(rng):
    X = np.unique(rng.integers(6, size=(100, 3)), axis=0).astype(float)
    plain, moved = (nearest_candidates(Z, 4, None, None) for Z in (X, X / 7 + 1e3))
    assert_allclose(moved.toarray() * 7, plain.toarray())


@pytest.mark.parametrize("mode", ["distance", "connectivity"])
@pytest.mark.parametrize(("asked", "wanted"), [(20, 8), (5, 8), (5, None), (500, 8)])
def test_scikit_learn_as_the_search(rng, mode, asked, wanted):
    X = rng.standard_normal((100, 5))
    neighbors = KNeighborsTransformer(n_neighbors=asked, mode=mode)
    found = nearest_candidates(X, wanted, neighbors, None)
    n_others = asked - (mode == "connectivity")
    assert_nearest(found, to_others(X), min(n_others, wanted or n_others))
    assert not hasattr(neighbors, "n_features_in_")


class Sloppy(BaseEstimator):
    """Lists neighbours twice, farthest first, with gaps, and none for the first row."""

    def __init__(self, form="csr"):
        self.form = form

    def fit_transform(self, X):
        listed = np.tile(np.argsort(to_others(X))[:, 5::-1], 2)
        listed[0], listed[:, 0] = -1, -1
        starts = np.arange(len(X) + 1) * listed.shape[1]
        graph = sparse.csr_array(
            (np.zeros(listed.size), np.abs(listed.ravel()), starts), (len(X), len(X))
        ).asformat(self.form)
        (graph.indices if self.form == "csr" else graph.col)[:] = listed.ravel()
        return graph


@pytest.mark.parametrize("form", ["csr", "coo"])
def test_a_sloppy_graph_is_cleaned(rng, form):
    X = rng.standard_normal((50, 3))
    assert_nearest(nearest_candidates(X, 9, Sloppy(form), None), to_others(X), 6)


def test_a_random_search_is_repeatable_and_cannot_change_the_points(rng):
    X = rng.standard_normal((100, 20))
    before = X.copy()
    neighbors = make_pipeline(
        StandardScaler(copy=False), GaussianRandomProjection(3), KNeighborsTransformer()
    )
    first, second = (nearest_candidates(X, 5, neighbors, None) for _ in range(2))
    assert_array_equal(first.indices, second.indices)
    assert_array_equal(X, before)


@pytest.mark.parametrize(
    ("neighbors", "message"),
    [
        (32, "goes in n_candidates"),
        (KNeighborsTransformer, "an instance"),
        (PCA(2), "must return a sparse neighbour graph"),
        (RadiusNeighborsTransformer(radius=1e-9), "found no neighbour"),
    ],
)
def test_bad_searches(rng, neighbors, message):
    with pytest.raises(ValueError, match=message):
        nearest_candidates(rng.standard_normal((30, 4)), 5, neighbors, None)
