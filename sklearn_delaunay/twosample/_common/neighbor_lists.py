"""Each point's nearest others, read as each row's nearest rows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._utils.distinct import DistinctRows


@dataclass
class NeighborLists:
    """`distances` holds each point's distances to its nearest others, nearest first.

    scipy would sort such a matrix by column, so only its arrays may be read. A row's
    own copies are its nearest. Only position could tell a point's copies apart, so
    they share the places that they take.
    """

    rows: DistinctRows
    distances: sparse.csr_array

    def graph(self, by_place: np.ndarray) -> sparse.csr_array:
        """The weight that a row gives another, if its j-th nearest gets by_place[j]."""
        counts, lists = self.rows.counts, self.distances
        values = self._taken(by_place) / counts[lists.indices]
        graph = sparse.csr_array(
            (values, lists.indices.copy(), lists.indptr.copy()), lists.shape
        )
        graph.eliminate_zeros()
        own = _running_sums(by_place).take(counts - 1, mode="clip")
        if own.any():
            graph = sparse.csr_array(
                graph + sparse.diags(own / np.maximum(counts - 1, 1))
            )
        return graph

    def mean_distances(self, n_nearest: int) -> np.ndarray:
        """From a row of each point to its nearest rows."""
        lists = self.distances
        terms = self._taken(np.full(n_nearest, 1 / n_nearest)) * lists.data
        by_point = sparse.csr_array((terms, lists.indices, lists.indptr), lists.shape)
        return by_point @ np.ones(lists.shape[1])

    def _taken(self, by_place: np.ndarray) -> np.ndarray:
        """For each listed point, the sum over the places that its rows take."""
        counts, starts = self.rows.counts, self.distances.indptr
        copies, passed = counts[self.distances.indices], _running_sums(by_place)
        ends = np.cumsum(copies)
        before_list = _running_sums(copies)[starts[:-1]]
        ends += np.repeat(counts - 1 - before_list, np.diff(starts))
        taken = passed.take(ends, mode="clip")
        ends -= copies
        taken -= passed.take(ends, mode="clip")
        return taken


def _running_sums(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(values)])
