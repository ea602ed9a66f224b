"""Two columns: how they vary together, apart from what each does alone."""

from dataclasses import dataclass

import numpy as np

from ._fields import Field
from ._scan import Label, Scan

_MOST_BINS = 16
_MOST_GROUPS = 10
_FEWEST_ROWS = 5
TREND = None  # in a label, in place of a group's number
_WEIGHTS = {"correlation": 4.0, "unusual": 3, "within": 3, "cell": 2, "mix": 1}


@dataclass(eq=False)
class Bins:
    """A column cut into a few bins.

    Attributes
    ----------
    bin_of, of_rows : the bin of each code, and of each row.
    groups : rows of masks, each of the bins that make one subgroup.
    trend : each bin's mean normal score; None for categories.
    """

    field: Field
    bin_of: np.ndarray
    of_rows: np.ndarray
    groups: np.ndarray
    trend: np.ndarray | None

    @classmethod
    def of(cls, field: Field) -> "Bins":
        if not field.is_ordered:
            keys = np.full(field.blank + 1, _MOST_BINS)
            common = field.commonest(_MOST_BINS - 1, 2)
            keys[common] = np.arange(len(common))
        elif field.blank <= _MOST_BINS:
            keys = np.arange(field.blank + 1)
        else:
            count = 8 if len(field.codes) < 1000 else 12
            keys = np.append(field.quantiles() * count, count).astype(int)
        bin_of = np.unique(keys, return_inverse=True)[1].astype(np.uint8)
        counts = np.bincount(bin_of, field.counts)
        single = np.eye(len(counts), dtype=bool)
        if field.is_ordered:
            sums = np.bincount(bin_of, field.counts * field.normal_scores())
            trend = sums / np.maximum(counts, 1)
            middles = (counts.cumsum() - counts / 2) / max(counts[:-1].sum(), 1)
            is_filled = ~single[-1]
            groups = [middles < 0.5, middles < 0.25, (middles > 0.75) & is_filled]
            groups += [single[-1], *single[counts > counts.sum() / 4]]
        else:
            trend, groups = None, list(single[:_MOST_GROUPS])
        return cls(field, bin_of, bin_of[field.codes], _distinct(groups, counts), trend)

    def __len__(self) -> int:
        return self.groups.shape[1]

    def function(self, group: int | None) -> np.ndarray:
        """In each bin, 1 or 0 for a group, or the trend for `TREND`."""
        return np.asarray(self.trend if group is None else self.groups[group], float)

    def functions(self) -> tuple[list[int | None], np.ndarray]:
        """The number of each group and then `TREND`, and their values in each bin."""
        groups = [*range(len(self.groups)), *[TREND] * (self.trend is not None)]
        return groups, np.array(list(map(self.function, groups)))


def _distinct(groups: list[np.ndarray], counts: np.ndarray) -> np.ndarray:
    """Those of some size, and only one of a group and its complement."""
    kept: dict[bytes, np.ndarray] = {}
    for group in groups:
        if min(counts @ group, counts @ ~group) >= _FEWEST_ROWS:
            used = group[counts > 0]
            kept.setdefault((used ^ used[0]).tobytes(), group)
    return np.array(list(kept.values()), dtype=bool).reshape(-1, len(counts))


class PairScan(Scan):
    """The cells are the pairs of bins. `dependence` is the pooled χ² beyond chance."""

    def __init__(self, first: Bins, second: Bins) -> None:
        self.first, self.second = first, second
        shape = len(first), len(second)
        counts = np.bincount(self.cells(), minlength=shape[0] * shape[1])
        table = counts.reshape(shape)
        expected = (np.outer(table.sum(1), table.sum(0)) / counts.sum()).ravel()
        possible = expected > 0
        terms = (counts - expected)[possible] ** 2 / expected[possible]
        self.dependence = max(terms.sum() - possible.sum(), 0) / counts.sum()
        # A row does not vouch for its own cell.
        self.rarity = (expected + 1) / np.maximum(counts, 1)

        (ours, left), (theirs, right) = first.functions(), second.functions()
        products = left[:, None, :, None] * right[None, :, None, :]
        scores = np.vstack(
            [products.reshape(-1, len(counts)), np.log1p(self.rarity / 4)]
        )
        families = ("cell", "within", "correlation")
        labels: list[Label] = [
            (families[(one is TREND) + (other is TREND)], one, other)
            for one in ours
            for other in theirs
        ]
        places = np.divmod(np.arange(len(counts)), shape[1])
        margins = np.hstack([np.eye(shape[at])[places[at]] for at in (0, 1)])
        no_sets = np.zeros((0, len(counts)), dtype=bool)
        self._keep(counts, margins, no_sets, scores, [*labels, ("unusual",)], _WEIGHTS)

    def cells(self, rows: slice = slice(None)) -> np.ndarray:
        return (
            self.first.of_rows[rows].astype(np.uint16) * len(self.second)
            + self.second.of_rows[rows]
        )
