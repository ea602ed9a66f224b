"""Quadratic forms cᵀKc in the class contrasts."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._input import DistinctRows
from ..inference import TIE_TOLERANCE
from ._contrasts import Contrast, contrasts, wide_block_size
from ._kernels import Kernels, LowRank
from ._several_parts import SeveralParts

#: Kernels, and the values to take off the diagonal of each.
Term = tuple[Kernels, np.ndarray]


def squared_products(scores: list[np.ndarray], counts: np.ndarray) -> Term:
    """(sᵀc)² for each score s of the points."""
    kernels = LowRank(np.column_stack(scores), counts, np.eye(len(scores)))
    return kernels, np.zeros((len(scores), len(scores[0])))


def without_diagonal(kernels: Kernels) -> Term:
    """K with no entry for a row and itself."""
    return kernels, kernels.diagonals()


def u_centred(kernels: Kernels, counts: np.ndarray) -> Term:
    """Ũ(K) for symmetric K. As c sums to zero, centring only changes the diagonal."""
    n_rows, own = float(counts.sum()), kernels.diagonals()
    means = (kernels.row_sums() - own) / max(n_rows - 2, 1)
    return kernels, own - 2 * means + (means @ counts)[:, None] / (n_rows - 1)


class QuadraticForms(SeveralParts):
    """One part for each kernel of each term."""

    def __init__(
        self, terms: Sequence[Term], rows: DistinctRows, weights: Sequence[float]
    ) -> None:
        self.kernels = [kernels for kernels, _ in terms]
        self.taken_off = np.vstack([values for _, values in terms])
        self.rows, self.weights = rows, np.array(weights, dtype=float)
        self.n_values = len(self.taken_off)
        # A contrast has unit length, so its terms are about as large as the diagonal.
        own = np.vstack([kernels.diagonals() for kernels in self.kernels])
        self.scales = (
            (np.abs(own) + np.abs(self.taken_off)) @ rows.counts / len(rows.inverse)
        )
        for_rounding = [
            np.full(len(values), kernels.rounding / TIE_TOLERANCE)
            for kernels, values in terms
        ]
        self.scales = np.maximum(self.scales, np.concatenate(for_rounding))

    def block_size(self, n_rows: int) -> int:
        return wide_block_size(n_rows)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        return self.total(contrasts(labelings, n_classes, self.rows))

    def total(self, classes: Iterable[Contrast]) -> np.ndarray:
        """The values, from the contrast of each class."""
        return np.transpose(sum(each.weight * self._forms(each) for each in classes))

    def _forms(self, contrast: Contrast) -> np.ndarray:
        forms = np.vstack([kernels.forms(contrast) for kernels in self.kernels])
        return forms - contrast.own_terms(self.taken_off)
