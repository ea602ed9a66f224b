"""The neighbour graph joined with the minimum spanning tree, and paths on it."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from .._spatial import Space
from .._utils import map_tasks, slices, stop_if_abandoned
from ._paths import MAX_SOURCES, sweep

Edges = tuple[np.ndarray, np.ndarray, np.ndarray]


def neighbor_graph(
    space: Space, n_neighbors: int, n_jobs: int | None
) -> sparse.csr_array:
    """The symmetric graph of neighbours and tree edges, which is connected."""
    distances, neighbors = space.neighbors(n_neighbors, n_jobs)
    n_points = len(space)
    if space.tree is None:
        space.tree = spanning_tree(space, n_neighbors, n_jobs)
    tails, heads, lengths = space.tree
    tiny = np.finfo(float).tiny  # a sparse matrix would drop an edge of length zero
    starts = np.arange(n_points + 1) * n_neighbors
    shape = (n_points, n_points)
    graph = sparse.csr_array(
        (np.maximum(distances.ravel(), tiny), neighbors.flatten(), starts), shape
    ).maximum(sparse.csr_array((np.maximum(lengths, tiny), (tails, heads)), shape))
    return sparse.csr_array(graph.maximum(graph.T))


def spanning_tree(space: Space, n_neighbors: int, n_jobs: int | None) -> Edges:
    """Borůvka's algorithm: components take their shortest edge out, until one is left.

    The neighbour lists nearly always hold that edge. A point is searched again only
    if its whole list is inside its component, and shorter than the best edge known.
    Ties go to the lowest pair of points, so the tree does not depend on the lists.
    """
    distances, neighbors = space.neighbors(max(n_neighbors, 8), n_jobs)
    n_points = n_components = len(space)
    points = component = np.arange(n_points)
    floor = distances[:, -1].copy()  # no unlisted point outside is closer than this
    edges: list[Edges] = []
    while n_components > 1:
        outside = component[neighbors] != component[:, None]
        slot = outside.argmax(axis=1)
        heads = neighbors[points, slot]
        lengths = np.where(outside[points, slot], distances[points, slot], np.inf)
        # The others' edges suffice to go on, and the largest costs the most to search.
        active = component != np.bincount(component).argmax()
        best = np.full(n_components, np.inf)
        np.minimum.at(best, component, lengths)
        doubtful = points[active & np.isinf(lengths)]
        # One point of each component first: what it finds bounds the others' searches.
        scouts = doubtful[np.unique(component[doubtful], return_index=True)[1]]
        for wave in (scouts, doubtful):
            wave = wave[floor[wave] <= best[component[wave]]]
            if len(wave):
                radii = best[component[wave]]
                found = space.nearest_outside(
                    wave, component, radii, 1, n_jobs, "Spanning tree"
                )
                lengths[wave], heads[wave] = found[0][:, 0], found[1][:, 0]
                floor[wave] = np.minimum(lengths[wave], radii)
                np.minimum.at(best, component[wave], lengths[wave])

        tails = points[active & (lengths == best[component])]
        ends = np.sort([tails, heads[tails]], axis=0)
        tails = tails[np.lexsort(ends[::-1])]
        tails = tails[np.unique(component[tails], return_index=True)[1]]
        edges.append((tails, heads[tails], lengths[tails]))
        links = (np.ones(len(tails)), (component[tails], component[heads[tails]]))
        n_components, merged = connected_components(
            sparse.csr_matrix(links, (n_components, n_components)), directed=False
        )
        component = merged[component]

    tails, heads, lengths = map(np.concatenate, zip(*edges, strict=True))
    # Two components can take the same edge, from either end.
    _, once = np.unique(
        np.minimum(tails, heads) * n_points + np.maximum(tails, heads),
        return_index=True,
    )
    return tails[once], heads[once], lengths[once]


def geodesics(
    graph: sparse.csr_array, sources: np.ndarray, n_jobs: int | None
) -> np.ndarray:
    """Path lengths of shape (n_points, n_sources)."""
    # In breadth-first order, one sweep carries a path over many edges.
    order = reverse_cuthill_mckee(sparse.csr_matrix(graph), symmetric_mode=True)
    places = np.argsort(order)
    graph = graph[order]
    job = partial(
        _paths_from,
        graph.indptr.astype(np.intp),
        places[graph.indices].astype(np.intc),
        graph.data,
    )
    # Sources that lie close together settle in the same sweeps.
    by_place = np.argsort(places[sources])
    tasks = [by_place[task] for task in slices(len(sources), MAX_SOURCES)]
    results = map_tasks(
        job,
        [places[sources[task]] for task in tasks],
        n_jobs=n_jobs,
        stage="Shortest paths",
    )
    lengths = np.empty((len(sources), graph.shape[0]))
    for task, result in zip(tasks, results, strict=True):
        lengths[task] = result[places].T
    return lengths.T


def _paths_from(
    starts: np.ndarray, targets: np.ndarray, lengths: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    size = (len(starts) - 1) * len(sources)
    buffer = np.full(size + 8, np.inf)
    skip = -buffer.ctypes.data % 64 // 8  # a vector load should not span cache lines
    distances = buffer[skip : skip + size].reshape(-1, len(sources))
    distances[sources, np.arange(len(sources))] = 0
    stale = np.ones(len(distances), dtype=np.uint8)
    backward = False
    while stale.any():
        stop_if_abandoned()
        sweep(starts, targets, lengths, distances, stale, backward)
        backward = not backward
    return distances
