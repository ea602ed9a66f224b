"""A user's value for each row, read as numbers or as categories."""

import numbers
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._input import read_column
from ._colours import N_DISTINCT
from ._plane import sorted_classes


@dataclass(frozen=True)
class RowValues:
    """The rows that are known hold numbers, or else places in ``categories``."""

    known: np.ndarray
    is_known: np.ndarray
    name: str | None
    categories: np.ndarray | None = None

    @classmethod
    def read(cls, color: Any, n_rows: int) -> Self:
        """Read a list, an array, a series or a frame of one column."""
        column = read_column(color, "color", n_rows, allow_blanks=True)
        values, is_category = column.values, column.is_category
        name = column.name if isinstance(column.name, str) and column.name else None
        if values.dtype.kind in "mMc":
            raise ValueError(
                f"color cannot show values of type {values.dtype}. Turn them into "
                "real numbers or text."
            )
        is_known = ~column.blanks
        known = values[is_known]
        if known.dtype == object and all(isinstance(v, numbers.Real) for v in known):
            known = np.array(known.tolist())
        if known.dtype.kind == "f" and not is_category:
            is_known[is_known] = np.isfinite(known)
            known = known[np.isfinite(known)]
        if not len(known):
            raise ValueError("Every value of color is missing. Pass another column.")
        categories, codes = sorted_classes(known)
        is_few_integers = known.dtype.kind in "iu" and len(categories) <= N_DISTINCT
        if is_category or is_few_integers or known.dtype.kind not in "iuf":
            return cls(codes, is_known, name, categories)
        return cls(known.astype(float), is_known, name)

    def limits(self) -> tuple[float, float, str]:
        """The ends of a colour bar that outliers cannot flatten, and its ``extend``."""
        least, low, high, most = np.quantile(self.known, [0, 0.01, 0.99, 1])
        if most - least <= 1.5 * (high - low) or low == high:
            return least, most, "neither"
        if least < low and high < most:
            return low, high, "both"
        return low, high, "min" if least < low else "max"
