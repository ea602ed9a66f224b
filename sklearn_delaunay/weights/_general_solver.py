"""The solver for every rule and every row, against all the points."""

from functools import partial

import numpy as np
from scipy import sparse

from .._spatial import PointIndex, replace_rows
from .._utils import map_tasks
from ..exceptions import TooFewRowsError
from ._row import Place, Row, SphereRow
from ._solve_block import Rule, Solved, normalise, solve_block, stack
from ._stereographic import StereographicRow


class GeneralSolver:
    """Distinct points that span their space, and the rule to solve queries by."""

    def __init__(self, points: np.ndarray, eta: float | None, on_sphere: bool) -> None:
        self._index = PointIndex(points)
        self._sphere = points if on_sphere else None
        self._stereographic = eta is not None
        if eta is not None:
            self._mean = points.mean(axis=0)
            self._radius = eta * np.linalg.norm(points - self._mean, axis=1).max()

    def solve_own(self, rows: np.ndarray, n_jobs: int | None) -> Solved:
        """Solve some of the points, each against the others."""
        if not self._index.tree:
            return self.solve(self._index.coordinates(rows), rows, n_jobs)
        # Queries that lie close together share the cache.
        order = np.argsort(self._index.positions[rows])
        weights, outside = self.solve(
            self._index.coordinates(rows[order]), rows[order], n_jobs
        )
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        return weights[back], outside[back]

    def solve(
        self, queries: np.ndarray, left_out: np.ndarray, n_jobs: int | None
    ) -> Solved:
        """Solve each query without the point that ``left_out`` names, if any."""
        n_points, n_dims = self._index.n_points, self._index.n_dims
        if self._stereographic and n_points < n_dims + 1 + np.any(left_out >= 0):
            raise TooFewRowsError(
                f"Stereographic weights need n >= d + 2 distinct points, but "
                f"{n_points} points span {n_dims} dimensions. Use eta=None, or embed "
                "the points in fewer dimensions."
            )
        results = map_tasks(
            partial(self._solve_block, queries, left_out),
            self._index.tasks(len(queries)),
            n_jobs=n_jobs,
            stage="Delaunay weights",
        )
        return stack(results, n_points)

    def _solve_block(
        self, queries: np.ndarray, left_out: np.ndarray, block: slice
    ) -> Solved:
        queries, left_out = queries[block], left_out[block]
        if self._stereographic:
            amounts, places = self._run_stereographic(queries, left_out)
        else:
            rule = Row if self._sphere is None else SphereRow
            amounts, places = self._run(queries, left_out, rule)
        return normalise(amounts, self._sphere), places == Place.OUTSIDE

    def _run_stereographic(
        self, queries: np.ndarray, left_out: np.ndarray
    ) -> tuple[sparse.csr_array, np.ndarray]:
        """The paper's rule, and the exact one for whatever that leaves open."""
        rule = partial(StereographicRow, self._poles(queries, left_out))
        amounts, places = self._run(queries, left_out, rule)
        unanswered = places == Place.UNANSWERED
        again = unanswered | (places == Place.UNKNOWN)
        if again.any():
            exact, places[again] = self._run(queries[again], left_out[again], Row)
            if unanswered.any():
                (rows,) = np.nonzero(unanswered)
                amounts = replace_rows(amounts, rows, exact[unanswered[again]])
        return amounts, places

    def _run(
        self, queries: np.ndarray, left_out: np.ndarray, rule: Rule
    ) -> tuple[sparse.csr_array, np.ndarray]:
        index = self._index
        return solve_block(
            index.scanner(), queries, left_out, rule, index.extent, index.n_points
        )

    def _poles(self, queries: np.ndarray, left_out: np.ndarray) -> np.ndarray:
        """Each query's pole, for a projection centred on the mean of the others."""
        n_points = self._index.n_points
        away = queries - self._mean
        away[left_out >= 0] *= n_points / max(n_points - 1, 1)
        scale = self._radius**2 + np.einsum("ij,ij->i", away, away)
        return np.column_stack([away, -np.ones(len(away))]) / scale[:, None]
