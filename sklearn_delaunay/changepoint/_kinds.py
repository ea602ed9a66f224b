"""Tell what kind of change it is, and in which features."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._input import densify
from .._spatial import PooledPoints
from .._utils import blocks as row_blocks
from ._scan import Blocks
from ._views import normal_scores, standardised, waves

_MOST_NAMED, _MOST_IN_PAIRS, _MOST_LEVELS = 3, 32, 8
# A change of a simpler kind leaves traces in the others, so those must clearly lead.
_PREFERENCE = {"location": 1, "spread": 0.8, "covariance": 0.8, "shape": 0.65}
_FAINT = 1.0  # the evidence of a kind is about 0.5 where nothing changes


@dataclass
class Features:
    """Columns of numbers that describe the rows, and the name of each one's source.

    Unless they `are_own`, they are principal coordinates, which mean nothing to a user.
    """

    values: np.ndarray
    names: list[Any]
    are_own: bool = True

    @classmethod
    def of(cls, points: PooledPoints, order: np.ndarray) -> "Features":
        """The user's columns if there are any, with the rows in the order given."""
        if points.metric == "precomputed":
            values = points.coordinates[order, :_MOST_IN_PAIRS]
            names = [f"coordinate {at + 1}" for at in range(values.shape[1])]
            return cls(values, names, are_own=False)
        if points.has_finite_features:
            values = densify(points.numbers)[order]
            return cls(values, points.feature_names or list(range(values.shape[1])))
        columns, names = [], []
        for column in points.table.columns:
            if column.has_numbers:
                filled = column.numbers[~column.blanks]
                middle = np.median(filled) if len(filled) else 0
                new = [np.where(column.blanks, middle, column.numbers)]
            else:
                counts = np.bincount(column.codes + 1)
                common = np.argsort(-counts, kind="stable")[:_MOST_LEVELS]
                new = [column.codes + 1 == level for level in common]
            columns += new
            names += [column.name] * len(new)
        return cls(np.column_stack(columns).astype(float)[order], names)


def describe(values: np.ndarray, cut: int, memory: int) -> tuple[str, list[int]]:
    """The kind with the most evidence, and its leading columns.

    Each kind is measured with the simpler ones taken out, or a shift would show in all.
    """
    is_later = np.arange(len(values)) >= cut
    sides = slice(cut), slice(cut, None)
    blocks = Blocks.of(len(values), memory)
    side = standardised(blocks.means(is_later[:, None] - is_later.mean()))[:, 0]

    def squared_scores(columns: np.ndarray) -> np.ndarray:
        return (side @ standardised(blocks.means(columns))) ** 2 / len(side)

    scores = normal_scores(values)
    centred = np.vstack([scores[rows] - scores[rows].mean(axis=0) for rows in sides])
    # With two values, the spread follows from the location.
    centred *= ((values > values.min(axis=0)) & (values < values.max(axis=0))).any(
        axis=0
    )
    even = np.vstack([standardised(scores[rows]) for rows in sides])
    first, second, n_pairs = _likely_pairs(even, sides)
    every = np.arange(values.shape[1])
    # For each kind: its scores, the columns behind each, and how many were tried.
    kinds = {
        "location": (squared_scores(scores), [every], len(every)),
        "spread": (squared_scores(abs(centred)), [every], len(every)),
        "covariance": (
            squared_scores(even[:, first] * even[:, second]),
            [first, second],
            n_pairs,
        ),
        "shape": (squared_scores(waves(scores)), [np.tile(every, 2)], 2 * len(every)),
    }
    evidence = {
        kind: logsumexp(squares / 3) - np.log(count) if count else 0
        for kind, (squares, _, count) in kinds.items()
    }
    kind = max(evidence, key=lambda name: _PREFERENCE[name] * evidence[name])
    if evidence[kind] < _FAINT:  # only the features together show it
        return "shape", []
    squares, sources, _ = kinds[kind]
    ranked = np.argsort(-squares, kind="stable")
    ranked = ranked[squares[ranked] >= squares.max() / 3][:_MOST_NAMED]
    leading = dict.fromkeys(np.transpose(sources)[ranked].ravel().tolist())
    return kind, list(leading)[:_MOST_NAMED]


def _likely_pairs(
    even: np.ndarray, sides: tuple[slice, slice]
) -> tuple[np.ndarray, np.ndarray, int]:
    """The pairs of the columns whose correlations change most, and all pairs' count."""
    width = even.shape[1]
    chosen = np.arange(width)
    if width > _MOST_IN_PAIRS:
        before, after = (even[rows].astype(np.float32) for rows in sides)
        largest = np.empty(width)
        for some in row_blocks(width, 16 * width):
            gaps = before[:, some].T @ before / len(before)
            gaps -= after[:, some].T @ after / len(after)
            largest[some] = abs(gaps).max(axis=1)
        chosen = np.sort(np.argsort(-largest, kind="stable")[:_MOST_IN_PAIRS])
    first, second = np.triu_indices(len(chosen), 1)
    return chosen[first], chosen[second], width * (width - 1) // 2
