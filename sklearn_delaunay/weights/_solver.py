"""Delaunay weights of queries against distinct points, in parallel blocks."""

from functools import partial

import numpy as np
from scipy import sparse

from .._spatial.frame import Frame
from .._spatial.index import PointIndex, suits_tree
from .._utils.memory import blocks
from .._utils.parallel import map_tasks
from ._row import Place, Rule
from ._rows import solve_rows

# A row takes a few steps per dimension. This only bounds the cost of a failure.
_STEPS_PER_DIMENSION = 2000


class WeightSolver:
    """Distinct points, and the rule by which queries are written in terms of them."""

    def __init__(self, points: np.ndarray, eta: float | None, on_sphere: bool) -> None:
        self.frame = Frame(points, affine=not on_sphere, align=suits_tree(points))
        placed = self.frame.place(points)
        self.index = PointIndex(placed)
        self.rule = Rule.SPHERE if on_sphere else Rule.EXACT
        if eta is not None:
            self.rule = Rule.STEREOGRAPHIC
            self._mean = placed.mean(axis=0)
            self._radius = eta * np.linalg.norm(placed - self._mean, axis=1).max()

    def solve(
        self, queries: np.ndarray, left_out: np.ndarray, n_jobs: int | None
    ) -> tuple[sparse.csr_array, np.ndarray]:
        """Return the weights, and whether each query lies outside the hull.

        ``queries`` are in the frame's coordinates. Each is solved without the point
        that ``left_out`` names, if that is not negative.
        """
        n_points, n_dims = self.index.n_points, self.index.n_dims
        if not len(queries):
            return sparse.csr_array((0, n_points)), np.zeros(0, dtype=bool)
        needed = n_dims + 1 + (left_out.max() >= 0)
        if self.rule == Rule.STEREOGRAPHIC and n_points < needed:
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
        weights, outside = zip(*results, strict=True)
        return sparse.vstack(weights, format="csr"), np.concatenate(outside)

    def _solve_block(
        self, queries: np.ndarray, left_out: np.ndarray, block: slice
    ) -> tuple[sparse.csr_array, np.ndarray]:
        queries, left_out = queries[block], left_out[block]
        vertices, amounts, places = self._run_kernel(queries, left_out, self.rule)
        # The paper's algorithm does not always reveal on which side of the hull it is.
        unknown = places == Place.UNKNOWN
        if unknown.any():
            places[unknown] = self._run_kernel(
                queries[unknown], left_out[unknown], Rule.EXACT
            )[2]
        sizes = np.count_nonzero(amounts, axis=1)
        vertices, amounts = vertices[:, : sizes.max()], amounts[:, : sizes.max()]
        used = amounts > 0
        if self.rule == Rule.SPHERE:
            for rows in blocks(len(queries), 32 * sizes.max() * self.index.n_dims):
                corners = self.index.coordinates(vertices[rows])
                amounts[rows] *= _chord_to_arc(corners, amounts[rows])
        amounts /= amounts.sum(axis=1, keepdims=True)
        starts = np.concatenate([[0], np.cumsum(sizes)]).astype(np.intc)
        shape = (len(queries), self.index.n_points)
        weights = sparse.csr_array((amounts[used], vertices[used], starts), shape)
        return weights, places == Place.OUTSIDE

    def _run_kernel(
        self, queries: np.ndarray, left_out: np.ndarray, rule: Rule
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        n_dims = self.index.n_dims
        vertices, amounts, places = solve_rows(
            self.index.scanner(),
            queries,
            left_out,
            rule,
            self._poles(queries, left_out) if rule == Rule.STEREOGRAPHIC else None,
            self.index.extent,
            min(3 * n_dims + 2, 24),
            _STEPS_PER_DIMENSION * (n_dims + 1),
        )
        if np.any(places == Place.UNCERTIFIED):
            raise RuntimeError(
                "The Delaunay weights of a row could not be certified. The points may "
                "be flat to nearly the last digit in some direction: standardise the "
                "features, or embed them in fewer dimensions."
            )
        return vertices, amounts, places

    def _poles(self, queries: np.ndarray, left_out: np.ndarray) -> np.ndarray:
        """Each query's pole, for a projection centred on the mean of the others."""
        n_points = self.index.n_points
        away = queries - self._mean
        away[left_out >= 0] *= n_points / max(n_points - 1, 1)
        scale = self._radius**2 + np.einsum("ij,ij->i", away, away)
        return np.column_stack([away, -np.ones(len(away))]) / scale[:, None]


def _chord_to_arc(corners: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """sin θ / θ, for the angle θ from each row's projection to each of its corners."""
    projections = np.einsum("ij,ijk->ik", amounts, corners)[:, None]
    projections /= np.linalg.norm(projections, axis=2, keepdims=True)
    # Unlike arccos, this stays precise at small angles.
    angles = 2 * np.arctan2(
        np.linalg.norm(corners - projections, axis=2),
        np.linalg.norm(corners + projections, axis=2),
    )
    return np.sinc(angles / np.pi)
