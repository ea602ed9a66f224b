"""A statistic of several parts, each of which sees the same kind of difference."""

import numpy as np
from scipy.special import logsumexp

from .._utils import slices
from ..inference import Statistic, tail_shares
from ._contrasts import block_size
from ._products import ROWS_AT_ONCE

_N_IN_TAIL = 20


class SeveralParts(Statistic):
    """The first columns of its values are the parts, which combine as log Σ weight/p.

    Any further columns carry what a test needs to tell where the difference lies.
    """

    #: For each part, its weight, and the size of the terms that cancel in it.
    weights: np.ndarray
    scales: np.ndarray
    #: The most that a lead counts for, in widths of the tail. It is modest, since two
    #: rare labels side by side can put a relabelling far ahead in several parts.
    longest_lead = 5.0
    _takes_narrow_codes = True

    def block_size(self, n_rows: int) -> int:
        return block_size(n_rows)

    def combine(self, values: np.ndarray) -> np.ndarray:
        parts = zip(values.T, self.weights, self.scales, strict=False)
        terms = [
            weight * inverse_p_values(part, scale, self.longest_lead)
            for part, weight, scale in parts
        ]
        return np.log(np.sum(terms, axis=0))


def inverse_p_values(
    values: np.ndarray, scale: float, longest_lead: float
) -> np.ndarray:
    """1/p by rank, and more for a largest value that is far ahead of the rest.

    By rank alone, a labeling that is overwhelming in one part would lose to one that is
    barely first in two. So the lead is read off an exponential tail that is fitted to
    the next values. All labelings are treated alike, which keeps the test exact.
    """
    p_values = tail_shares(values, scale)
    inverses, first = 1 / p_values, np.argmin(p_values)
    if len(values) > 2 and p_values[first] < 1.5 / len(values):  # it ties with no other
        top = -np.sort(-values)[: _N_IN_TAIL + 2]
        lead, width = top[0] - top[1], np.mean(top[1:-1] - top[-1])
        inverses[first] *= np.exp(lead / max(width, lead / longest_lead))
    return inverses


def soft_maximum(
    squared_scores: np.ndarray, counts: np.ndarray | None = None
) -> np.ndarray:
    """log Σ exp(z²/3) down each column, with each row counted so many times.

    A few large scores dominate it, as they do a maximum, but many middling ones add up.
    """
    largest = squared_scores.max(axis=0)
    sums = np.zeros(largest.shape)
    for some in slices(len(squared_scores), ROWS_AT_ONCE):
        terms = squared_scores[some] - largest
        terms /= 3
        np.exp(terms, out=terms)
        if counts is not None:
            (repeated,) = np.nonzero(counts[some] > 1)
            terms[repeated] *= counts[some][repeated, None]
        sums += terms.sum(axis=0, dtype=float)
    return largest.astype(float) / 3 + np.log(sums)


def merge_soft_maxima(maxima: list[np.ndarray]) -> np.ndarray:
    """The soft maximum of all the scores that these soft maxima cover."""
    return maxima[0] if len(maxima) == 1 else logsumexp(maxima, axis=0)
