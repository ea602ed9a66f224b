"""Class labels centred within strata, and their products along the edges of Γ."""

from collections.abc import Iterator

import numpy as np

from ..inference import Design
from ..weights import CompactWeights
from ._row_sums import mean_by_set, total_weight, weight_to_own, weighted_sum


class CentredLabels:
    """cᵢ: row i's vector of class indicators, less the mean of its stratum's rows."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.strata = design.unit_strata[design.units]

    def indicators(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each class, which rows are in it, and its entry of each row's c."""
        sizes = np.bincount(self.strata)
        for code in range(len(self.design.classes)):
            members = self.design.codes == code
            shares = np.bincount(self.strata[members], minlength=len(sizes)) / sizes
            yield members, members - shares[self.strata]

    def squared_lengths(self) -> np.ndarray:
        """cᵢ·cᵢ for each row."""
        shares = self._own_shares()
        return 1 - 2 * shares + mean_by_set(shares, self.strata)

    def covariance_norms(self) -> np.ndarray:
        """For each row, the Frobenius norm of the covariance of c in its stratum."""
        shares = self._own_shares()
        squares, cubes = (mean_by_set(shares**k, self.strata) for k in (1, 2))
        return np.sqrt(np.maximum(squares - 2 * cubes + squares**2, 0))

    def terms(
        self, weights: CompactWeights, *, received: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The terms of `EffectSize`, summed over the edges that each row gives.

        Returns the *excess*, which adds up to Q − Q₀, and the *shortfall*, which adds
        up to Q_max − Q.
        """
        # An edge from i to j falls short by cᵢ's entry for i's class less j's.
        own = 1 - self._own_shares()
        if received:
            shortfall = weighted_sum(weights, own, received=True)
        else:
            shortfall = total_weight(weights) * own
        products = np.zeros(len(own))
        for members, centred in self.indicators():
            around = weighted_sum(weights, centred, received=received)
            products += centred * around
            if received:
                shortfall -= members * around
            else:
                shortfall -= centred * weighted_sum(weights, members)
        return products - self._baseline(weights, received), shortfall

    def _baseline(self, weights: CompactWeights, received: bool) -> np.ndarray:
        """Each row's part of Q₀, and its products within its group, which Q omits."""
        design, strata, lengths = self.design, self.strata, self.squared_lengths()
        if strata.any():
            in_stratum = weight_to_own(weights, strata, received=received)
        else:
            in_stratum = total_weight(weights, received=received)
        in_group = np.zeros(len(strata))
        if design.has_groups:
            in_group = weight_to_own(weights, design.units, received=received)
        # A stratum's c sum to 0, so the pairs across its groups cancel those within.
        n_mates = np.bincount(design.units)[design.units]
        n_pairs = np.bincount(strata, np.bincount(strata)[strata] - n_mates)
        mean_product = -np.bincount(strata, n_mates * lengths) / np.maximum(n_pairs, 1)
        return in_group * lengths + (in_stratum - in_group) * mean_product[strata]

    def _own_shares(self) -> np.ndarray:
        """The share that each row's class has of the rows of its stratum."""
        cells = self.strata * len(self.design.classes) + self.design.codes
        return np.bincount(cells)[cells] / np.bincount(self.strata)[self.strata]
