"""The scores of one column or pair, and the evidence that they hold."""

from abc import ABC, abstractmethod
from collections import defaultdict
from typing import Any

import numpy as np

#: What a score looks at: the name of its family, and then what tells it from the rest.
Label = tuple[Any, ...]
#: The last score of every scan is the χ² of all its cells.
MIX = ("mix",)
_ROUNDING = 1e-6  # of a row


class Scan(ABC):
    """Scores that are linear in the cells' counts, and then one that is quadratic.

    A subclass calls `_keep`. Its first scores may be *sets*, which give each cell 0 or
    1, and are judged by their exact likelihood.
    """

    @abstractmethod
    def cells(self, rows: slice = slice(None)) -> np.ndarray:
        """The cell of each of these rows."""

    def _keep(
        self,
        counts: np.ndarray,
        margins: np.ndarray,
        sets: np.ndarray,
        scores: np.ndarray,
        labels: list[Label],
        family_weights: dict[str, float],
        own_weights: np.ndarray | None = None,
    ) -> None:
        """`margins` has columns of functions of the cells, which no score may see."""
        self.counts, n_rows = counts, counts.sum()
        (self._filled,) = np.nonzero(counts)
        filled = counts[self._filled].astype(float)
        self._roots = np.sqrt(filled)[:, None]
        axes, lengths, _ = np.linalg.svd(margins[self._filled] * self._roots, False)
        self._margins = axes[:, lengths > 1e-8 * lengths[0]]

        sizes = sets @ counts
        is_set = np.minimum(sizes, n_rows - sizes) >= 2
        self._sets = sets[is_set][:, self._filled]
        self._sizes = sizes[is_set, None].astype(float)

        given = scores[:, self._filled] * self._roots.T
        left = given - given @ self._margins @ self._margins.T
        lengths = np.linalg.norm(left, axis=1)
        is_score = lengths > 1e-6 * np.linalg.norm(given, axis=1)
        left = left[is_score] / lengths[is_score, None]
        self._skews = (left * left * left) @ (1 / self._roots)
        self._scores = left.astype(np.float32)

        freedoms = 1 - np.square(self._margins).sum(axis=1)
        self._freedom = len(filled) - self._margins.shape[1]
        self._thinness = freedoms**2 @ (1 / filled)

        kept = np.r_[is_set, is_score, True]
        self.labels = [
            each for each, keep in zip([*labels, MIX], kept, strict=True) if keep
        ]
        own = np.ones(len(kept)) if own_weights is None else np.append(own_weights, 1)
        self.log_priors = _log_priors(self.labels, family_weights, own[kept])

    def raw_scores(self, excess: np.ndarray, share: np.ndarray) -> np.ndarray:
        """z-scores under free shuffling and then χ², with a column for each labeling.

        `excess` holds a class's rows in each cell, less those that its `share` of all
        rows would give.
        """
        n_rows, excess = self.counts.sum(), excess[self._filled]
        variance = share * (1 - share)
        units = excess * (1 / self._roots)
        units *= np.sqrt((n_rows - 1) / (variance * n_rows))
        linear = self._scores @ units
        # A score that rests on a few rows has a long tail where its class is small.
        skews = self._skews * ((1 - 2 * share) / np.sqrt(variance))
        if skews.any():
            linear /= np.sqrt(1 + np.maximum(skews * linear, 0) / 3)
        mix = _squares(units) - _squares(self._margins.T @ units)
        scores = [linear, mix * (mix > _ROUNDING)]
        if len(self._sets):
            found = self._sets @ excess
            found[np.abs(found) < _ROUNDING] = 0
            scores.insert(0, _signed_deviances(found, self._sizes, share, n_rows))
        return np.vstack(scores)

    def mix_moments(self, share: np.ndarray) -> tuple[Any, Any]:
        """The mean of χ² under free shuffling, and about its variance."""
        kurtosis = 1 / (share * (1 - share)) - 6
        variance = 2 * self._freedom + kurtosis * self._thinness
        return self._freedom, np.maximum(variance, self._freedom / 10)


def _squares(columns: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", columns, columns)


def _log_priors(
    labels: list[Label], family_weights: dict[str, float], own: np.ndarray
) -> np.ndarray:
    """Each family's weight is shared among its scores, and all sum to one."""
    totals: dict[str, float] = defaultdict(float)
    for label, weight in zip(labels, own, strict=True):
        totals[label[0]] += weight
    priors = own * [family_weights[label[0]] / totals[label[0]] for label in labels]
    return np.log(priors / priors.sum())[:, None]


def _signed_deviances(
    excess: np.ndarray, sizes: np.ndarray, share: np.ndarray, n_rows: int
) -> np.ndarray:
    """The root of the G statistic of each table of (set, rest) by (class, rest)."""
    total = np.zeros(excess.shape)
    for rows, sign in ((sizes, 1), (n_rows - sizes, -1)):
        for part, side in ((share, sign), (1 - share, -sign)):
            expected = rows * part
            found = np.maximum(expected + side * excess, 1e-300)
            total += found * np.log(found / expected) + (expected - found)
    return np.sign(excess) * np.sqrt(2 * np.maximum(total, 0))


def mix_z_scores(values: np.ndarray, mean: Any, variance: Any) -> np.ndarray:
    """χ² as a z-score by Wilson and Hilferty's cube root, or 0 if it is low."""
    if not (np.all(mean > 1e-9) and np.all(variance > 0)):
        return np.zeros(len(values))
    spread = variance / (9 * mean**2)
    return np.maximum(
        np.cbrt(values / mean) - 1 + np.minimum(spread, 0.25), 0
    ) / np.sqrt(spread)
