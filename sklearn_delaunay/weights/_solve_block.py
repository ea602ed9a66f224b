"""Run the compiled solver on one block of rows, and collect its weights."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import sparse

from .._spatial import Scanner
from .._utils import blocks
from ._row import Place, Row, solve_rows

# A row takes a few steps per dimension. This only bounds the cost of a failure.
_STEPS_PER_DIMENSION = 2000

# Makes the solver of a row, from a scanner, an extent, a list size and a step limit.
Rule = Callable[[Scanner, float, int, int], Row]
# The weights of some rows, and whether each row lies outside the hull.
Solved = tuple[sparse.csr_array, np.ndarray]


def solve_block(
    scanner: Scanner,
    queries: np.ndarray,
    left_out: np.ndarray,
    rule: Rule,
    extent: float,
    n_points: int,
) -> tuple[sparse.csr_array, np.ndarray]:
    """Return each query's amounts, which need not sum to 1, and its ``Place``."""
    n_dims = queries.shape[1]
    list_size, max_steps = min(3 * n_dims + 2, 24), _STEPS_PER_DIMENSION * (n_dims + 1)
    # More rows in step share the cost of reading the points, but each takes time to
    # build, under the GIL. The sum of the two costs is least at about this number.
    n_rows = max(8, int(np.sqrt(queries.size * n_points) / 100))
    rows = [
        rule(scanner, extent, list_size, max_steps)
        for _ in range(min(n_rows, scanner.batch_size, len(queries)))
    ]
    vertices, amounts, places = solve_rows(scanner, rows, queries, left_out)
    if np.any(places == Place.UNCERTIFIED):
        raise RuntimeError(
            "The Delaunay weights of a row could not be certified. The points may "
            "be flat to nearly the last digit in some direction: standardise the "
            "features, or embed them in fewer dimensions."
        )
    return from_padded(vertices, amounts, n_points), places


def from_padded(
    vertices: np.ndarray, amounts: np.ndarray, n_points: int
) -> sparse.csr_array:
    """The sparse matrix of rows of vertices, whose amounts are padded with zeros."""
    used = amounts > 0
    starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))]).astype(np.intc)
    shape = (len(amounts), n_points)
    matrix = sparse.csr_array((amounts[used], vertices[used], starts), shape)
    matrix.sort_indices()
    return matrix


def stack(results: Iterable[Solved], n_points: int) -> Solved:
    """Join the results of consecutive blocks."""
    parts = list(results) or [(sparse.csr_array((0, n_points)), np.zeros(0, bool))]
    if len(parts) == 1:
        return parts[0]
    weights, outside = zip(*parts, strict=True)
    return sparse.csr_array(sparse.vstack(weights, "csr")), np.concatenate(outside)


def normalise(amounts: sparse.csr_array, sphere: np.ndarray | None) -> sparse.csr_array:
    """Turn amounts into weights, in place. ``sphere`` holds the points, if on one."""
    sizes = np.diff(amounts.indptr)
    if sphere is not None:
        for rows in blocks(len(sizes), 32 * sizes.max(initial=0) * sphere.shape[1]):
            entries = slice(amounts.indptr[rows.start], amounts.indptr[rows.stop])
            amounts.data[entries] *= _chord_to_arc(amounts[rows], sphere)
    amounts.data /= np.repeat(np.add.reduceat(amounts.data, amounts.indptr[:-1]), sizes)
    return amounts


def _chord_to_arc(amounts: sparse.csr_array, points: np.ndarray) -> np.ndarray:
    """sin θ / θ, for the angle θ from each row's projection to each of its corners."""
    projections = amounts @ points
    projections /= np.linalg.norm(projections, axis=1, keepdims=True)
    projections = np.repeat(projections, np.diff(amounts.indptr), axis=0)
    corners = points[amounts.indices]
    # Unlike arccos, this stays precise at small angles.
    angles = 2 * np.arctan2(
        np.linalg.norm(corners - projections, axis=1),
        np.linalg.norm(corners + projections, axis=1),
    )
    return np.sinc(angles / np.pi)
