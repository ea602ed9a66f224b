"""Each point's nearest others, from the exact search or from a user's transformer."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone

from ..._input import distinct_rows
from ..._utils import blocks, require_memory, single_step
from .._csr import replace_rows
from .._frame import Frame
from ._index import NO_GROUP, PointIndex
from ._shortlist import keep_nearest

# Distances within this factor tie. Exact equality would let a change of units or of
# origin, which rounds the coordinates of a lattice, change the candidates.
_TIE = 1 + 1e-9
_BYTES_PER_CANDIDATE = 48


def nearest_candidates(
    points: np.ndarray, n_candidates: int | None, neighbors: Any, n_jobs: int | None
) -> sparse.csr_array:
    """The Euclidean distances from distinct points to their nearest others.

    The points must be in their label-blind order. A row holds ``n_candidates`` entries
    and any that tie with the last, nearest first and ties by lower number. Much of
    scipy sorts a matrix's indices in place, which loses that order.

    ``neighbors`` is None for the exact search, or a transformer that returns a sparse
    neighbour graph. A row then holds the nearest of those that the graph lists, which
    may be fewer, or all of them if ``n_candidates`` is None.
    """
    return CandidateSearch(points, n_candidates, neighbors).among_points(n_jobs)


def check_neighbors(neighbors: Any) -> None:
    """Refuse what cannot be a transformer of points to a neighbour graph."""
    if neighbors is not None and (
        isinstance(neighbors, type) or not hasattr(neighbors, "fit_transform")
    ):
        raise ValueError(
            "neighbors must be None or an instance of a transformer that returns a "
            "sparse neighbour graph, such as KNeighborsTransformer(n_neighbors=32); "
            f"got {neighbors!r}. A number of neighbours goes in n_candidates."
        )


class CandidateSearch:
    """Finds candidates among distinct points; see ``nearest_candidates``."""

    def __init__(
        self, points: np.ndarray, n_candidates: int | None, neighbors: Any
    ) -> None:
        check_neighbors(neighbors)
        self._points = points.view()
        self._points.flags.writeable = False  # a user's transformer gets these
        self._n_candidates = min(n_candidates or len(points), len(points))
        # Transformers refuse to look for as many neighbours as there are points.
        asked = getattr(neighbors, "n_neighbors", None)
        asks_for_all = isinstance(asked, int | np.integer) and asked >= len(points) - 1
        self._neighbors = None if asks_for_all else neighbors
        self._frame = Frame(points, find_span=False)

    def among_points(self, n_jobs: int | None) -> sparse.csr_array:
        """The candidates of each point, without the point itself."""
        graph = None
        if self._neighbors is not None and len(self._points) > 1:
            with single_step("Neighbours"), config_context(transform_output="default"):
                graph = _repeatable(self._neighbors).fit_transform(self._points)
        own = np.arange(len(self._points), dtype=np.intp)
        return self._choose(self._points, own, graph, n_jobs)

    def near(self, X: np.ndarray, n_jobs: int | None) -> sparse.csr_array:
        """The candidates of new rows."""
        rows = distinct_rows(X)  # an approximate search must not see their order
        queries, graph = X[rows.first], None
        if self._neighbors is not None and len(self._points) > 1:
            with single_step("Neighbours"), config_context(transform_output="default"):
                graph = self._fitted_neighbors.transform(queries.copy())
        nothing = np.full(len(rows), NO_GROUP, dtype=np.intp)
        return self._choose(queries, nothing, graph, n_jobs)[rows.inverse]

    @cached_property
    def _fitted_neighbors(self) -> Any:
        neighbors = _repeatable(self._neighbors)
        neighbors.fit(self._points)
        return neighbors

    @cached_property
    def _placed(self) -> np.ndarray:
        return self._frame.place(self._points)

    @cached_property
    def _index(self) -> tuple[Frame, PointIndex]:
        """The span can reveal that a tree will do, but it is costly on wide data."""
        n_points, n_dims = self._points.shape
        if n_points < 32 * n_dims:
            return self._frame, PointIndex(self._placed)
        frame = Frame(self._points)
        return frame, PointIndex(frame.place(self._points))

    def _choose(
        self, X: np.ndarray, left_out: np.ndarray, graph: Any, n_jobs: int | None
    ) -> sparse.csr_array:
        queries = self._placed if X is self._points else self._frame.place(X)
        if self._neighbors is None or len(self._points) == 1:
            found = self._search_exactly(X, queries, left_out, n_jobs)
        else:
            starts, listed = _read_graph(graph, (len(X), len(self._points)))
            found = self._keep_nearest(queries, left_out, starts, listed)
            (empty,) = np.nonzero(np.diff(found.indptr) == 0)
            if len(empty):
                found = self._fill(found, empty, X, queries, left_out, n_jobs)
        found.data *= self._frame.unit
        if X is not self._points:
            heights = self._frame.height(X) * self._frame.unit
            found.data = np.hypot(found.data, np.repeat(heights, np.diff(found.indptr)))
        return found

    def _fill(
        self,
        found: sparse.csr_array,
        empty: np.ndarray,
        X: np.ndarray,
        queries: np.ndarray,
        left_out: np.ndarray,
        n_jobs: int | None,
    ) -> sparse.csr_array:
        """Search exactly for the few rows that an approximate search has lost."""
        if len(empty) == len(X) == len(self._points):
            raise ValueError(
                "neighbors found no neighbour for any point. Ask it for more, or for a "
                "larger radius."
            )
        longest = np.diff(found.indptr).max() or self._n_candidates
        exact = self._search_exactly(
            X[empty], queries[empty], left_out[empty], n_jobs, longest
        )
        return replace_rows(found, empty, exact)

    def _search_exactly(
        self,
        X: np.ndarray,
        queries: np.ndarray,
        left_out: np.ndarray,
        n_jobs: int | None,
        at_most: int | None = None,
    ) -> sparse.csr_array:
        """Look one place further than needed, and on while the last place ties."""
        frame, index = self._index
        n_kept = min(self._n_candidates, at_most or self._n_candidates)
        found = sparse.csr_array((len(X), index.n_points))
        pending, length = np.arange(len(X)), n_kept + 1
        if np.all(left_out >= 0):  # queries that lie close together share the cache
            pending = np.argsort(index.positions[left_out])
        n_entries = 0
        while len(pending):
            length = min(length, index.n_points)
            n_entries += len(pending) * length
            require_memory(
                _BYTES_PER_CANDIDATE * n_entries,
                f"Lists of {length} candidates, with ties, for {len(pending)} points",
                "Lower n_candidates. If many distances tie, pass a transformer as "
                "neighbors, or reduce the features with PCA first.",
            )
            distances, listed = index.nearest(
                frame.place(X[pending]),
                left_out[pending],
                np.full(len(pending), np.inf),
                length,
                n_jobs=n_jobs,
                stage="Neighbours",
            )
            listed[np.isinf(distances)] = -1
            starts = np.arange(len(pending) + 1) * length
            lists = self._keep_nearest(
                queries[pending], left_out[pending], starts, listed.ravel(), n_kept
            )
            found = replace_rows(found, pending, lists)
            all_tie = (np.diff(lists.indptr) == length) & (length < index.n_points)
            pending, length = pending[all_tie], 3 * length
        return found

    def _keep_nearest(
        self,
        queries: np.ndarray,
        left_out: np.ndarray,
        starts: np.ndarray,
        listed: np.ndarray,
        n_kept: int | None = None,
    ) -> sparse.csr_array:
        shape = (len(queries), len(self._points))
        index_type = np.int32 if max(len(listed), *shape) < 2**31 else np.int64
        parts = []
        for rows in blocks(len(queries), queries[0].nbytes * len(listed) / shape[0]):
            bounds = starts[rows.start : rows.stop + 1].astype(np.intp)
            distances, numbers, sizes = keep_nearest(
                self._placed,
                queries[rows],
                left_out[rows],
                bounds - bounds[0],
                listed[bounds[0] : bounds[-1]].astype(np.intp),
                n_kept or self._n_candidates,
                _TIE,
            )
            parts.append((distances, numbers.astype(index_type), sizes))
        distances, numbers, sizes = map(np.concatenate, zip(*parts, strict=True))
        starts = np.concatenate([[0], np.cumsum(sizes)]).astype(index_type)
        return sparse.csr_array((distances, numbers, starts), shape)


def _repeatable(neighbors: Any) -> Any:
    """A clone whose every ``random_state`` is set."""
    neighbors = clone(neighbors, safe=False)
    if hasattr(neighbors, "get_params"):
        for name, value in neighbors.get_params().items():
            if value is None and name.rpartition("__")[2] == "random_state":
                neighbors.set_params(**{name: 0})
    return neighbors


def _read_graph(graph: Any, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The starts and the columns of the stored entries, whatever their values.

    Approximate searches mark a missing neighbour by the column -1, on which scipy's
    conversions can fail, so a graph is not converted if it can be read as it is.
    """
    if not sparse.issparse(graph) or graph.shape != shape:
        raise ValueError(
            f"neighbors must return a sparse neighbour graph, of shape {shape} for "
            f"these distinct points; got {type(graph).__name__} of shape "
            f"{getattr(graph, 'shape', None)}. Use a transformer such as "
            "KNeighborsTransformer or pynndescent's PyNNDescentTransformer."
        )
    if graph.format == "coo":
        order = np.argsort(graph.row, kind="stable")
        starts = np.searchsorted(graph.row[order], np.arange(shape[0] + 1))
        listed = graph.col[order]
    else:
        graph = graph.tocsr()
        starts, listed = graph.indptr, graph.indices
    if listed.max(initial=0) >= shape[1]:
        listed = np.where(listed < shape[1], listed, -1)
    return starts, listed
