"""Several statistics on the same relabellings: one p-value, or adjusted ones."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import false_discovery_control

from .._utils import slices
from ._engine import Statistic, tail_shares
from .designs._design import Design
from .designs._relabellings import RUN


class Stack(Statistic):
    """Statistics side by side. Their combination is Σ weight/p, with p by rank."""

    def __init__(
        self, parts: Sequence[Statistic], weights: Sequence[float] | None = None
    ) -> None:
        self.parts = parts
        self.weights = np.ones(len(parts)) if weights is None else np.array(weights)
        self.n_values = sum(part.n_values for part in parts)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        return np.column_stack(
            [in_own_blocks(part, labelings, n_classes) for part in self.parts]
        )

    def block_size(self, n_rows: int) -> int:
        return max(part.block_size(n_rows) for part in self.parts)

    def calibrate(self, design: Design, seed: int, n_jobs: int | None) -> None:
        for part in self.parts:
            part.calibrate(design, seed, n_jobs)

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """The columns of each part."""
        ends = np.cumsum([part.n_values for part in self.parts])
        return np.split(values.reshape(len(values), -1), ends[:-1], axis=1)

    def p_values(self, values: np.ndarray) -> np.ndarray:
        """Each part's p-value for each labeling, of shape (n_labelings, n_parts)."""
        pairs = zip(self.parts, self.split(values), strict=True)
        return np.column_stack(
            [tail_shares(part.combine(own), part.scale) for part, own in pairs]
        )

    def combine(self, values: np.ndarray) -> np.ndarray:
        return (self.weights / self.p_values(values)).sum(axis=1)


def in_own_blocks(part: Statistic, labelings: np.ndarray, n_classes: int) -> np.ndarray:
    """A statistic's values, computed in blocks of the size that it can hold."""
    tasks = slices(len(labelings), max(RUN, part.block_size(labelings.shape[1])))
    return np.concatenate([part(labelings[task], n_classes) for task in tasks])


def westfall_young(p_values: np.ndarray) -> np.ndarray:
    """Step-down adjusted p-values, from (n_labelings, n_members), observed first."""
    order = np.argsort(p_values[0], kind="stable")
    smallest_left = np.minimum.accumulate(p_values[:, order[::-1]], axis=1)[:, ::-1]
    shares = np.mean(smallest_left <= p_values[0, order], axis=0)
    return np.maximum.accumulate(shares)[np.argsort(order)]


def holm(p_values: np.ndarray) -> np.ndarray:
    """Bound the chance of any false finding, under any dependence."""
    order = np.argsort(p_values)
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)]


CORRECTIONS = {"holm": holm, "fdr_bh": false_discovery_control}
