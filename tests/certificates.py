"""Proofs that a weight matrix is right, which share no code with the solver."""

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

seeds = st.integers(0, 2**32 - 1)


def assert_stochastic(weights):
    assert weights.min() >= 0
    assert not weights.diagonal().any()
    np.testing.assert_allclose(weights.sum(axis=1), 1, atol=1e-12)


def assert_certified(X, weights, *, by_programme=False, rows=None):
    """Each row is the projection on the others' hull, on a Delaunay simplex."""
    assert_stochastic(weights)
    for row in range(len(X)) if rows is None else rows:
        w = np.delete(weights[row].toarray().ravel(), row)
        offsets = np.delete(X, row, axis=0) - X[row]
        if not offsets.any(axis=1).all():  # it has a copy
            assert not offsets[w > 0].any()
            continue
        offsets /= np.abs(offsets[w > 0]).max()
        squares = (offsets**2).sum(axis=1)
        projection = w @ offsets
        beyond = (projection - offsets) @ projection
        assert np.all(beyond <= 1e-8 * (1 + np.sqrt(squares)))
        _assert_empty_sphere(offsets, squares, w > 0)
        if by_programme:
            best = linprog(
                squares,
                A_eq=np.vstack([offsets.T, np.ones(len(w))]),
                b_eq=[*projection, 1],
            )
            assert w @ squares <= best.fun + 1e-6


def _assert_empty_sphere(offsets, squares, used):
    lifted = np.column_stack([offsets, np.ones(len(offsets))])
    corners = np.unique(np.column_stack([lifted, squares])[used], axis=0)
    if len(corners) == lifted.shape[1] and np.linalg.cond(corners[:, :-1]) < 1e7:
        plane = np.linalg.solve(corners[:, :-1], corners[:, -1])
        size = 1 + np.abs(lifted) @ np.abs(plane)
        assert np.all(lifted @ plane - squares <= 1e-7 * size)
