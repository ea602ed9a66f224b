"""Principal coordinates: the flat points whose distances best match a space's."""

import numpy as np
from scipy import linalg

from ..._utils import blocks, one_blas_thread, single_step
from ._metric_spaces import PairwiseSpace

EXACT_UP_TO = 3000
_N_LANDMARKS = 1000


def principal_coordinates(space: PairwiseSpace) -> np.ndarray:
    """Classical scaling of the rows, with every positive eigenvalue; one row a point.

    Above ``EXACT_UP_TO`` points, the axes come from landmarks, and the other points
    are placed by their distances to those (Gower's interpolation).
    """
    if len(space) == 1:
        return np.zeros((1, 1))
    landmarks = np.arange(len(space))
    if len(space) > EXACT_UP_TO:
        landmarks = np.random.default_rng(0).permutation(landmarks)[:_N_LANDMARKS]
    counts = space.rows.counts[landmarks]
    roots, shares = np.sqrt(counts), counts / counts.sum()
    with single_step("Principal coordinates"), one_blas_thread():
        products = space.squared_distances(landmarks, landmarks)
        mean_squares = shares @ products
        some = products[:: 1 + len(products) // 200]
        # The median would be as large as the gap between far clusters.
        low_square = np.quantile(some[some > 0], 0.1)
        products -= mean_squares
        products -= (products @ shares)[:, None]
        products *= -0.5 * roots
        products *= roots[:, None]
        values, vectors = linalg.eigh(products, driver="evd", overwrite_a=True)
        # Errors of 1e-12 in the squares add up to eigenvalues of about this size.
        floor = 4e-12 * np.sqrt(counts.sum() * counts.max()) * shares @ mean_squares
        floor = max(floor, _rounding_level(values, counts.sum() * low_square))
        positive = np.flatnonzero(values > floor)[::-1]
        if not len(positive):
            return np.zeros((len(space), 1))
        values, vectors = values[positive], vectors[:, positive]
        _fix_axes_of_equal_length(values, vectors)
        vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), range(len(values))])
        if len(landmarks) == len(space):
            return vectors * (space.unit * np.sqrt(values)) / roots[:, None]
        axes = -0.5 * space.unit * roots[:, None] * vectors / np.sqrt(values)
        axes -= np.outer(shares, axes.sum(axis=0))
        return np.vstack(
            [
                (space.squared_distances(some, landmarks) - mean_squares) @ axes
                for some in blocks(len(space), 32 * len(landmarks))
            ]
        )


def _fix_axes_of_equal_length(values: np.ndarray, vectors: np.ndarray) -> None:
    """Rounding would choose among the axes of equal eigenvalues; choose by a rule."""
    # Closer than this, an error of 1e-13 turns the axes by more than 1e-5.
    (ends,) = np.nonzero(-np.diff(values) > 1e-8 * values[1:])
    for equal in np.split(np.arange(len(values)), ends + 1):
        if len(equal) > 1:
            guide = np.random.default_rng(0).standard_normal((len(vectors), len(equal)))
            turn = np.linalg.qr(vectors[:, equal].T @ guide)[0]
            vectors[:, equal] = vectors[:, equal] @ turn


def _rounding_level(values: np.ndarray, scale: float) -> float:
    """The size of the eigenvalues that are the rounding of flat distances, or 0.

    Their axes can mark the rows whose distances were rounded, and so a sample. Rounding
    gives about as many negative eigenvalues as positive ones, and of the same size.
    """
    level = -10 * values[0]
    n_negative = np.count_nonzero(values < values[0] / 10)
    n_positive = np.count_nonzero((values > level / 100) & (values <= level))
    # Four decimals stay below a thousandth, and metrics that are not flat lie far above
    # it. Coarser rounding is told by the gap that it leaves to the real eigenvalues.
    has_gap = not np.any((values > level) & (values <= 10 * level))
    is_small = 0 < level <= (3e-2 if has_gap else 1e-3) * scale
    return level if is_small and n_positive <= 4 * n_negative + 2 else 0.0
