"""The fast search for rows outside the hull must be right, or give the row up."""

import os
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

from sklearn_delaunay import DelaunayWeightTransformer
from sklearn_delaunay._spatial._frame import Frame
from sklearn_delaunay._spatial.search._float32_points import (
    Float32Points,
    sketch_if_useful,
)
from sklearn_delaunay._spatial.search._index import NO_GROUP
from sklearn_delaunay.weights import _outside
from sklearn_delaunay.weights._general_solver import GeneralSolver

from ..certificates import assert_certified, seeds

both_sources = pytest.mark.parametrize("table", [True, False], ids=["table", "scans"])


def solve_fast(points, table, queries=None):
    with mock.patch.object(_outside, "suits_table", return_value=table):
        solver = _outside.OutsideSolver(points, None)
    if queries is None:
        return solver.solve(points, np.arange(len(points)), None)
    return solver.solve(queries, np.full(len(queries), NO_GROUP), None)


def decaying(rng, n_points, n_dims):
    """Like real features, these spread mostly along a few axes."""
    return rng.standard_normal((n_points, n_dims)) / np.arange(1, n_dims + 1) ** 0.7


def awkward(rng, kind, n_points, n_dims):
    X = rng.standard_normal((n_points, n_dims))
    size = 10.0 ** rng.integers(1, 9)
    if kind == "clusters":
        return X + size * X[rng.integers(3, size=n_points)]
    if kind == "thin":
        return X / size + X[:, :3] @ rng.standard_normal((3, n_dims))
    if kind == "near copies":
        return X[rng.integers(n_points, size=n_points)] + X / size
    if kind == "heavy tails":
        return X / rng.standard_normal((n_points, 1))
    if kind == "scales":
        return X * size ** rng.random(n_dims)
    return np.unique(1.5 * rng.random() < X, axis=0).astype(float)


KINDS = ["clusters", "thin", "near copies", "heavy tails", "scales", "binary"]


@both_sources
@given(seeds, st.sampled_from(KINDS), st.integers(20, 120), st.integers(8, 120))
def test_certified_rows_equal_the_general_solver(table, seed, kind, n_points, n_dims):
    X = awkward(np.random.default_rng(seed), kind, n_points, n_dims)
    weights, certified = solve_fast(Frame(X, find_span=False).place(X), table)
    (rows,) = np.nonzero(certified)
    general = GeneralSolver(Frame(X).place(X), None, False)
    expected, outside = general.solve_own(rows[:30], None)
    assert outside.all()
    assert weights[~certified].nnz == 0
    # Turning the points, as the general solver's frame may, rounds them.
    assert_allclose(weights[rows[:30]].toarray(), expected.toarray(), atol=1e-8)


@both_sources
@pytest.mark.parametrize("shape", [(600, 100), (150, 3000)])
def test_plain_rows_are_not_given_up(rng, table, shape):
    X = decaying(rng, *shape) if shape[0] > shape[1] else rng.standard_normal(shape)
    weights, certified = solve_fast(X, table)
    assert certified.all()
    assert_certified(X, DelaunayWeightTransformer().fit_transform(X), rows=range(10))
    expected, _ = GeneralSolver(Frame(X).place(X), None, False).solve_own(
        np.arange(30), None
    )
    assert abs(weights[:30] - expected).max() < 1e-10


def test_only_uneven_spread_gets_a_sketch(rng):
    assert sketch_if_useful(Float32Points(decaying(rng, 600, 100))) is not None
    assert sketch_if_useful(Float32Points(rng.standard_normal((600, 100)))) is None


@both_sources
@pytest.mark.parametrize("depth", [1e-4, 1e-6, 4e-7, 0, -1e-7, -1e-6, -1e-4])
def test_a_far_point_barely_beyond_the_face(rng, table, depth):
    """float32 cannot see on which side it lies, and it is too far to be a seed."""
    X = decaying(rng, 500, 80)
    query, X = X[:1], X[1:]
    (before,) = solve_fast(X, table, query)[0].toarray()
    normal = before @ X - query[0]
    normal /= np.linalg.norm(normal)
    along = rng.standard_normal(80)
    X = np.vstack([X, before @ X + along - (along @ normal + depth) * normal])
    weights, certified = solve_fast(X, table, query)
    assert certified[0] == (depth != 0)
    assert (weights.toarray()[0, -1] > 0) == (depth > 0)


@both_sources
def test_rows_inside_and_tied_faces_are_given_up(rng, table):
    corners = np.vstack([np.eye(30), -np.eye(30)])
    square = np.zeros((5, 30))
    square[:, :3] = [[1, 1, 0], [1, -1, 0], [-1, 1, 0], [-1, -1, 0], [0, 0, -1]]
    turn = ortho_group.rvs(30, random_state=rng)
    assert not solve_fast(corners, table, 0.01 * turn[:3])[1].any()
    above = np.array([[0.2, 0.1, 1]]) @ turn[:3]
    assert not solve_fast(square @ turn, table, above)[1].any()


@pytest.mark.parametrize("shape", [(200, 40), (700, 40)])
def test_rows_of_both_kinds_in_one_fit(rng, shape):
    X, new = rng.standard_normal(shape), rng.standard_normal((4, shape[1]))
    X[::25] *= 1e-3
    new *= np.array([[1e-3], [1], [1e3], [1e30]])
    weighter = DelaunayWeightTransformer(n_jobs=2)
    weights = weighter.fit_transform(X)
    assert_certified(X, weights, rows=range(0, len(X), 5))
    assert_array_equal(np.flatnonzero(~weighter.outside_hull_), range(0, len(X), 25))
    assert (weights != DelaunayWeightTransformer().fit_transform(X)).nnz == 0
    frame = Frame(X)
    general = GeneralSolver(frame.place(X), None, False)
    expected, _ = general.solve(frame.place(new[:3]), np.full(3, NO_GROUP), None)
    found = weighter.transform(new)
    assert abs(found[:3] - expected).max() < 1e-9
    assert found[3].sum() == pytest.approx(1)  # so far out, all the points tie


def test_many_rows_need_no_square_array(rng):
    X = decaying(rng, 6000, 30)
    tracemalloc.start()
    DelaunayWeightTransformer().fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(X) ** 2  # not even a byte for each pair
    assert not _outside.suits_table(5000, 10**6)


@pytest.mark.parametrize(
    "name", ["fashion_mnist", "banking77_minilm", "glioblastoma", "kang_ifnb"]
)
def test_real_rows_are_certified(name):
    folder = os.environ.get("SKLEARN_DELAUNAY_DATA")
    if not folder:
        pytest.skip("Set SKLEARN_DELAUNAY_DATA to the folder of the real data sets.")
    X = np.load(Path(folder) / f"{name}.npz")["X"][:600].astype(float)
    assert_certified(X, DelaunayWeightTransformer().fit_transform(X), rows=range(30))
