"""Statistics of a weight matrix."""

import numpy as np
from scipy.special import ndtr

from ..inference import Design, Outcome, PairSums, Statistic, check_graph_for_limit
from ..weights import CompactWeights
from ._total_within import total_within


class Within(Statistic):
    """The weight that stays within the classes."""

    _takes_narrow_codes = True

    def __init__(self, weights: CompactWeights) -> None:
        self.weights = weights
        self.sums = PairSums.of(weights.pairs, weights.rows.counts)
        self.scale = self.sums.total  # one class is found by subtraction from this

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        return total_within(self.weights, labelings, n_classes)

    def moments(self, class_sizes: np.ndarray) -> tuple[float, float]:
        return self.sums.moments(class_sizes)

    def limit_p_value(self, value: float, class_sizes: np.ndarray) -> float:
        check_graph_for_limit(class_sizes, len(self.weights.rows))
        mean, variance = self.moments(class_sizes)
        return ndtr((mean - value) / np.sqrt(variance)) if variance else 1.0


class Inflow(Statistic):
    """The squared gap between the weight that each class receives and its share."""

    scale = 1.0  # a row receives a weight of one on average

    def __init__(self, weights: CompactWeights) -> None:
        self.rows = weights.rows
        inflow = weights.inflow()
        self.excess = inflow / np.average(inflow, weights=self.rows.counts) - 1

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        counts_by_class = (
            self.rows.sum_by_point(labelings == code) for code in range(n_classes)
        )
        return np.sum(
            [
                (self.excess @ class_counts) ** 2 / class_counts.sum(axis=0)
                for class_counts in counts_by_class
            ],
            axis=0,
        )


class Moran(Statistic):
    """Σ γᵢⱼ uᵢ·uⱼ for the normal scores u of a numeric outcome."""

    def __init__(self, weights: CompactWeights) -> None:
        self.weights = weights
        self.sums = PairSums.of(weights.pairs, weights.rows.counts)

    def calibrate(self, design: Design, seed: int, n_jobs: int | None) -> None:
        assert isinstance(design.labels, Outcome)
        self.scores = design.labels.scores(design.unit_codes)
        self.scale = self.sums.total * (self.scores**2).sum(axis=1).mean()

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        pairs, rows = self.weights.pairs, self.weights.rows
        own = pairs.diagonal()[rows.inverse]
        values = np.zeros(len(labelings))
        for column in self.scores.T:
            scores = column[labelings]
            by_point = rows.sum_by_point(scores)
            values += np.einsum("ij,ij->j", by_point, pairs @ by_point)
            if own.any():  # a row gives weight to its copies, but not to itself
                values -= scores**2 @ own
        return values

    def moments(self, class_sizes: np.ndarray) -> tuple[float, float]:
        scores = np.repeat(self.scores, class_sizes, axis=0)
        return self.sums.product_moments(PairSums.of_products(scores), len(scores))


class HeldOut(Statistic):
    """The weight that new rows give to fitted rows of their own class."""

    def __init__(self, weight_by_code: np.ndarray) -> None:
        self.weight_by_code = weight_by_code

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        return self.weight_by_code[np.arange(labelings.shape[1]), labelings].sum(axis=1)
