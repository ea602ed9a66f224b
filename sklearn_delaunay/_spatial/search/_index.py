"""The arrays that the scanners read, in a form that can go to any worker."""

import copy
from functools import partial

import numpy as np
from sklearn.neighbors import KDTree

from ..._utils import map_tasks, slices
from ._float32_points import Float32Points
from ._nearest import find_nearest
from ._scan import ProductScanner, Scanner, TreeScanner

NO_GROUP = -2
_MIXED = -1
_LARGEST_IN_FLOAT32 = 1e6  # a Frame leaves the points far smaller


def suits_tree(points: np.ndarray) -> bool:
    """Whether a tree is faster than matrix products; measured on Gaussian points."""
    return len(points) > 4 * 3 ** min(points.shape[1], 30)


class PointIndex:
    """Points arranged for exact searches: a k-d tree in few dimensions, else a list.

    A point's *rank* is its row in the input, and its *position* is its row in
    ``points``. A search skips one *group* of points; at first each point is a
    group of its own, numbered by its rank. Both arrangements give the same answers.
    """

    def __init__(self, points: np.ndarray, *, tree: bool | None = None) -> None:
        self.n_points, self.n_dims = points.shape
        self.tree = suits_tree(points) if tree is None else tree
        squares = np.einsum("ij,ij->i", points, points)
        self.extent = float(np.sqrt(squares.max()))
        if self.tree:
            _, ranks, nodes, boxes = KDTree(points, leaf_size=8).get_arrays()
            self.ranks = np.array(ranks, dtype=np.intp)
            self.points = points[self.ranks]
            self.boxes = np.ascontiguousarray(np.swapaxes(boxes, 0, 1))
            self.spans = np.column_stack([nodes["idx_start"], nodes["idx_end"]])
            self.node_groups = np.full(len(nodes), _MIXED, dtype=np.intp)
        else:
            self.ranks = np.arange(self.n_points, dtype=np.intp)
            self.points = np.column_stack([points, squares, np.sqrt(squares)])
        in_range = not self.tree and self.extent < _LARGEST_IN_FLOAT32
        self.rounded = Float32Points(points) if in_range else None
        self.groups = self.ranks
        self.positions = np.argsort(self.ranks)

    def scanner(self) -> Scanner:
        """A scanner for one thread."""
        return TreeScanner(self) if self.tree else ProductScanner(self)

    def coordinates(self, ranks: np.ndarray | slice) -> np.ndarray:
        """The points of the given ranks."""
        return self.points[self.positions[ranks], : self.n_dims]

    def grouped(self, groups: np.ndarray) -> "PointIndex":
        """The same index with other groups, given by rank."""
        index = copy.copy(self)
        index.groups = groups[self.ranks].astype(np.intp)
        if self.tree:
            changes = np.cumsum(np.diff(index.groups, prepend=_MIXED) != 0)
            first, last = self.spans[:, 0], self.spans[:, 1] - 1
            index.node_groups = np.where(
                changes[first] == changes[last], index.groups[first], _MIXED
            )
        return index

    def tasks(self, n_queries: int) -> list[slice]:
        """Cut queries into tasks: short ones for the tree, full batches otherwise."""
        if self.tree:  # it does not look out for Ctrl-C
            return slices(n_queries, np.clip(2**18 / self.n_dims**3, 32, 4096))
        return slices(n_queries, np.clip(n_queries / 8, 128, 640))

    def nearest(
        self,
        queries: np.ndarray,
        own_groups: np.ndarray,
        radii: np.ndarray,
        n_neighbors: int,
        *,
        n_jobs: int | None,
        stage: str,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The distances and ranks of each query's nearest points outside its group."""
        distances = np.empty((len(queries), n_neighbors))
        neighbors = np.empty(distances.shape, dtype=np.intp)
        tasks = self.tasks(len(queries))
        job = partial(self._nearest_in_block, queries, own_groups, radii, n_neighbors)
        results = map_tasks(job, tasks, n_jobs=n_jobs, stage=stage)
        for block, result in zip(tasks, results, strict=True):
            distances[block], neighbors[block] = result
        return distances, neighbors

    def _nearest_in_block(
        self,
        queries: np.ndarray,
        own_groups: np.ndarray,
        radii: np.ndarray,
        n_neighbors: int,
        block: slice,
    ) -> tuple[np.ndarray, np.ndarray]:
        return find_nearest(
            self.scanner(), queries[block], own_groups[block], radii[block], n_neighbors
        )
