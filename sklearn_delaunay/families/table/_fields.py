"""A column as numbered values, in which form every view reads it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..._input import Column, column_names
from ..._spatial import PooledPoints


def read_fields(points: PooledPoints) -> list["Field"]:
    """Every column of X, read once for all views."""

    def read() -> list[Field]:
        columns, is_named = points.table.columns, column_names(points.data) is not None
        return [Field.of(c, c.name if is_named else f"x{c.name}") for c in columns]

    return points.once(read, "fields")


@dataclass(eq=False)
class Field:
    """`codes` gives each row's place in the sorted `levels`, or one more for a blank.

    `kind` is "number", "date", "duration" or "category". The levels of the first three
    are floats, and times are in seconds.
    """

    name: Any
    kind: str
    levels: np.ndarray
    codes: np.ndarray

    @classmethod
    def of(cls, column: Column, name: Any) -> "Field":
        if column.kind in ("number", "date", "duration"):
            levels, filled = np.unique(
                column.numbers[~column.blanks] + 0.0, return_inverse=True
            )
            kind, codes = column.kind, np.full(len(column.blanks), len(levels))
            codes[~column.blanks] = filled
        else:
            kind, levels = "category", column.levels
            codes = np.where(column.blanks, len(levels), column.codes)
        return cls(name, kind, levels, codes.astype(np.min_scalar_type(len(levels))))

    @property
    def is_ordered(self) -> bool:
        return self.kind != "category"

    @property
    def blank(self) -> int:
        """The code of a blank."""
        return len(self.levels)

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of rows with each code; the last is of the blanks."""
        return np.bincount(self.codes, minlength=self.blank + 1)

    @property
    def varies(self) -> bool:
        return bool(self.counts.max() < len(self.codes))

    def quantiles(self) -> np.ndarray:
        """For each level, the share of the filled rows below its middle."""
        counts = self.counts[:-1]
        return (counts.cumsum() - counts / 2) / max(counts.sum(), 1)

    def normal_scores(self) -> np.ndarray:
        """For each code, where its rank would lie in a Gaussian; 0 for a blank."""
        scores, counts = ndtri(self.quantiles()), self.counts[:-1]
        return np.append(scores - scores @ counts / max(counts.sum(), 1), 0)

    def commonest(self, most: int, fewest_rows: int) -> np.ndarray:
        """The codes of some frequent values, the most frequent first."""
        (codes,) = np.nonzero(self.counts >= fewest_rows)
        return codes[np.argsort(-self.counts[codes], kind="stable")[:most]]
