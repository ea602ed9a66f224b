"""Successive spanning trees, and their edges within each class."""

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from ..._spatial import Space
from ..._utils import blocks, require_memory, track
from ...inference import PairSums, Statistic, check_graph_for_limit
from ...weights import CompactWeights
from ._forests import take_spanning_forest


def require_all_distances(n_points: int) -> None:
    require_memory(
        8.0 * n_points**2,
        f"Successive spanning trees of {n_points} distinct points",
        "Subsample the rows. KNNTest has no such limit.",
    )


def spanning_trees(space: Space, n_trees: int) -> sparse.csr_array:
    """The edges of successive spanning trees, each edge in one direction."""
    n_points = len(space)
    require_all_distances(n_points)
    distances = np.empty((n_points, n_points))
    for block in blocks(n_points, 32 * n_points):
        distances[block] = space.tied_distances(block)
    trees = track(range(min(n_trees, n_points)), "Spanning trees", n_trees)
    parents = np.array([take_spanning_forest(distances) for _ in trees])
    ends = (np.nonzero(parents >= 0)[1], parents[parents >= 0])
    return sparse.csr_array((np.ones(len(ends[0])), ends), distances.shape)


class EdgeCounts(Statistic):
    scale = 100.0  # inverting the covariances loses about two more digits

    def __init__(self, edges: CompactWeights) -> None:
        self.edges = edges
        self.sums = PairSums.of(edges.pairs, edges.rows.counts)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        # With groups, the class sizes vary from one labeling to the next.
        sizes = [np.sum(labelings == code, axis=1) for code in range(n_classes)]
        means, covariances = self.sums.class_moments(np.column_stack(sizes))
        gaps = self.edges.within(labelings, n_classes) - means
        precisions = np.linalg.pinv(covariances, 1e-10, hermitian=True)
        return np.einsum("bk,bkl,bl->b", gaps, precisions, gaps)

    def limit_p_value(self, value: float, class_sizes: np.ndarray) -> float:
        check_graph_for_limit(class_sizes, len(self.edges.rows))
        return chdtrc(len(class_sizes), max(value, 0))
