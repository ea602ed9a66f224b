"""Quadratic forms, and the largest change in the product of two columns."""

from collections.abc import Iterable

import numpy as np

from .._input import DistinctRows
from ..inference import precisions
from ._contrasts import Contrast
from ._kernels import SquaredLowRank, sums_of_products
from ._quadratic_forms import QuadraticForms, Term
from ._several_parts import soft_maximum


class FormsWithLargestPairs(QuadraticForms):
    """Adds the soft maximum of the z-scores of the products in the last kernel."""

    def __init__(
        self, terms: list[Term], rows: DistinctRows, weights: list[float]
    ) -> None:
        super().__init__(terms, rows, weights)
        self.n_values += 1
        self.scales = np.append(self.scales, 1)  # the scores are standardised
        *self.others, last = self.kernels
        assert isinstance(last, SquaredLowRank)
        self.ranks = last
        n_rows, columns = len(rows.inverse), self.ranks.factor
        pairs = np.triu_indices(columns.shape[1])
        sums = self.ranks.totals[pairs]
        squares = sums_of_products(columns, rows.counts, power=2)[pairs]
        variances = (squares - sums**2 / n_rows) / (n_rows - 1)
        self.precisions = precisions(variances, squares / n_rows)[:, None]

    def total(self, classes: Iterable[Contrast]) -> np.ndarray:
        forms = squared_scores = np.zeros(1)
        for contrast in classes:
            products = self.ranks.products_of_pairs(contrast)
            own = [kernels.forms(contrast) for kernels in self.others]
            own.append(self.ranks.forms_from(products))
            forms = forms + contrast.weight * (
                np.vstack(own) - contrast.own_terms(self.taken_off)
            )
            scores = self.precisions * products
            squared_scores = squared_scores + contrast.weight * scores**2
        return np.column_stack([*forms, soft_maximum(squared_scores)])
