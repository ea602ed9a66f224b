import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog, nnls
from sklearn.preprocessing import normalize

from sklearn_delaunay import DelaunayTwoSampleTest, DelaunayWeightTransformer

from ..certificates import assert_stochastic, seeds


def sphere_weights(X):
    return DelaunayWeightTransformer(geometry="sphere").fit_transform(X)


def log_map(base, points):
    tangents = points - np.outer(points @ base, base)
    sines = np.linalg.norm(tangents, axis=1)
    return tangents / np.sinc(np.arctan2(sines, points @ base) / np.pi)[:, None]


@given(seeds, st.integers(2, 12), st.sampled_from([0, 3, 100]))
def test_geodesics_balance(seed, n_dims, pull):
    """Without a pull the points cover the sphere; with one they lie in a cap."""
    X = np.random.default_rng(seed).standard_normal((60, n_dims))
    X = normalize(X + pull * np.eye(n_dims)[0])
    weights = sphere_weights(X)
    assert_stochastic(weights)
    for row, w in enumerate(weights.toarray()):
        others = np.delete(X, row, axis=0)
        projection = nnls(others.T, X[row], maxiter=10_000)[0] @ others
        if not projection.any():
            assert w[w > 0] @ X[w > 0] @ X[row] == pytest.approx(max(others @ X[row]))
            continue
        projection /= np.linalg.norm(projection)
        assert_allclose(w[w > 0] @ log_map(projection, X[w > 0]), 0, atol=1e-9)


def test_vertices_are_those_of_the_linear_programme(rng):
    X = normalize(rng.standard_normal((80, 3)))
    for row, w in enumerate(sphere_weights(X).toarray()):
        best = linprog(np.ones(79), A_eq=np.delete(X, row, axis=0).T, b_eq=X[row])
        assert_allclose(np.delete(w, row) > 0, best.x > 1e-9)


def test_the_nearest_point_takes_all_if_the_projection_is_zero():
    X = normalize([[1, 0, 0], [-1, 2, 0], [-1, 0, 1], [-1, 0.1, 0.1]])
    assert_allclose(sphere_weights(X).toarray()[0], [0, 1, 0, 0])


def test_rows_must_have_unit_length(rng):
    with pytest.raises(ValueError, match=r"unit length.*Normalizer"):
        sphere_weights(rng.standard_normal((9, 3)))


def test_as_the_weighter_of_a_test(samples):
    X, y = normalize(samples[0]), samples[1]
    weighter = DelaunayWeightTransformer(geometry="sphere")
    test = DelaunayTwoSampleTest(embedder=None, weighter=weighter).fit(X, y)
    assert_allclose(test.statistic_, sphere_weights(X).toarray()[y[:, None] == y].sum())
