"""Each part of the solver alone, against scipy."""

from functools import partial

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog, lsq_linear
from scipy.spatial import Delaunay

from sklearn_delaunay._spatial.search._index import NO_GROUP, PointIndex
from sklearn_delaunay.weights._programme import Programme
from sklearn_delaunay.weights._projection import project
from sklearn_delaunay.weights._row import Place
from sklearn_delaunay.weights._simplex import minimise_cost
from sklearn_delaunay.weights._solve_block import solve_block
from sklearn_delaunay.weights._stereographic import StereographicRow
from sklearn_delaunay.weights._tableau import nonnegative_least_squares

from ..certificates import seeds


def nearest_in_cone(columns, target):
    return lsq_linear(columns.T, target, (0, np.inf), "bvls", tol=1e-13).x


def pose(columns, costs, target, max_steps=10_000):
    return Programme.from_arrays(columns, costs, target, 1e-12, max_steps)


@given(seeds, st.integers(1, 80), st.integers(1, 150))
def test_projection_on_a_cone(seed, n_rows, n_columns):
    rng = np.random.default_rng(seed)
    columns, target = rng.standard_normal((n_columns, n_rows)), np.eye(n_rows)[0]
    programme = pose(columns, np.ones(n_columns), target)
    assert project(programme)
    residual = target - nearest_in_cone(columns, target) @ columns
    assert programme.solution().min() >= 0
    assert_allclose(target - programme.solution() @ columns, residual, atol=1e-9)
    assert programme.inside == (np.linalg.norm(residual) < 1e-9)
    assert_allclose(
        programme.distance * np.array(programme.normal), residual, atol=1e-9
    )


@given(seeds, st.integers(1, 8), st.integers(1, 60), st.booleans())
def test_the_cheapest_way_to_the_projection(seed, n_dims, n_columns, degenerate):
    rng = np.random.default_rng(seed)
    offsets = rng.standard_normal((n_columns, n_dims)) + rng.standard_normal(n_dims)
    costs = 1 + 5 * rng.random(n_columns)
    if degenerate:  # faces with many points, pivots that stall, and equal costs
        offsets, costs = offsets.round().clip(-1, 1), costs.round()
    columns = np.column_stack([np.ones(n_columns), offsets])
    programme = pose(columns, costs, np.eye(n_dims + 1)[0])
    project(programme)
    projection = programme.solution() @ columns
    assert minimise_cost(programme)
    assert programme.solution().min() >= 0
    assert_allclose(programme.solution() @ columns, projection, atol=1e-10)
    best = linprog(costs, A_eq=columns.T, b_eq=projection)
    assert_allclose(programme.solution() @ costs, best.fun, atol=1e-7)
    assert_allclose(np.array(programme.dual) @ projection, best.fun, atol=1e-7)


def test_both_methods_report_running_out_of_steps(rng):
    programme = pose(rng.standard_normal((50, 9)), np.ones(50), np.eye(9)[0], 3)
    assert not project(programme)
    assert not minimise_cost(programme)


@given(seeds, st.integers(1, 70), st.integers(5, 40))
def test_least_squares_on_inner_products(seed, n_columns, n_spare_rows):
    rng = np.random.default_rng(seed)
    n_rows = n_columns + n_spare_rows
    columns = rng.standard_normal((n_columns, n_rows)) + rng.random()
    target = rng.standard_normal(n_rows) + rng.random()
    found = nonnegative_least_squares(columns @ columns.T, columns @ target, 1e-12)
    assert_allclose(found, nearest_in_cone(columns, target), atol=1e-9)


def papers_rule(points, query, radius):
    """The five steps as the paper gives them, about the origin; None if they fail."""
    scaled = np.vstack([points, query]) / radius
    squares = (scaled**2).sum(axis=1, keepdims=True)
    images = np.hstack([2 * scaled, squares - 1]) / (squares + 1)
    columns = np.vstack([images[:-1], np.eye(len(query) + 1)[-1]])
    facet = linprog(np.ones(len(columns)), A_eq=columns.T, b_eq=images[-1])
    if not facet.success:
        return None
    vertices = np.flatnonzero(facet.x[:-1] > 0)
    if facet.x[-1] > 0:
        simplices = Delaunay(points).simplices
        (vertices,) = simplices[np.isin(simplices, vertices).sum(axis=1) == len(query)]
    while True:
        edges = points[vertices[1:]] - points[vertices[0]]
        shares = np.linalg.lstsq(edges.T, query - points[vertices[0]], rcond=None)[0]
        shares = np.array([1 - shares.sum(), *shares])
        if shares.min() >= 0:
            return np.bincount(vertices, shares, len(points))
        vertices = np.delete(vertices, np.argmin(shares))


@given(seeds, st.integers(2, 4), st.sampled_from([10.0, 40.0]), st.booleans())
def test_the_stereographic_rule(seed, n_dims, radius, tree):
    rng = np.random.default_rng(seed)
    points, queries = (
        rng.standard_normal((40, n_dims)),
        rng.standard_normal((3, n_dims)),
    )
    queries *= 1.5
    poles = np.column_stack([queries, -np.ones(3)])
    poles /= radius**2 + (queries**2).sum(axis=1, keepdims=True)
    index = PointIndex(points, tree=tree)
    amounts, places = solve_block(
        index.scanner(),
        queries,
        np.full(3, NO_GROUP),
        partial(StereographicRow, poles),
        index.extent,
        len(points),
    )
    for query, row, place in zip(queries, amounts.toarray(), places, strict=True):
        expected = papers_rule(points, query, radius)
        assert (place == Place.UNANSWERED) == (expected is None)
        if expected is not None:
            assert_allclose(row / row.sum(), expected, atol=1e-8)
