"""Delaunay weights against all the points, in parallel blocks."""

from functools import partial

import numpy as np
from scipy import sparse

from .._spatial.frame import Frame
from .._spatial.index import NO_GROUP, PointIndex, suits_tree
from .._utils.parallel import map_tasks
from ._row import Place, Rule
from ._solver import Solved, normalise, solve_block, stack


class GlobalSolver:
    """Distinct points, and the rule by which queries are written in terms of them."""

    def __init__(self, points: np.ndarray, eta: float | None, on_sphere: bool) -> None:
        self.frame = Frame(points, affine=not on_sphere, align=suits_tree(points))
        placed = self.frame.place(points)
        self.index = PointIndex(placed)
        self.rule = Rule.SPHERE if on_sphere else Rule.EXACT
        self._sphere = placed if on_sphere else None
        if eta is not None:
            self.rule = Rule.STEREOGRAPHIC
            self._mean = placed.mean(axis=0)
            self._radius = eta * np.linalg.norm(placed - self._mean, axis=1).max()

    def solve_own(self, rows: np.ndarray, n_jobs: int | None) -> Solved:
        """Solve some of the points, each against the others."""
        # Queries that lie close together share the cache.
        order = np.argsort(self.index.positions[rows])
        weights, outside = self._solve(
            self.index.coordinates(rows[order]), rows[order], n_jobs
        )
        back = np.argsort(order)
        return weights[back], outside[back]

    def solve_new(self, X: np.ndarray, n_jobs: int | None) -> sparse.csr_array:
        """Solve new rows against all the points."""
        if not len(X):
            return sparse.csr_array((0, self.index.n_points))
        left_out = np.full(len(X), NO_GROUP, dtype=np.intp)
        return self._solve(self.frame.place(X), left_out, n_jobs)[0]

    def _solve(
        self, queries: np.ndarray, left_out: np.ndarray, n_jobs: int | None
    ) -> Solved:
        n_points, n_dims = self.index.n_points, self.index.n_dims
        needed = n_dims + 1 + np.any(left_out >= 0)
        if self.rule == Rule.STEREOGRAPHIC and len(queries) and n_points < needed:
            raise ValueError(
                f"Stereographic weights need n >= d + 2 distinct points, but "
                f"{n_points} points span {n_dims} dimensions. Use eta=None, or embed "
                "the points in fewer dimensions."
            )
        results = map_tasks(
            partial(self._solve_block, queries, left_out),
            self.index.tasks(len(queries)),
            n_jobs=n_jobs,
            stage="Delaunay weights",
        )
        return stack(results, n_points)

    def _solve_block(
        self, queries: np.ndarray, left_out: np.ndarray, block: slice
    ) -> Solved:
        queries, left_out = queries[block], left_out[block]
        amounts, places = self._run_kernel(queries, left_out, self.rule)
        # The paper's algorithm does not always reveal on which side of the hull it is.
        unknown = places == Place.UNKNOWN
        if unknown.any():
            places[unknown] = self._run_kernel(
                queries[unknown], left_out[unknown], Rule.EXACT
            )[1]
        return normalise(amounts, self._sphere), places == Place.OUTSIDE

    def _run_kernel(
        self, queries: np.ndarray, left_out: np.ndarray, rule: Rule
    ) -> tuple[sparse.csr_array, np.ndarray]:
        return solve_block(
            self.index.scanner(),
            queries,
            left_out,
            rule,
            self.index.extent,
            self.index.n_points,
            self._poles(queries, left_out) if rule == Rule.STEREOGRAPHIC else None,
        )

    def _poles(self, queries: np.ndarray, left_out: np.ndarray) -> np.ndarray:
        """Each query's pole, for a projection centred on the mean of the others."""
        n_points = self.index.n_points
        away = queries - self._mean
        away[left_out >= 0] *= n_points / max(n_points - 1, 1)
        scale = self._radius**2 + np.einsum("ij,ij->i", away, away)
        return np.column_stack([away, -np.ones(len(away))]) / scale[:, None]
