"""Delaunay weights of each row among its own short list of candidates."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from .._spatial import (
    NO_GROUP,
    CandidateSearch,
    Frame,
    ListScanner,
    nearest_candidates,
    replace_rows,
)
from .._utils import map_tasks, slices
from ._face_sources import ListSearch
from ._outside import FEWEST_DIMENSIONS, collect
from ._row import Place, Row, SphereRow
from ._solve_block import Rule, Solved, normalise, solve_block, stack

# The candidates' coordinates that one task reads. Dask warns above 10 MB.
_TASK_BYTES = 2**23
# A table of all the products of more candidates would mostly go unread.
_LONGEST_TABLE = 160


def local_weights(
    points: np.ndarray, candidates: sparse.csr_array, n_jobs: int | None
) -> sparse.csr_array:
    """Exact weights of each distinct point among the entries of its row of candidates.

    Only the places of the entries count. A row must have some, but not its own point.
    """
    placed = Frame(points).place(points)
    return _solve(placed, placed, candidates, Row, n_jobs)[0]


class LocalSolver:
    """Distinct points, and how a query's candidates are found among them."""

    def __init__(
        self,
        points: np.ndarray,
        n_candidates: int | None,
        neighbors: Any,
        on_sphere: bool,
    ) -> None:
        self._points = points
        self._n_candidates, self._neighbors = n_candidates, neighbors
        self._rule = SphereRow if on_sphere else Row
        self._frame = Frame(points, affine=not on_sphere)

    def solve_own(self, rows: np.ndarray, n_jobs: int | None) -> Solved:
        """Solve some of the points, each against the nearest others."""
        if not len(rows):
            return stack([], len(self._points))
        candidates = nearest_candidates(
            self._points, self._n_candidates, self._neighbors, n_jobs
        )
        queries = placed = self._frame.place(self._points)
        if len(rows) < len(placed):
            queries, candidates = placed[rows], candidates[rows]
        return _solve(placed, queries, candidates, self._rule, n_jobs)

    def solve_new(self, X: np.ndarray, n_jobs: int | None) -> sparse.csr_array:
        """Solve new rows against their nearest points."""
        if not len(X):
            return sparse.csr_array((0, len(self._points)))
        candidates = self._search.near(X, n_jobs)
        placed, queries = self._frame.place(self._points), self._frame.place(X)
        return _solve(placed, queries, candidates, self._rule, n_jobs)[0]

    @cached_property
    def _search(self) -> CandidateSearch:
        """Kept only once new rows come, since an index can be larger than the data."""
        return CandidateSearch(self._points, self._n_candidates, self._neighbors)


@dataclass
class LocalTask:
    """Queries, and for each a list of rows of ``points``, in CSR form.

    Threads share all the points. A task that is pickled, to go to another process,
    takes along only the points that it lists; ``ranks`` keeps their numbers.
    """

    points: np.ndarray
    ranks: np.ndarray
    queries: np.ndarray
    starts: np.ndarray
    listed: np.ndarray

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, ...]]:
        needed, listed = np.unique(self.listed, return_inverse=True)
        points, ranks = self.points[needed], self.ranks[needed]
        return LocalTask, (points, ranks, self.queries, self.starts, listed)


def _solve(
    points: np.ndarray,
    queries: np.ndarray,
    candidates: sparse.csr_array,
    rule: Rule,
    n_jobs: int | None,
) -> Solved:
    n_points, starts = len(points), candidates.indptr
    if not np.diff(starts).all():
        raise ValueError("Every row needs at least one candidate.")
    ranks = np.arange(n_points, dtype=np.intp)
    row_bytes = points[0].nbytes * (1 + candidates.nnz / len(queries))
    tasks = [
        LocalTask(
            points,
            ranks,
            queries[block],
            starts[block.start : block.stop + 1] - starts[block.start],
            candidates.indices[starts[block.start] : starts[block.stop]],
        )
        for block in slices(len(queries), np.clip(_TASK_BYTES / row_bytes, 16, 2048))
    ]
    extent = float(np.sqrt(np.einsum("ij,ij->i", points, points).max()))
    job = partial(_solve_task, rule, extent, n_points)
    results = map_tasks(job, tasks, n_jobs=n_jobs, stage="Local Delaunay weights")
    amounts, outside = stack(results, n_points)
    return normalise(amounts, points if rule is SphereRow else None), outside


def _solve_task(rule: Rule, extent: float, n_points: int, task: LocalTask) -> Solved:
    """The fast search first, where it applies, and the general solver for the rest."""
    starts, listed = task.starts.astype(np.intp), task.listed.astype(np.intp)
    sizes, (n_queries, n_dims) = np.diff(starts), task.queries.shape
    amounts = sparse.csr_array((n_queries, n_points))
    outside = np.zeros(n_queries, dtype=bool)
    if rule is Row and n_dims >= FEWEST_DIMENSIONS and sizes.max() <= _LONGEST_TABLE:
        vertices = np.zeros((n_queries, sizes.max()), dtype=np.intc)
        found = np.zeros(vertices.shape)
        outcomes = ListSearch(sizes.max(), n_dims).solve_lists(
            task.points, task.queries, starts, listed, vertices, found
        )
        vertices = task.ranks[vertices].astype(np.intc)
        amounts, outside = collect(vertices, found, outcomes, n_points)
    (rest,) = np.nonzero(~outside)
    if len(rest):
        listed = listed[np.repeat(~outside, sizes)]
        starts = np.concatenate([[0], np.cumsum(sizes[rest])])
        solved, places = solve_block(
            ListScanner(task.points, task.ranks, starts, listed),
            task.queries[rest],
            np.full(len(rest), NO_GROUP, dtype=np.intp),
            rule,
            extent,
            n_points,
        )
        amounts = replace_rows(amounts, rest, solved)
        outside[rest] = places == Place.OUTSIDE
    return amounts, outside
