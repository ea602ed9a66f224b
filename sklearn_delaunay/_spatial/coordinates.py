"""Principal coordinates: the flat points whose distances best match a space's."""

import numpy as np
from scipy import linalg

from .._utils.memory import blocks
from .._utils.parallel import one_blas_thread
from .._utils.progress import single_step
from .pairwise import PairwiseSpace

EXACT_UP_TO = 3000
_N_LANDMARKS = 1000


def principal_coordinates(space: PairwiseSpace) -> np.ndarray:
    """Classical scaling of the rows, with every positive eigenvalue; one row a point.

    Above ``EXACT_UP_TO`` points, the axes come from landmarks, and the other points
    are placed by their distances to those (Gower's interpolation).
    """
    landmarks = np.arange(len(space))
    if len(space) > EXACT_UP_TO:
        landmarks = np.random.default_rng(0).permutation(landmarks)[:_N_LANDMARKS]
    counts = space.rows.counts[landmarks]
    roots, shares = np.sqrt(counts), counts / counts.sum()
    with single_step("Principal coordinates"), one_blas_thread():
        products = space.squared_distances(landmarks, landmarks)
        mean_squares = shares @ products
        products -= mean_squares
        products -= (products @ shares)[:, None]
        products *= -0.5 * roots
        products *= roots[:, None]
        values, vectors = linalg.eigh(products, driver="evd", overwrite_a=True)
        # Independent errors in the squares give eigenvalues of about this size.
        noise = (
            space.distances.precision * np.sqrt(counts.sum()) * shares @ mean_squares
        )
        positive = np.flatnonzero(values > 4 * noise * counts.max() ** 0.5)[::-1]
        if not len(positive):
            return np.zeros((len(space), 1))
        values, vectors = values[positive], vectors[:, positive]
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
