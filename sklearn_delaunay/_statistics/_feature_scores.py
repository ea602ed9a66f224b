"""Rank scores of single features, and the counts that adjust their p-values."""

from collections.abc import Iterator

import numpy as np

from .._input import DistinctRows
from .._utils import rows_per_block
from ..inference import Design, NullMoments, StepDown, null_moments
from ._contrasts import Contrast, are_listed, contrasts, wide_block_size
from ._several_parts import SeveralParts, soft_maximum
from .shared._ranks import DenseRanks, Ranks, SparseRanks

_BITS = 32  # flags packed into one value, which float64 holds exactly


class FeatureScores(SeveralParts):
    """The soft maximum of all scores, and the sum of the squared spread scores.

    Two flags for each feature follow: whether the labeling's own score for it reaches
    the observed one, and whether that of this or any weaker feature does. As bits they
    take a sixteenth of the memory that the scores would.
    """

    weights = scales = np.ones(2)  # the scores are standardised

    def __init__(self, ranks: Ranks) -> None:
        self.ranks = ranks
        self.n_features, n_rows = ranks.shape
        self.rows = DistinctRows(np.arange(n_rows), np.arange(n_rows))
        self.n_values = 2 + -(-2 * self.n_features // _BITS)

    def block_size(self, n_rows: int) -> int:
        is_sparse = isinstance(self.ranks, SparseRanks)
        size = super().block_size(n_rows) if is_sparse else wide_block_size(n_rows)
        return min(size, rows_per_block(32 * self.n_features))

    def calibrate(self, design: Design, seed: int, n_jobs: int | None) -> None:
        n_rows, n_classes = len(design.codes), len(design.classes)
        self.basis, self.by_row = design.basis, None
        is_listed = are_listed(n_classes) and self.basis is None
        if is_listed and isinstance(self.ranks, DenseRanks):
            self.by_row = self.ranks.of_rows(slice(None))  # a class reads only its own
            self.by_row *= self.ranks.scales.ravel()
        if design.shuffles_freely:
            # A product of centred unit vectors has variance 1/(n - 1).
            shape = (n_classes, 2 * self.n_features)
            self.null = NullMoments(
                np.broadcast_to(0.0, shape), np.broadcast_to(np.sqrt(n_rows - 1), shape)
            )
        else:
            size = self.block_size(n_rows)
            self.null = null_moments(self._all_products, design, seed, size, n_jobs)
        # The observed labels set only what the flags are compared with.
        self.observed = self.squared_scores(design.codes[None], n_classes)[..., 0]
        larger = self.observed.max(axis=0)
        # Sums in another order differ by about 1e-13, and a tie must count.
        self.steps = StepDown(larger, slack=1e-10 * larger + 1e-11)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        squares = self.squared_scores(labelings, n_classes)
        flags = np.zeros((len(labelings), _BITS * (self.n_values - 2)), dtype=bool)
        flags[:, : 2 * self.n_features] = self.steps.flags(squares.max(axis=0)).T
        return np.column_stack(
            [
                soft_maximum(squares.reshape(-1, len(labelings))),
                squares[1].sum(axis=0),
                np.packbits(flags, axis=1).view(np.uint32),
            ]
        )

    def p_values(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each feature's own p-value, and that adjusted by the step-down maximum."""
        packed = values[:, 2:].astype(np.uint32, order="C").view(np.uint8)
        counts = np.unpackbits(packed, axis=1, count=2 * self.n_features).sum(axis=0)
        return self.steps.p_values(counts / len(values))

    def z_scores(self, contrast: Contrast, code: int) -> np.ndarray:
        """Location and spread, of shape (2, n_features, n_labelings)."""
        scores = self.null.standardise(self._products(contrast), code)
        return scores.reshape(2, self.n_features, -1)

    def squared_scores(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        """z² for two classes, and the statistic of Kruskal and Wallis for more."""
        total = np.zeros((2, self.n_features, len(labelings)))
        for code, contrast in enumerate(contrasts(labelings, n_classes, self.rows)):
            total += contrast.weight * self.z_scores(contrast, code) ** 2
        return total

    def signed_scores(self, codes: np.ndarray) -> np.ndarray:
        """The z-scores of code 0, for one labeling of two classes."""
        return self.z_scores(next(contrasts(codes[None], 2, self.rows)), 0)[..., 0]

    def _all_products(
        self, labelings: np.ndarray, n_classes: int
    ) -> Iterator[np.ndarray]:
        return map(self._products, contrasts(labelings, n_classes, self.rows))

    def _products(self, contrast: Contrast) -> np.ndarray:
        if self.by_row is not None:
            return contrast.products(self.by_row, np.zeros(2 * self.n_features))
        if self.basis is None:
            return self.ranks.times(contrast.vectors)
        # Off the contrast is as good as off the ranks, and keeps those sparse.
        return self.ranks.times(self.basis.directions(contrast.vectors))
