"""How large a difference is: the share of the possible excess of same-class weight."""

import numpy as np
from scipy import sparse, stats

from .._utils import check_between
from ..inference import Design
from ..weights import CompactWeights
from ._row_sums import expected_within, total_weight, weight_to_own, weighted_sum

# Within these limits the interval covers in experiments/effect_size.py.
_FEWEST_CLUSTERS = 10
_MOST_WEIGHT_INSIDE = 0.5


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
        self.within = float(weight_to_own(weights, design.codes).sum())
        excess = self.within - null_mean
        self.value = min(float(excess / self.room), 1.0) if self.is_defined else 0.0

    def interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """The two ends, within [0, 1]; `NoIntervalError` says why there are none."""
        check_between("confidence_level", confidence_level, 0, 1)
        if obstacle := self._obstacle():
            raise NoIntervalError(
                f"There is no interval, because {obstacle}. No interval is known to "
                "cover the true size in such data. The p-value is still valid; report "
                "effect_size_ as a description of these data only."
            )
        return self.unchecked_interval(confidence_level)

    def unchecked_interval(self, confidence_level: float) -> tuple[float, float]:
        """The interval, even where it may not cover."""
        tail = (1 + confidence_level) / 2
        if not self._rows_are_free():
            variance, degrees_of_freedom = self._variance_by_cluster()
            quantile = stats.t.ppf(tail, degrees_of_freedom)
        else:
            variance, quantile = self._variance_by_row(), stats.norm.ppf(tail)
        margin = quantile * np.sqrt(variance)
        low, high = _wilson(self.value, self._n_trials(), quantile)
        low, high = min(low, self.value - margin), max(high, self.value + margin)
        high += self._smoothing_bias()
        return max(float(low), 0.0), min(float(high), 1.0)

    def _n_trials(self) -> float:
        """Near 0 and 1, δ varies as the share of successes in this many trials does."""
        n_units = len(self.design.unit_codes)
        # The rows of a group are worth more than one row, and less than their number.
        n_rows = np.sqrt(float(len(self.design.codes)) * n_units)
        # However large the groups, a few of them can miss a kind of group that differs.
        n_largest = np.bincount(self.design.unit_codes).max()
        most = float(n_units - n_largest) * n_units / n_largest
        return min(n_rows * self.room / self.total / 2, most)

    def _obstacle(self) -> str | None:
        """Why the interval is not known to cover here, if it is not."""
        design = self.design
        if not self.is_defined:
            return "no weight joins rows whose labels the design lets differ"
        if self._rows_are_free():
            return None
        if self._clusters_are_strata():
            name, clusters = "strata", design.unit_strata[design.units]
        else:
            name, clusters = "groups" if design.has_groups else "rows", design.units
        # A stratum of one class says nothing about the difference.
        is_mixed = np.count_nonzero(design.table, axis=1) > 1
        informative = is_mixed[design.unit_strata[design.units]]
        largest = np.bincount(design.codes, informative).argmax()
        for side in (design.codes == largest, design.codes != largest):
            sizes = np.bincount(clusters[side & informative]).astype(float)
            if sizes.sum() ** 2 < _FEWEST_CLUSTERS * max(sizes @ sizes, 1):
                where = "that hold several classes, such as pairs"
                where = where if name == "strata" else "on each side of the comparison"
                return (
                    f"one needs at least {_FEWEST_CLUSTERS} {name} of similar size "
                    + where
                )
        if name != "rows":
            inside = weight_to_own(self.weights, clusters).sum() / self.total
            if inside > _MOST_WEIGHT_INSIDE:
                return (
                    f"the {name} hardly touch: {inside:.0%} of the weight that rows "
                    f"give their neighbours stays inside the {name}"
                )
        return None

    def _rows_are_free(self) -> bool:
        return not self.design.has_groups and len(self.design.stratum_sizes) == 1

    def _smoothing_bias(self) -> float:
        """Estimate how far δ falls short because neighbours lie some way off.

        Two steps along Γ blur the classes about twice as much as one, so the loss from
        the first step to the second stands in for the loss in the first.
        """
        weights, mutual, codes = self.weights, self._mutual(), self.design.codes
        returning = mutual.outflow() @ weights.rows.counts
        through = (weights.inflow() * weights.outflow()) @ weights.rows.counts
        if through - returning <= 1e-9 * through:  # rounding: every walk returns
            return 0.0
        within = sum(
            weighted_sum(weights, codes == code, received=True)
            @ weighted_sum(weights, codes == code)
            for code in range(len(self.design.classes))
        )
        two_steps = (within - returning) / (through - returning)
        return max(self.within - two_steps * self.total, 0) / self.room

    def _clusters_are_strata(self) -> bool:
        """Whether strata, such as pairs, are too small to show their own variance."""
        design = self.design
        too_small = 3 * np.count_nonzero(design.table) > len(design.unit_codes)
        return bool(too_small) and len(design.table) > 1

    def _mutual(self) -> CompactWeights:
        """The product of the two weights between each pair of rows."""
        pairs = self.weights.pairs
        return CompactWeights(sparse.csr_array(pairs * pairs.T), self.weights.rows)

    def _variance_by_cluster(self) -> tuple[float, int]:
        """Sum the edges' residuals by independent cluster; also the degrees of freedom.

        An edge between two clusters counts in both, which errs on the wide side.
        """
        design, weights = self.design, self.weights
        by_row = np.zeros(len(design.codes))
        for received in (False, True):
            within = weight_to_own(weights, design.codes, received=received)
            expected = expected_within(
                weights, design, given_own_label=False, received=received
            )
            room = total_weight(weights, received=received) - expected
            by_row += within - expected - self.value * room
        sums = np.bincount(design.units, by_row)
        if self._clusters_are_strata():
            sums = np.bincount(design.unit_strata, sums)
            cells = np.zeros(len(sums), dtype=np.intp)
        else:
            cells = design.unit_strata * len(design.classes) + design.unit_codes
        sizes = np.bincount(cells)[cells]
        # The design fixes the size of each cell, so its mean adds no variance.
        gaps = sums - (sizes > 1) * np.bincount(cells, sums)[cells] / sizes
        variance = gaps**2 @ (sizes / np.maximum(sizes - 1, 1)) / self.room**2
        return float(variance), max(len(cells) - len(np.unique(cells)), 1)

    def _variance_by_row(self) -> float:
        """Sum the residuals of the edges at each row, and count each edge once."""
        weights, codes = self.weights, self.design.codes
        outflow = total_weight(weights)
        within = weight_to_own(weights, codes)
        # An edge's residual is taken from the mean in the class of the row that gives
        # it, since the sizes of the classes are fixed.
        mean = _ratio_by_set(within, outflow, codes)
        sums = within - outflow * within.sum() / self.total
        sums += weight_to_own(weights, codes, received=True)
        sums -= weighted_sum(weights, mean, received=True)
        sums -= _ratio_by_set(sums, np.ones(len(sums)), codes)

        squares = CompactWeights(weights.pairs.power(2), weights.rows)
        mutual = self._mutual()
        counted_twice = (
            (weight_to_own(squares, codes) + weight_to_own(mutual, codes))
            @ (1 - 2 * mean)
            + total_weight(squares) @ mean**2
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
