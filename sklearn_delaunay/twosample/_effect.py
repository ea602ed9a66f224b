"""How large a difference is: the share of the possible excess of same-class weight."""

import numpy as np
from scipy import sparse, stats
from sklearn.utils.validation import check_is_fitted

from .._utils.validation import check_between
from ..inference._design import Design
from ..weights._compact import CompactWeights
from ._row_sums import expected_within, weight_to_own, weighted_sum


class NoIntervalError(ValueError):
    """The data allow no interval that is known to cover."""


class EffectSize:
    """δ = (T − E T)/(W − E T), with E T the exact null mean under the design.

    It needs no relabellings. The interval is computed only when it is asked for.
    """

    def __init__(self, weights: CompactWeights, design: Design) -> None:
        self.weights, self.design = weights, design
        self.total = float(weights.outflow() @ weights.rows.counts)
        null_mean = expected_within(weights, design, given_own_label=False).sum()
        self.room = float(self.total - null_mean)
        # Less than this is the rounding of the difference: no weight can change class.
        self.is_defined = self.room > 1e-9 * self.total
        excess = weight_to_own(weights, design.codes).sum() - null_mean
        self.value = min(float(excess / self.room), 1.0) if self.is_defined else 0.0

    def interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """The two ends, within [0, 1]; `NoIntervalError` says why there are none."""
        check_between("confidence_level", confidence_level, 0, 1)
        if not self.design.free:
            raise NoIntervalError(
                "No interval is known to cover with groups or strata."
            )
        quantile = stats.norm.ppf((1 + confidence_level) / 2)
        margin = quantile * np.sqrt(self._variance_by_row())
        n_rows = len(self.design.codes)
        low, high = _wilson(self.value, n_rows * self.room / self.total / 2, quantile)
        low, high = min(low, self.value - margin), max(high, self.value + margin)
        return max(float(low), 0.0), min(float(high), 1.0)

    def _variance_by_row(self) -> float:
        """Sum the residuals of the edges at each row, and count each edge once."""
        weights, codes = self.weights, self.design.codes
        outflow = weights.outflow()[weights.rows.inverse]
        within = weight_to_own(weights, codes)
        # An edge's residual is taken from the mean in the class of the row that gives
        # it, since the sizes of the classes are fixed.
        mean = _ratio_by_set(within, outflow, codes)
        backward = CompactWeights(sparse.csr_array(weights.pairs.T), weights.rows)
        sums = within - outflow * within.sum() / self.total
        sums += weight_to_own(backward, codes) - weighted_sum(backward, mean)
        sums -= _ratio_by_set(sums, np.ones(len(sums)), codes)

        squares = CompactWeights(weights.pairs.power(2), weights.rows)
        mutual = CompactWeights(weights.pairs * backward.pairs, weights.rows)
        counted_twice = (
            (weight_to_own(squares, codes) + weight_to_own(mutual, codes))
            @ (1 - 2 * mean)
            + squares.outflow()[weights.rows.inverse] @ mean**2
            + weighted_sum(mutual, mean) @ mean
        )
        return max(sums @ sums - counted_twice, sums @ sums / 2) / self.room**2


def _ratio_by_set(top: np.ndarray, bottom: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """For each row, the ratio of two sums over its set; 0 where the second is 0."""
    bottoms = np.bincount(sets, bottom)
    return (np.bincount(sets, top) / np.where(bottoms > 0, bottoms, np.inf))[sets]


def _wilson(share: float, n_trials: float, quantile: float) -> tuple[float, float]:
    """Wilson's interval. An estimated variance vanishes near 0 and 1; this does not."""
    share, pull = max(share, 0.0), quantile**2 / n_trials
    margin = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    centre = share + pull / 2
    return (centre - margin) / (1 + pull), (centre + margin) / (1 + pull)


class EffectSizeMixin:
    """Gives a test ``effect_size_`` and its interval; `conclude` must set them."""

    def _set_effect_size(self, effect: EffectSize) -> None:
        self._effect, self.effect_size_ = effect, effect.value

    def effect_size_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return a confidence interval for `effect_size_`.

        In more than a few dimensions the estimate is biased toward 0. The lower end is
        then still a lower bound on the true size, but the upper end is no upper bound.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The share of data sets in which the interval should hold the true size.

        Returns
        -------
        low, high : float
            The ends of the interval. They lie between 0 and 1, as the true size does.

        Raises
        ------
        ValueError
            If the design allows no interval that is known to cover. The message says
            why.
        """
        check_is_fitted(self, "effect_size_")
        return self._effect.interval(confidence_level)
