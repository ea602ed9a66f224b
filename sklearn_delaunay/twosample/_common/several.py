"""A statistic of several parts, each of which sees the same kind of difference."""

import numpy as np
from scipy.special import logsumexp

from ...inference._engine import Statistic, tail_shares
from .contrasts import block_size


class SeveralParts(Statistic):
    """The first columns of its values are the parts, which combine as Σ weight/p.

    Any further columns carry what a test needs to tell where the difference lies.
    """

    #: For each part, its weight, and the size of the terms that cancel in it.
    weights: np.ndarray
    scales: np.ndarray

    def block_size(self, n_rows: int) -> int:
        return block_size(n_rows)

    def combine(self, values: np.ndarray) -> np.ndarray:
        parts = zip(values.T, self.weights, self.scales, strict=False)
        return np.sum(
            [weight / tail_shares(part, scale) for part, weight, scale in parts], axis=0
        )


def soft_maximum(
    squared_scores: np.ndarray, counts: np.ndarray | None = None
) -> np.ndarray:
    """log Σ exp(z²/3) down each column, with each row counted so many times.

    A few large scores dominate it, as they do a maximum, but many middling ones add up.
    """
    largest = squared_scores.max(axis=0)
    terms = squared_scores - largest
    terms /= 3
    np.exp(terms, out=terms)
    return largest / 3 + np.log(terms.sum(axis=0) if counts is None else counts @ terms)


def merge_soft_maxima(maxima: list[np.ndarray]) -> np.ndarray:
    """The soft maximum of all the scores that these soft maxima cover."""
    return maxima[0] if len(maxima) == 1 else logsumexp(maxima, axis=0)
