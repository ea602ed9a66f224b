import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from sklearn_delaunay._spatial.metrics._euclidean_space import EuclideanSpace
from sklearn_delaunay._spatial.search._index import NO_GROUP, PointIndex
from sklearn_delaunay._spatial.search._nearest import find_nearest

from ..certificates import seeds


@given(seeds, st.integers(1, 70), st.integers(6, 1300), st.booleans(), st.booleans())
def test_nearest_outside_a_group_equals_brute_force(seed, n_dims, n, tree, far):
    rng = np.random.default_rng(seed)
    # Whole numbers tie exactly, and far clusters ruin a plain matrix product.
    X = rng.integers(5, size=(n, n_dims)) + far * 1e7 * rng.integers(2, size=(n, 1))
    groups = rng.permutation(n) % rng.integers(3, n)
    index = PointIndex(X, tree=tree).grouped(groups)
    distances, found = index.nearest(
        X[:200], groups[:200], np.full(n, np.inf), 3, n_jobs=None, stage=""
    )
    expected = np.where(groups[:200, None] == groups, np.inf, cdist(X[:200], X))
    assert_allclose(distances, np.sort(expected)[:, :3])
    close = distances < 1e6  # farther ones tie only up to rounding
    assert_array_equal(found[close], np.argsort(expected, kind="stable")[:, :3][close])


def test_squared_distances_keep_close_points_far_out(rng):
    X = rng.standard_normal((50, 4)) + 1e7 * rng.integers(2, size=(50, 1))
    space = EuclideanSpace(X)
    expected = cdist(space.points[10:30], space.points, "sqeuclidean")
    assert_allclose(space.squared_distances(slice(10, 30)), expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("spread", "apart", "stays"),
    [(1, 0, True), (1e-5, 1, False), (1e-25, 0, False), (1e-2, 0.01, True)],
)
def test_float32_scans_miss_no_point(rng, spread, apart, stays):
    """Where float32 cannot tell the points apart, the scanner must turn to float64."""
    X = spread * rng.standard_normal((1500, 40)) + apart * rng.integers(
        2, size=(1500, 1)
    )
    queries = np.vstack([X[:200], 1e10 * spread * X[:1]])
    scanner = PointIndex(X).scanner()
    assert scanner.in_float32
    distances, _ = find_nearest(
        scanner, queries, np.full(201, NO_GROUP), np.full(201, np.inf), 5
    )
    assert_allclose(distances, np.sort(cdist(queries, X))[:, :5], rtol=1e-12)
    assert scanner.in_float32 == stays


@given(seeds, st.integers(5, 200))
def test_gaps_below_float32s_resolution_are_ordered(seed, n_dims):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((3000, n_dims))
    close = rng.choice(np.arange(1, 3000), 20, replace=False)
    radii = 0.01 * (1 + 1e-9 * np.arange(20))
    X[close] = X[0] + (radii / np.linalg.norm(X[close], axis=1))[:, None] * X[close]
    scanner = PointIndex(X, tree=False).scanner()
    _, found = find_nearest(scanner, X[:1], np.array([0]), np.array([np.inf]), 3)
    assert_array_equal(found[0], close[:3])
