import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from sklearn_delaunay._spatial.euclidean import EuclideanSpace
from sklearn_delaunay._spatial.index import PointIndex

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
