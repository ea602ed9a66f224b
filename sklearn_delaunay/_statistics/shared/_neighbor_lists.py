"""Each point's nearest others, read as each row's nearest rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._input import DistinctRows
from ..._utils import blocks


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
        values, numbers, sizes = [], [], [np.zeros(1, dtype=np.intp)]
        for owners, entries, taken in self._taken(by_place):
            kept = taken > 0
            numbers.append(lists.indices[entries][kept])
            values.append(taken[kept] / counts[numbers[-1]])
            sizes.append(owners @ kept.astype(np.intp))
        starts = np.concatenate(sizes).cumsum().astype(lists.indptr.dtype)
        graph = sparse.csr_array(
            (np.concatenate(values), np.concatenate(numbers), starts), lists.shape
        )
        own = _running_sums(by_place).take(counts - 1, mode="clip")
        if own.any():
            graph = sparse.csr_array(
                graph + sparse.diags(own / np.maximum(counts - 1, 1))
            )
        return graph

    def mean_distances(self, n_nearest: int) -> np.ndarray:
        """From a row of each point to its nearest rows."""
        parts = self._taken(np.full(n_nearest, 1 / n_nearest))
        return np.concatenate(
            [
                owners @ (taken * self.distances.data[entries])
                for owners, entries, taken in parts
            ]
        )

    def _taken(
        self, by_place: np.ndarray
    ) -> Iterator[tuple[sparse.csr_array, slice, np.ndarray]]:
        """For each listed point, the sum over the places that its rows take.

        They come for a block of the lists at a time, with their place among all entries
        and with a matrix that sums them by list.
        """
        counts, lists = self.rows.counts, self.distances
        passed = _running_sums(by_place)
        for some in blocks(len(counts), 64 * lists.nnz / len(counts)):
            starts = lists.indptr[some.start : some.stop + 1]
            entries, starts = slice(starts[0], starts[-1]), starts - starts[0]
            copies = counts[lists.indices[entries]]
            ends = _running_sums(copies)
            ends = ends[1:] + np.repeat(
                counts[some] - 1 - ends[starts[:-1]], np.diff(starts)
            )
            taken = passed.take(ends, mode="clip") - passed.take(
                ends - copies, mode="clip"
            )
            owners = (np.ones(len(ends), dtype=np.int8), np.arange(len(ends)), starts)
            yield sparse.csr_array(owners, (len(starts) - 1, len(ends))), entries, taken


def _running_sums(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(values)])
