"""Moments of within-class sums of weights, under free shuffling."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass
class PairSums:
    """All that the moments need to know of the weights g of the unordered pairs.

    The squares are taken about their means, which avoids the cancellation of
    E[T²] - E[T]² and shows when a variance is truly zero.
    """

    total: float
    pair_squares: float
    degree_squares: float

    @classmethod
    def of(cls, pairs: sparse.csr_array, counts: np.ndarray) -> "PairSums":
        """From the weight that a row of one point gives another row of a second."""
        both = sparse.csr_array(pairs + pairs.T)
        counts, own = counts.astype(float), both.diagonal()
        n_rows = counts.sum()
        degrees = both @ counts - own
        total = counts @ degrees / 2
        squares = counts @ (both.power(2) @ counts - own**2) / 2
        pair_squares = squares - total**2 / (n_rows * (n_rows - 1) / 2)
        # What is left of equal weights is the rounding of this difference.
        if pair_squares <= 1e-12 * squares:
            return cls(total, 0.0, 0.0)
        return cls(total, pair_squares, counts @ (degrees - 2 * total / n_rows) ** 2)

    def class_moments(self, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means (..., K) and covariances (..., K, K) of the sum within each class."""
        sizes = sizes.astype(float)
        n_rows = sizes.sum(axis=-1, keepdims=True)
        # The chances that two, three or four given rows are all in a class.
        two, three, four = (
            _falling(sizes, m) / np.maximum(_falling(n_rows, m), 1) for m in (2, 3, 4)
        )
        pairs = _falling(sizes, 2) / np.sqrt(np.maximum(_falling(n_rows, 4), 1))
        same = np.eye(sizes.shape[-1], dtype=bool)
        # Two pairs of rows are the same, share a row, or are disjoint.
        sharing = self.degree_squares - 2 * self.pair_squares
        disjoint = -self.pair_squares - sharing
        alone = self.pair_squares * two + sharing * three + disjoint * four
        across = disjoint * pairs[..., :, None] * pairs[..., None, :]
        return self.total * two, np.where(same, alone[..., None], across)

    def moments(self, sizes: np.ndarray) -> tuple[float, float]:
        """The mean and variance of the sum over all classes."""
        means, covariances = self.class_moments(sizes)
        variance = covariances.sum()
        # The covariances cancel to rounding where the sum cannot vary.
        return means.sum(), variance * (variance > 1e-12 * self.pair_squares)

    @classmethod
    def of_products(cls, scores: np.ndarray) -> "PairSums":
        """From the inner products between the rows of centred scores."""
        n_rows, lengths = len(scores), (scores**2).sum(axis=1)
        total = -lengths.sum() / 2
        squares = (((scores.T @ scores) ** 2).sum() - lengths @ lengths) / 2
        pair_squares = squares - total**2 / (n_rows * (n_rows - 1) / 2)
        return cls(total, pair_squares, n_rows * lengths.var())

    def product_moments(self, other: "PairSums", n_rows: int) -> tuple[float, float]:
        """The mean and variance of Σ g·h over the pairs, as h's rows are shuffled.

        Each of g and h is a mean, an effect of each row, and a remainder. The three
        parts are orthogonal, and stay so in every order of the rows.
        """
        mean = self.total * other.total / (n_rows * (n_rows - 1) / 2)
        if n_rows < 3:
            return mean, 0.0
        ours, theirs = (sums.degree_squares / (n_rows - 2) for sums in (self, other))
        variance = ours * theirs / (n_rows - 1)
        if n_rows > 3:
            remainders = (self.pair_squares - ours) * (other.pair_squares - theirs)
            variance += remainders / (n_rows * (n_rows - 3) / 2)
        # Where the sum cannot vary, the differences above leave only their rounding.
        rounding = 1e-12 * self.pair_squares * other.pair_squares / n_rows**2
        return mean, variance * (variance > rounding)


def _falling(x: np.ndarray, m: int) -> np.ndarray:
    return np.prod([x - i for i in range(m)], axis=0)
