"""Coordinates of order one, in the space that the points really span."""

from contextlib import nullcontext

import numpy as np
from scipy import linalg

from .._utils import one_blas_thread, slices

_EPS = np.finfo(float).eps
_WIDEST_RANGE = 1e60  # fourth powers of lengths must stay within float64
_CACHED_ENTRIES = 2**16  # a temporary of this size stays in the cache


class Frame:
    """An isometry, up to the factor ``unit``, fitted to distinct points.

    Directions in which the points differ only by rounding are dropped: a solver
    would take them for real geometry. With ``affine=False`` the origin and the
    scale stay as they are, as points on a sphere need. With ``align=True`` a thin,
    tilted cloud is turned along the axes, where a k-d tree's boxes can hug it.

    With ``find_span=False`` the frame only shifts, scales and drops constant columns.
    That needs no factorisation and keeps exact ties; ``rank`` is then an upper bound.
    """

    def __init__(
        self,
        points: np.ndarray,
        *,
        affine: bool = True,
        align: bool = False,
        find_span: bool = True,
    ) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        self._columns = (low < high) | (not affine)
        self._axes: np.ndarray | None = None
        # Of the bounding box, the place nearest to zero: shifting by it loses no digit.
        self._origin = np.clip(0, low, high) * affine
        reach = np.maximum(high - self._origin, self._origin - low).max()
        exponent = np.frexp(reach)[1] - 1 if affine else 0
        self.unit = float(np.ldexp(1.0, exponent))
        self.rank = int(self._columns.sum())
        if not self.rank:
            self._columns[0] = True  # a single point still needs one coordinate
        elif find_span:
            # On small matrices, numpy's and scipy's BLAS threads only fight.
            with one_blas_thread() if points.size < 2**20 else nullcontext():
                self._fit_span(points, affine, align)
        elif affine:
            _central_row(self.place(points), points)

    def _fit_span(self, points: np.ndarray, affine: bool, align: bool) -> None:
        offsets = self.place(points)
        sizes = np.linalg.norm(
            offsets + self._origin[self._columns] / self.unit, axis=1
        )
        origin = self._origin
        if affine:
            central = _central_row(offsets, points)
            origin = points[central].copy()
            offsets -= offsets[central].copy()
            sizes += sizes[central]
        # Each row in units of its own rounding error, so no outlier hides the rest.
        offsets /= np.where(sizes > 0, sizes, 1)[:, None]
        axes = _spanning_axes(offsets)
        if axes is None and align:
            axes = _axes_if_tilted(offsets)
        if axes is not None:
            self._axes, self._origin, self.rank = axes, origin, len(axes)

    def place(self, X: np.ndarray) -> np.ndarray:
        """The coordinates of the rows' projections on the span."""
        offsets = self._offsets(X)
        if not self._columns.all():
            offsets = offsets[:, self._columns]
        if self._axes is not None:
            offsets = offsets @ self._axes.T
        return np.ascontiguousarray(offsets)

    def height(self, X: np.ndarray) -> np.ndarray:
        """The rows' distances from the span, in the frame's unit."""
        offsets = self._offsets(X)
        if self._axes is None:
            offsets[:, self._columns] = 0
        else:
            offsets[:, self._columns] -= self.place(X) @ self._axes
        return np.linalg.norm(offsets, axis=1)

    def _offsets(self, X: np.ndarray) -> np.ndarray:
        offsets = X / self.unit
        offsets -= self._origin / self.unit
        if max(offsets.max(), -offsets.min()) > _WIDEST_RANGE:
            raise _wild_row_error(X)
        return offsets


def _spanning_axes(offsets: np.ndarray) -> np.ndarray | None:
    """Orthonormal rows that span the offsets, or None if they fill their space."""
    n_points, n_dims = offsets.shape
    if n_points > n_dims:
        squares = np.linalg.eigvalsh(offsets.T @ offsets)
        # This settles most cases at a tenth of the cost.
        if squares[0] > 1e-10 * squares[-1]:
            return None
        offsets = linalg.qr(offsets, mode="raw", check_finite=False)[1]
    _, spreads, axes = linalg.svd(offsets, full_matrices=False, check_finite=False)
    noise = min(32 * _EPS * np.sqrt(n_points), 1e-6 * spreads[0])
    rank = np.count_nonzero(spreads > noise)
    return axes[:rank] if rank < n_dims else None


def _axes_if_tilted(offsets: np.ndarray) -> np.ndarray | None:
    """The principal axes, if the columns are strongly correlated."""
    scaled = offsets / np.linalg.norm(offsets, axis=0)
    if np.linalg.eigvalsh(scaled.T @ scaled)[0] > 0.01:
        return None
    return linalg.svd(offsets, full_matrices=False, check_finite=False)[2]


def _central_row(offsets: np.ndarray, points: np.ndarray) -> int:
    """The row nearest to the columns' medians. Refuses rows that are wildly far."""
    sample = np.sort(offsets[:: 1 + len(offsets) // 256], axis=0)  # faster than median
    middle = (sample[(len(sample) - 1) // 2] + sample[len(sample) // 2]) / 2
    gaps = np.concatenate(
        [
            np.abs(offsets[block] - middle).max(axis=1)
            for block in slices(len(offsets), _CACHED_ENTRIES / offsets.shape[1])
        ]
    )
    if np.median(gaps) * _WIDEST_RANGE < gaps.max():
        raise _wild_row_error(points)
    return int(np.argmin(gaps))


def _wild_row_error(X: np.ndarray) -> ValueError:
    return ValueError(
        f"X holds a value of size {np.abs(X).max():.3g}, over {_WIDEST_RANGE:.0e} "
        "times the spread of the other points, so their distances cannot be computed. "
        "If it marks a missing value, drop or impute it."
    )
