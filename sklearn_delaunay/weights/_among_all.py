"""Delaunay weights against all the points: the fast search first, where it applies."""

from functools import cached_property

import numpy as np
from scipy import sparse

from .._spatial import NO_GROUP, Frame, replace_rows, suits_tree
from ._general_solver import GeneralSolver
from ._outside import FEWEST_DIMENSIONS, OutsideSolver, suits_table
from ._solve_block import Solved, stack


class GlobalSolver:
    """Distinct points, and the rule by which queries are written in terms of them."""

    def __init__(self, points: np.ndarray, eta: float | None, on_sphere: bool) -> None:
        self._points, self._eta, self._on_sphere = points, eta, on_sphere
        self._outside: OutsideSolver | None = None

    def solve_own(self, rows: np.ndarray, n_jobs: int | None) -> Solved:
        """Solve some of the points, each against the others."""
        if not len(rows):
            return stack([], len(self._points))
        if not self._is_wide:
            return self._general.solve_own(rows, n_jobs)
        placed = self._wide_points
        queries = placed if len(rows) == len(placed) else placed[rows]
        weights, outside = self._fast(n_jobs).solve(queries, rows, n_jobs)
        (rest,) = np.nonzero(~outside)
        if len(rest):
            solved, outside[rest] = self._general.solve_own(rows[rest], n_jobs)
            weights = replace_rows(weights, rest, solved)
        return weights, outside

    def solve_new(self, X: np.ndarray, n_jobs: int | None) -> sparse.csr_array:
        """Solve new rows against all the points."""
        weights = sparse.csr_array((len(X), len(self._points)))
        nothing = np.full(len(X), NO_GROUP, dtype=np.intp)
        rest = np.arange(len(X))
        if len(X) and self._is_wide:
            queries = self._wide_frame.place(X)
            weights, outside = self._fast(n_jobs).solve(queries, nothing, n_jobs)
            rest = rest[~outside]
        if len(rest):
            queries = self._frame.place(X[rest])
            solved, _ = self._general.solve(queries, nothing[rest], n_jobs)
            weights = replace_rows(weights, rest, solved)
        return weights

    @cached_property
    def _frame(self) -> Frame:
        points = self._points
        return Frame(points, affine=not self._on_sphere, align=suits_tree(points))

    @cached_property
    def _general(self) -> GeneralSolver:
        placed = self._frame.place(self._points)
        return GeneralSolver(placed, self._eta, self._on_sphere)

    @cached_property
    def _is_wide(self) -> bool:
        """Whether the fast search applies, and most rows may lie outside the hull."""
        if self._eta is not None or self._on_sphere or len(self._points) < 3:
            return False
        if self._points.shape[1] < FEWEST_DIMENSIONS:
            return False
        return self._wide_frame.rank >= FEWEST_DIMENSIONS

    @cached_property
    def _wide_frame(self) -> Frame:
        """The fast search needs no span, which with few rows costs more than it."""
        n_points, n_dims = self._points.shape
        if suits_table(n_points, n_dims) or n_points < 4 * n_dims:
            return Frame(self._points, find_span=False)
        return self._frame

    @cached_property
    def _wide_points(self) -> np.ndarray:
        return self._wide_frame.place(self._points)

    def _fast(self, n_jobs: int | None) -> OutsideSolver:
        if self._outside is None:
            self._outside = OutsideSolver(self._wide_points, n_jobs)
        return self._outside
