import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial.distance import cdist

from sklearn_delaunay.manifold._choice_of_space import pooled_space
from sklearn_delaunay.manifold._graph import geodesics, neighbor_graph, spanning_tree

from ..certificates import seeds

metrics = st.sampled_from(["euclidean", "cityblock"])


def clusters(seed, n_points, n_dims, metric, whole=False):
    """A space, and its points' distances in its own order and unit."""
    rng = np.random.default_rng(seed)
    centres = 20 * rng.standard_normal((rng.integers(1, 12), n_dims))
    X = rng.choice(centres, n_points) + 3 * rng.standard_normal((n_points, n_dims))
    X = X.round() if whole else X
    X[0] += 100  # so there are two distinct points
    space = pooled_space(X, metric)[1]
    points = X[space.rows.first]
    return space, cdist(points, points, metric) / space.unit


@given(seeds, st.integers(2, 300), st.integers(1, 8), metrics, st.booleans())
def test_spanning_tree_equals_scipy(seed, n_points, n_dims, metric, whole):
    space, distances = clusters(seed, n_points, n_dims, metric, whole)
    tails, heads, lengths = spanning_tree(space, 2, None)
    assert_allclose(lengths, distances[tails, heads], rtol=1e-6)
    expected = minimum_spanning_tree(1e6 * distances).data / 1e6
    assert_allclose(np.sort(lengths), np.sort(expected), rtol=1e-6)


@given(seeds, st.integers(8, 200), st.integers(1, 8), metrics, st.integers(1, 7))
def test_geodesics_equal_scipy(seed, n_points, n_dims, metric, k):
    space, distances = clusters(seed, n_points, n_dims, metric)
    linked = distances <= np.sort(distances)[:, [k]]
    linked |= minimum_spanning_tree(1e9 * distances).toarray() > 0
    sources = np.random.default_rng(seed).permutation(n_points)[:70]
    expected = dijkstra(1e9 * distances * linked, directed=False, indices=sources).T
    paths = geodesics(neighbor_graph(space, k, None), sources, None)
    assert_allclose(paths, expected / 1e9, rtol=1e-6)
