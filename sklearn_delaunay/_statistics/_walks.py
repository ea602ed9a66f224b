"""Maps of where a class is in excess: its indicator, smoothed by random walks."""

import math
from collections.abc import Iterator
from functools import partial
from operator import methodcaller

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._utils import blocks, map_tasks, slices
from ..inference import (
    N_PROBES,
    N_THRESHOLDS,
    Design,
    NullMoments,
    count_reaching,
    null_moments,
    precisions,
)
from ..weights import diagonal
from ._contrasts import contrasts
from ._products import ROWS_AT_ONCE, compact, for_products, times
from ._several_parts import SeveralParts, merge_soft_maxima, soft_maximum
from ._sparse_product import aligned_empty
from .shared._neighborhoods import Neighborhoods

_MOST_NEAREST = 30
_N_ORDERING = 12  # leading components


class RegionMaps(SeveralParts):
    """The soft maxima of a fine map and a coarse one, and then their largest score.

    The fine map takes two steps of the lazy walk on Γ + Γᵀ. The coarse map is the mean
    of two and of three steps on the symmetric graph of the √n nearest neighbours. There
    each label is first divided by its row's degree: a hub is close to everything, and
    would carry its label far past the border of a region. The rows of one point share
    its score. The last columns count the rows whose scores reach each threshold.
    """

    n_values = 3 + N_THRESHOLDS
    weights = np.ones(2)
    # Among few points a walk nearly evens out, and standardising magnifies its
    # rounding.
    scales = np.full(2, 100.0)

    def __init__(self, near: Neighborhoods, components: np.ndarray) -> None:
        rows, gamma = near.lists.rows, near.weights.pairs
        # The walks number the points so that neighbours lie close together in memory,
        # which halves their time on a million.
        self._order = KDTree(components[:, :_N_ORDERING], leafsize=64).indices
        self._places = np.argsort(self._order)
        self.rows = rows.reordered(self._order)
        self.fine = self._renumbered(_transitions(gamma + gamma.T, rows.counts)[0])
        n_nearest = min(_MOST_NEAREST, math.isqrt(len(rows.inverse)))
        graph = near.lists.graph(np.ones(n_nearest))
        if rows.counts.max() == 1:  # its entries are all 1, so bytes will do
            graph.data = graph.data.astype(np.uint8)
        graph = graph.maximum(graph.T)
        graph.data = graph.data.astype(float, copy=False)
        graph, degrees = _transitions(graph, rows.counts)
        self.coarse = self._renumbered(graph)
        self.inverse_degrees = (n_nearest / degrees[self._order]).astype(graph.dtype)

    def _renumbered(self, walk: sparse.csr_array) -> sparse.csr_array:
        """Each row keeps the order of its entries, and so its rounding."""
        walk = walk[self._order]
        columns = self._places.astype(walk.indices.dtype)[walk.indices]
        return compact(sparse.csr_array((walk.data, columns, walk.indptr), walk.shape))

    def calibrate(self, design: Design, seed: int, n_jobs: int | None) -> None:
        size = self.block_size(len(design.codes))
        if design.shuffles_freely:
            variances = self._free_variances(seed, size, n_jobs)
            shape = (len(design.classes), len(variances))
            self.null = NullMoments(
                np.broadcast_to(0.0, shape),
                np.broadcast_to(precisions(variances, variances), shape),
            )
        else:
            self.null = null_moments(self._maps, design, seed, size, n_jobs)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        maxima: list[list[np.ndarray]] = [[], []]
        by_point = np.zeros((len(self.rows), len(labelings)), self.fine.dtype)
        for scores in self._z_scores(labelings, n_classes):
            for found, squares in zip(
                maxima, np.square(scores, out=scores), strict=True
            ):
                found.append(soft_maximum(squares, self.rows.counts))
                np.maximum(by_point, squares, out=by_point)
        largest = np.sqrt(by_point.max(axis=0).astype(float))
        counts = count_reaching(by_point, self.rows.counts)
        return np.column_stack([*map(merge_soft_maxima, maxima), largest, counts])

    def z_scores(self, labelings: np.ndarray, n_classes: int) -> Iterator[np.ndarray]:
        """For each contrast, an array of shape (2, n_points, n_labelings)."""
        return (each[:, self._places] for each in self._z_scores(labelings, n_classes))

    def links_among(self, kept: np.ndarray) -> np.ndarray:
        """The pairs of kept points that a step of either walk joins, as two rows."""
        (points,) = np.nonzero(kept)
        places = self._places[points]
        points = points.astype(np.min_scalar_type(len(kept)))
        links = [np.empty((2, 0), points.dtype)]
        for some in slices(len(places), ROWS_AT_ONCE):
            steps = self.fine[places[some]] + self.coarse[places[some]]
            pairs = sparse.triu(steps[:, places], 1 + some.start)
            links.append(points[np.array([some.start + pairs.row, pairs.col])])
        return np.hstack(links)

    def _z_scores(self, labelings: np.ndarray, n_classes: int) -> Iterator[np.ndarray]:
        for code, maps in enumerate(self._maps(labelings, n_classes)):
            yield self.null.standardise(maps, code).reshape(2, len(self.rows), -1)

    def _maps(self, labelings: np.ndarray, n_classes: int) -> Iterator[np.ndarray]:
        # Unlike a loop, map frees each contrast before the walks take their memory.
        means = methodcaller("by_point", self.fine.dtype, as_means=True)
        return map(self._smooth, map(means, contrasts(labelings, n_classes, self.rows)))

    def _smooth(self, means: np.ndarray) -> np.ndarray:
        """Both maps, one below the other. The means are overwritten.

        A lazy step stays or moves with equal chances. Standardising removes the half.
        """
        fine, coarse = maps = aligned_empty((2, *means.shape), means.dtype)
        times(self.fine, means, coarse, add_vectors=True)
        times(self.fine, coarse, fine, add_vectors=True)
        means *= self.inverse_degrees[:, None]
        times(self.coarse, times(self.coarse, means, coarse), means)
        times(self.coarse, means, coarse, add_vectors=True)
        return maps.reshape(-1, means.shape[1])

    def _free_variances(self, seed: int, size: int, n_jobs: int | None) -> np.ndarray:
        """Under free shuffling, every centred unit vector gives the same variances.

        So the probes need not be as lopsided as the classes, whose rare labels would
        miss most neighbourhoods. Few points each get a probe, which is exact.
        """
        is_exact = len(self.rows) <= 2 * N_PROBES
        n_probes = len(self.rows) if is_exact else 2 * N_PROBES
        job = partial(self._probe_squares, None if is_exact else seed)
        results = map_tasks(job, slices(n_probes, size), n_jobs=n_jobs, stage="Probes")
        squares = sum(results, np.zeros(1)) / (1 if is_exact else n_probes)
        return squares / max(len(self.rows.inverse) - 1, 1)

    def _probe_squares(self, seed: int | None, task: slice) -> np.ndarray:
        counts, shape = self.rows.counts, (len(self.rows), task.stop - task.start)
        if seed is None:
            signs = np.eye(*shape, -task.start)
        else:
            rng = np.random.default_rng([seed, 2, task.start])
            signs = 2 * rng.integers(2, size=shape, dtype=np.int8) - 1
        signs = signs[self._order]
        roots, means = np.sqrt(counts), aligned_empty(shape, self.fine.dtype)
        centre = np.einsum("i,ij->j", roots, signs) / counts.sum()
        for some in blocks(len(counts), 8 * shape[1]):
            means[some] = signs[some] / roots[some, None] - centre
        del signs
        maps = self._smooth(means)
        return np.einsum("ij,ij->i", maps, maps).astype(float)


def _transitions(
    pairs: sparse.csr_array, counts: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray]:
    """From weights between rows to the chances of a step, and each point's degree."""
    steps = sparse.csr_array(pairs)
    if counts.max() > 1:  # a row does not step to itself
        steps = steps @ diagonal(counts) - diagonal(steps.diagonal())
    degrees = np.ravel(steps.sum(axis=1))
    steps.data /= np.repeat(degrees, np.diff(steps.indptr))
    return for_products(steps), degrees
