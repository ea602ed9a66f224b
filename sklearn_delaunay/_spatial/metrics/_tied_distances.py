"""Make distances that differ only by rounding exactly equal.

Otherwise the routine that computed them would choose among tied neighbours. If the
samples' blocks came from different routines, that choice would follow the labels.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

# With more different distances than this, too few of them tie to move a test.
_MOST_LEVELS = 2**17
# As shares of the median distance: how far float32 inner products put two copies
# apart, and how far four decimals put two equal distances apart.
WIDEST_ZERO = 2e-3
_WIDEST_TIE = 3e-4


def round_last_bits(distances: np.ndarray) -> np.ndarray:
    """Round away ten bits, in place: more than the order of a sum can change."""
    distances = np.ascontiguousarray(distances, dtype=float)
    bits = distances.view(np.int64)
    bits += 1 << 9
    bits &= ~((1 << 10) - 1)
    return distances


@dataclass
class Ties:
    """The distances that are versions of a smaller one, in rising order."""

    versions: np.ndarray = field(default_factory=lambda: np.empty(0))
    levels: np.ndarray = field(default_factory=lambda: np.empty(0))

    def settle(self, distances: np.ndarray) -> np.ndarray:
        """Replace each version by its level, in place."""
        if len(self.versions):
            places = np.searchsorted(self.versions[:-1], distances)
            found = self.versions[places] == distances
            distances[found] = self.levels[places[found]]
        return distances


def find_ties(pairs: Iterable[np.ndarray], *, trusted: bool) -> Ties:
    """Group the distances, which come in blocks that hold each pair once.

    Those that are ``trusted`` were computed here, by one routine and in float64.
    """
    values: np.ndarray = np.zeros(1)
    counts: np.ndarray = np.zeros(1)
    for block in pairs:
        new, new_counts = np.unique(block, return_counts=True)
        if len(new) > _MOST_LEVELS or len(values) > _MOST_LEVELS:
            return Ties()
        values, places = np.unique(np.append(values, new), return_inverse=True)
        counts = np.bincount(places, np.append(counts, new_counts))
    if len(values) == 1:
        return Ties()
    median = values[1:][np.searchsorted(counts[1:].cumsum(), counts[1:].sum() / 2)]
    gaps = np.diff(values)
    # Rounding bits can part two equal values, and 1 - cos has an absolute error.
    joins = gaps <= 1e-12 * values[1:] + 1e-14 * min(median, 1)
    if not trusted and np.any(values % 1):  # whole numbers are exact
        high = values[np.searchsorted(counts.cumsum(), 0.9 * counts.sum())]
        # If most rows are copies, the median is itself rounding.
        typical = median if median > WIDEST_ZERO * high else high
        n_zeros = _count_zeros(values, counts, typical)
        joins[:n_zeros] = True
        # An error that parts copies can be on the other distances too.
        widest = max(_WIDEST_TIE * typical, 1.5 * values[n_zeros])
        joins |= gaps <= _width_of_ties(values, counts, joins, typical, widest)
    starts = np.append(True, ~joins)
    return Ties(values[~starts], values[starts][np.cumsum(starts) - 1][~starts])


def _count_zeros(values: np.ndarray, counts: np.ndarray, typical: float) -> int:
    """How many of the positive values stand for zero.

    They lie far below all others. A tight cluster does too, but few of its pairs are
    at exactly zero.
    """
    count = int(np.searchsorted(values, WIDEST_ZERO * typical)) - 1
    stand_apart = values[count + 1] > 30 * values[count]
    are_copies = counts[0] >= counts[: count + 1].sum() / 10
    return (
        count if stand_apart and are_copies and np.any(values[: count + 1] % 1) else 0
    )


def _width_of_ties(
    values: np.ndarray,
    counts: np.ndarray,
    joins: np.ndarray,
    typical: float,
    widest: float,
) -> float:
    """The largest gap that is rounding, or 0.

    Among few-valued distances, such gaps are many, and far below all the others.
    """
    lower, upper = values[:-1][~joins], values[1:][~joins]
    is_far = upper > WIDEST_ZERO * typical
    gaps = np.sort((upper - lower)[is_far])
    if not is_far.all():  # the distances within tight clusters must not be blurred
        widest = min(widest, np.median(upper[~is_far]) / 100)
    n_joined = np.arange(1, len(gaps))
    (jumps,) = np.nonzero(
        (gaps[1:] > 30 * gaps[:-1])
        & (gaps[:-1] <= widest)
        & (n_joined >= len(gaps) / 10)
        & (len(gaps) - n_joined <= counts.sum() / 4)
    )
    return float(gaps[jumps[-1]]) if len(jumps) else 0.0
