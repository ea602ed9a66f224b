"""A user's value for each row, read as numbers or as categories."""

import numbers
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._input import frame_columns, is_missing, object_array, read_column, unwrap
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
        values, name, is_category = _one_column(color)
        if values.shape != (n_rows,):
            raise ValueError(
                f"color must have one value for each of the {n_rows} rows that the "
                f"test was fitted on; got shape {values.shape}."
            )
        if values.dtype.kind in "mMc":
            raise ValueError(
                f"color cannot show values of type {values.dtype}. Turn them into "
                "real numbers or text."
            )
        is_known = ~np.fromiter(map(is_missing, values), bool, n_rows)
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


def _one_column(color: Any) -> tuple[np.ndarray, str | None, bool]:
    """The values, their name, and whether they were declared to be categories."""
    color = unwrap(color)
    if np.ma.isMaskedArray(color):
        color = color.tolist()  # None where it is masked
    if isinstance(color, list | tuple):
        # In a list of texts, numpy would turn NaN into "nan".
        color = object_array(color)
        if len(color) and np.ndim(color[0]):
            color = np.array(color.tolist(), dtype=object)
    columns = frame_columns(color)
    if columns is not None and len(columns) == 1:
        column = columns[0]
    else:
        column = read_column(getattr(color, "name", None), color)
    values = column.values
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    name = column.name if isinstance(column.name, str) and column.name else None
    return values, name, column.is_category
