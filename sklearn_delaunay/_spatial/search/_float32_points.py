"""Points in float32, whose matrix products take half the time."""

from dataclasses import dataclass

import numpy as np

from ..._utils import one_blas_thread, slices

_CACHED_ENTRIES = 2**16  # a temporary of this size stays in the cache
# Lengths are raised to this, so that an allowance in proportion to them also covers
# the absolute error of float32 products that underflow.
_SHORTEST = 1e-18
# A sketch that keeps less of a typical point's squared length guesses too poorly.
_LEAST_SHARE = 0.4


class Float32Points:
    """Each of ``rows`` is (z, |z|², |z|) in float32, for z = point - ``centre``.

    The last two entries let one matrix product add a curvature and take off an
    allowance. The float32 product of a row with a rounded vector is off by at most
    ``rounding`` times the sum of its terms' sizes, in any order of summation.
    The coordinates must be far from float32's limit, as a ``Frame`` makes them.
    """

    def __init__(self, points: np.ndarray) -> None:
        n_points, n_dims = points.shape
        # Errors grow with |z|, and an outlier would drag the mean away from the rest.
        sample = np.sort(points[:: 1 + n_points // 64], axis=0)
        self.centre = sample[len(sample) // 2].copy()
        self.rows = np.empty((n_points, n_dims + 2), dtype=np.float32)
        for block in slices(n_points, _CACHED_ENTRIES / n_dims):
            self.rows[block, :-2] = offsets = points[block] - self.centre
            self.rows[block, -2] = squares = np.einsum("ij,ij->i", offsets, offsets)
            self.rows[block, -1] = np.sqrt(squares) + _SHORTEST
        # One rounding for each term of the sum, and a few for making the two factors.
        self.rounding = float(np.expm1((n_dims + 8) * 2.0**-24)) * 1.01


@dataclass
class Sketch:
    """Rounded points on their leading axes, for scans that only need to guess."""

    axes: np.ndarray
    rows: np.ndarray

    def shorten(self, directions: np.ndarray) -> np.ndarray:
        """The directions whose products with ``rows`` imitate those with the points."""
        return np.column_stack([directions[:, :-2] @ self.axes, directions[:, -2]])


def sketch_if_useful(rounded: Float32Points) -> Sketch | None:
    """A sketch, unless the points have few dimensions or spread evenly over them."""
    points = rounded.rows[:, :-2]
    n_axes = min(points.shape[1] // 6, len(points) // 32, 256)
    if n_axes < 12:
        return None
    # At unit length, no outlier can take the axes for itself.
    sample = rounded.rows[:: len(points) // (12 * n_axes)]
    sample = sample[:, :-2] / sample[:, -1:]
    with one_blas_thread():
        axes = sample[:: len(sample) // n_axes][:n_axes].T
        for _ in range(2):  # the power method, started from some of the points
            axes = np.linalg.qr(sample.T @ (sample @ axes))[0]
        short = points @ axes
    squares = np.einsum("ij,ij->i", short, short)
    if np.median(squares / rounded.rows[:, -1] ** 2) < _LEAST_SHARE:
        return None
    return Sketch(axes, np.column_stack([short, squares]))
