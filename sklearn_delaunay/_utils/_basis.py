"""Functions of the covariates, and how they are taken off columns of numbers."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import chdtri

# What taking off whole terms may add to the z-score of a sum over all columns.
_BIAS_ALLOWED = 0.1
_MOST_LEFT = 3  # standard errors
_LEVEL_FOR_SPARE = 0.005
_OUTLIER = 8  # median absolute residuals, which is 5.4 Gaussian deviations
_ROBUST_STEPS = 3


def means_by(parts: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The mean of each column in each part; the parts are numbered without gaps."""
    sizes = np.bincount(parts)
    shape, starts = (len(sizes), len(parts)), np.arange(len(parts) + 1)
    members = sparse.csc_array((np.ones(len(parts)), parts, starts), shape)
    return members @ columns / sizes[:, None]


@dataclass(eq=False)
class Basis:
    """What the covariates may explain of a column. It knows no labels.

    Attributes
    ----------
    cells : for each row, its combination of categories and given strata.
    centres_cells : whether each cell's mean is taken off, or only the terms.
    units : for each row, its group, or its own number.
    terms : orthonormal columns that sum to zero in each cell, the simplest first.
    n_within : how many terms, the first, also sum to zero in each unit.
    spare : further such columns, taken off only where they explain more than chance.
    """

    cells: np.ndarray
    centres_cells: bool
    units: np.ndarray
    terms: np.ndarray
    n_within: int
    spare: np.ndarray

    def residuals(self, columns: np.ndarray) -> np.ndarray:
        """What least squares leaves of the columns."""
        left = self._centred(columns)
        left -= self.terms @ (self.terms.T @ left)
        return left

    def directions(self, vectors: np.ndarray) -> np.ndarray:
        """The residuals of unit vectors, at unit length again; zero if none is left."""
        left = self.residuals(vectors)
        lengths = np.sqrt(_squares(left))
        left /= np.where(lengths > 1e-6, lengths, np.inf)
        return left

    def take_off(
        self,
        columns: np.ndarray,
        n_columns: int,
        *,
        robust: bool = False,
        are_axes: bool = False,
    ) -> np.ndarray:
        """Some of ``n_columns`` columns, less what the covariates do to their means.

        ``robust`` lets no outlier steer the fit.
        ``are_axes`` says that they are coordinates, which mean nothing one by one.
        """
        # Powers of two divide exactly, and no square can overflow after them.
        units = _power_of_two(np.abs(columns).max(axis=None if are_axes else 0))
        columns = columns / units
        fitted_on = self._without_outliers(columns) if robust else columns
        centred = self._centred(fitted_on)
        fitted = self._fit(centred, n_columns, are_axes)
        # A column that is itself a covariate would leave rounding, which ranks amplify.
        is_explained = _squares(centred - fitted) <= 1e-10 * _squares(centred)
        if self.centres_cells:
            columns -= means_by(self.cells, fitted_on)[self.cells]
        else:
            columns -= fitted_on.mean(axis=0)
        # On a grid, values that differ only by the order of a sum are equal.
        steps = np.maximum(
            _power_of_two(np.abs(columns).mean(axis=0)) / 2**30, 2.0**-46
        )
        columns -= fitted
        if self.centres_cells:
            columns[:, is_explained] = 0
        columns /= steps
        np.rint(columns, out=columns)
        columns *= steps * units
        return columns

    def _centred(self, columns: np.ndarray) -> np.ndarray:
        return columns - means_by(self.cells, columns)[self.cells]

    def _without_outliers(self, columns: np.ndarray) -> np.ndarray:
        """Pull far values in, or their fit would add a function of Z to every row."""
        tamed, suspects = columns, np.arange(columns.shape[1])
        for _ in range(_ROBUST_STEPS):
            own = columns[:, suspects]
            left = self.residuals(tamed[:, suspects]) + (own - tamed[:, suspects])
            sizes = np.abs(left)
            bounds = _OUTLIER * np.median(sizes, axis=0)
            has_far = (sizes.max(axis=0) > bounds) & (bounds > 1e-12)
            if not has_far.any():
                break
            suspects, tamed = suspects[has_far], tamed.copy()
            excess = left - np.clip(left, -bounds, bounds)
            tamed[:, suspects] = (own - excess)[:, has_far]
        return tamed

    def _fit(self, centred: np.ndarray, n_columns: int, are_axes: bool) -> np.ndarray:
        """The fit on the terms, less what chance gives each of them if X is wide.

        The strata come from a fit on the same terms, so the observed labels lie closer
        to the terms' complement than relabellings do. Plain residuals lie wholly in
        it, and a sum over many columns would take that for a difference.
        """
        sizes = np.bincount(self.units)
        n_free = len(sizes) - self.cells.max() - 1
        slopes, spare_slopes = self.terms.T @ centred, self.spare.T @ centred
        between = np.vstack([slopes[self.n_within :], spare_slopes])
        squares = sizes @ means_by(self.units, centred) ** 2 - _squares(between)
        noise = np.maximum(squares, 0) / max(n_free - len(between), 1)
        chance = _chance_of_axes if are_axes else _chance_of_features
        n_whole = self.n_within + int(_BIAS_ALLOWED * n_free / np.sqrt(n_columns / 2))
        slopes[n_whole:] -= chance(slopes[n_whole:], noise, 0.5)
        spare_slopes -= chance(spare_slopes, noise, _LEVEL_FOR_SPARE)
        fitted = self.terms @ slopes
        if spare_slopes.any():
            fitted += self.spare @ spare_slopes
        return fitted


def _chance_of_features(
    slopes: np.ndarray, noise: np.ndarray, level: float
) -> np.ndarray:
    """Clip each term's t-values to a mean square of 1, if they exceed it at a level."""
    varies = noise > 1e-30
    if not (count := np.count_nonzero(varies)):
        return np.zeros_like(slopes)
    ordered = np.sort(slopes[:, varies] ** 2 / noise[varies], axis=1)
    room = count - (ordered.cumsum(axis=1) - ordered)
    bounds = (room / np.arange(count, 0, -1)).max(axis=1)
    bounds[ordered.sum(axis=1) < chdtri(count, level)] = np.inf
    bounds = np.sqrt(np.outer(np.minimum(bounds, _MOST_LEFT**2), noise))
    return np.clip(slopes, -bounds, bounds)


def _chance_of_axes(slopes: np.ndarray, noise: np.ndarray, level: float) -> np.ndarray:
    """The same with one factor for all columns, which no rotation would change."""
    if not (total := noise.sum()) > 1e-30:
        return np.zeros_like(slopes)
    count, ratios = total**2 / (noise @ noise), _squares(slopes.T) / total
    ratios[ratios < max(1, chdtri(count, level) / count)] = 1
    return slopes / np.sqrt(ratios)[:, None]


def _squares(columns: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", columns, columns)


def _power_of_two(sizes: np.ndarray) -> np.ndarray:
    """The largest that is at most each size; a half for 0."""
    return np.ldexp(0.5, np.frexp(sizes)[1])
