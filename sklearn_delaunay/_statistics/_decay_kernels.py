"""Kernels exp(−rate·distance), in full or in memory that is linear in the points."""

from functools import partial

import numpy as np
from scipy import sparse

from .._spatial import Space
from .._utils import blocks, map_tasks, slices
from ._kernels import Dense, Graph, Kernels, LowRank, Sum, strip_rows
from ._products import precision

_N_LANDMARKS = (32, 256)
_FACTOR_ENTRIES = 3e7


def dense_decay(space: Space, rates: np.ndarray) -> list[Kernels]:
    """One matrix for each rate, in units of the median distance."""
    strips, has_copies = strip_rows(len(space)), space.rows.counts > 1
    dtype = precision(len(space))
    distances = [
        np.sqrt(space.squared_distances(rows, slice(rows.stop))).astype(dtype)
        for rows in strips
    ]
    kernels: list[Kernels] = []
    for rate in rates / _median(distances, space):
        kernel = [_decay(strip, float(rate)) for strip in distances]
        # A one that is only taken off again would drown the rest in rounding.
        for rows, strip in zip(strips, kernel, strict=True):
            np.fill_diagonal(strip[:, rows], has_copies[rows])
        kernels.append(Dense(kernel, space.rows.counts))
    return kernels


def _median(strips: list[np.ndarray], space: Space) -> float:
    pairs = []
    for rows, strip in zip(strip_rows(len(space)), strips, strict=True):
        below_diagonal = np.tri(len(strip), k=-1, dtype=bool)
        pairs += [strip[:, : rows.start].ravel(), strip[:, rows][below_diagonal]]
    distances = np.concatenate(pairs)
    distances = distances if distances.all() else distances[distances > 0]
    if len(space) < len(space.rows.inverse) or not len(distances):
        return space.median_distance()  # copies count many times
    # numpy selects one place several times as fast as the two that np.median asks for.
    middle = len(distances) // 2
    distances.partition(middle)
    return float((distances[: len(distances) - middle].max() + distances[middle]) / 2)


def approximate_decay(
    space: Space, rates: np.ndarray, lists: sparse.csr_array, n_jobs: int | None
) -> list[Kernels]:
    """Nyström's approximation from landmarks, made exact between neighbours and copies.

    The landmarks carry the wide part of a kernel, and the neighbours its narrow peak.
    """
    rates = rates / space.median_distance()
    n_points, counts = len(space), space.rows.counts
    count = min(int(np.clip(_FACTOR_ENTRIES / n_points, *_N_LANDMARKS)), n_points)
    # The points are numbered by their values, so row order chooses no landmark.
    landmarks = np.random.default_rng(0).choice(
        n_points, count, replace=False, p=counts / counts.sum()
    )
    among = np.sqrt(space.squared_distances(landmarks, landmarks))
    roots = [_inverse_root(_decay(among, rate)) for rate in rates]
    factors = [np.empty((n_points, root.shape[1])) for root in roots]
    for rows in blocks(n_points, 32 * count):
        distances = np.sqrt(space.squared_distances(rows, landmarks))
        for factor, root, rate in zip(factors, roots, rates, strict=True):
            factor[rows] = _decay(distances, rate) @ root
    space.release_copies()
    kernels: list[Kernels] = []
    for factor, rate in zip(factors, rates, strict=True):
        wide = LowRank(factor, counts)
        terms = [wide, Graph(_corrections(factor, rate, lists, n_jobs), counts)]
        if counts.max() > 1:
            own = (counts > 1) * (1 - wide.diagonals()[0])
            terms.append(Graph(sparse.diags(own / 2), counts))
        kernels.append(Sum(terms))
    return kernels


def _decay(distances: np.ndarray, rate: float) -> np.ndarray:
    exponents = distances * -rate
    # The floor keeps clear of subnormal numbers, on which products are very slow.
    np.maximum(exponents, -60, out=exponents)
    return np.exp(exponents, out=exponents)


def _inverse_root(kernel: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(kernel)
    # Under some metrics the kernel is indefinite; an eigenvalue near zero is then no
    # sign of a small component, and its inverse would blow up.
    kept = values > max(1e-8 * values[-1], -values[0])
    return vectors[:, kept] / np.sqrt(values[kept])


def _corrections(
    factor: np.ndarray, rate: float, lists: sparse.csr_array, n_jobs: int | None
) -> sparse.csr_array:
    """A matrix that, with its transpose, fills the gap to the true kernel."""
    tasks = slices(len(factor), 2048)
    job = partial(_gaps, factor, rate, lists)
    gaps = np.empty(lists.nnz, precision(len(factor)))
    results = map_tasks(job, tasks, n_jobs=n_jobs, stage="Kernels")
    for task, result in zip(tasks, results, strict=True):
        gaps[lists.indptr[task.start] : lists.indptr[task.stop]] = result
    return sparse.csr_array((gaps, lists.indices, lists.indptr), lists.shape)


def _gaps(
    factor: np.ndarray, rate: float, lists: sparse.csr_array, task: slice
) -> np.ndarray:
    starts = lists.indptr[task.start : task.stop + 1]
    entries = slice(starts[0], starts[-1])
    first = np.repeat(np.arange(task.start, task.stop), np.diff(starts))
    second = lists.indices[entries]
    approximate = [
        np.einsum("ij,ij->i", factor.take(first[some], 0), factor.take(second[some], 0))
        for some in slices(len(first), 256)  # the gathered rows stay in the cache
    ]
    distances = lists.data[entries]
    listed_twice = distances <= lists.data[lists.indptr[second + 1] - 1]
    return (_decay(distances, rate) - np.concatenate(approximate)) / (1 + listed_twice)
