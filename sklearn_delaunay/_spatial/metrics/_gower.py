"""Gower's distance, for tables of mixed columns with blanks."""

import numbers
import re
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ..._input import (
    Column,
    densify,
    frame_columns,
    is_missing,
    merge_rounded_values,
    read_numbers,
    unwrap,
)
from ..._utils import warn_user
from ...exceptions import DataWarning
from ._distances import Distances
from ._tied_distances import round_last_bits

_NUMBER_AS_TEXT = re.compile(r"\s*[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?\s*", re.IGNORECASE)
_MOST_CODES = 10  # a column of more different numbers than this is a measurement


class GowerDistances(Distances):
    """The mean, over the columns that both rows have, of a gap between 0 and 1.

    Numbers count by their pooled range, and all other values by whether they match.
    """

    def __init__(self, X: Any) -> None:
        columns = _columns(X)
        self.n_rows = len(columns[0].values)
        if self.n_rows < 2:
            raise ValueError(f"X has {self.n_rows} sample(s); give it two or more.")
        self._is_numeric = np.array(list(map(_is_numeric, columns)))
        self._codes = [
            {} if numeric else _number_values(column)
            for column, numeric in zip(columns, self._is_numeric, strict=True)
        ]
        self._misread = _numbers_as_text(columns, self._codes)
        #: Numbers as they are, other values by code, and NaN for a blank.
        self.table = merge_rounded_values(self._encode(columns))
        measured = self.table[:, self._is_numeric]
        ranges = np.fmax.reduce(measured) - np.fmin.reduce(measured)
        self._ranges = np.where(ranges > 0, ranges, 1)

    def warn_of_numbers_as_text(self) -> None:
        """A decimal comma, or one word among numbers, makes a whole column text."""
        if self._misread:
            warn_user(
                DataWarning,
                f"Column {self._misread[0]!r} of X seems to hold numbers as text, and "
                "metric='gower' only asks whether two texts match. Convert such "
                "columns to numbers, perhaps by reading the file with decimal=',' or "
                "na_values. If they are codes, make them categories.",
            )

    @cached_property
    def _typical(self) -> float:
        """The mean gap between two filled entries, averaged over the columns."""
        gaps = []
        for column, numeric in zip(self.table.T, self._is_numeric, strict=True):
            values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
            shares = counts / counts.sum()
            if len(values) > 1 and numeric:
                below = shares.cumsum()[:-1]
                gaps.append(
                    2 * (below * (1 - below)) @ np.diff(values) / np.ptp(values)
                )
            elif len(values):
                gaps.append(1 - shares @ shares)
        return float(np.mean(gaps))

    def between(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        return self.from_new(self.table[some], others)

    def read_new(self, X: Any) -> np.ndarray:
        columns = _columns(X)
        if len(columns) != len(self._codes):
            raise ValueError(
                f"X has {len(columns)} features, but GeodesicIsomapEmbedder is "
                f"expecting {len(self._codes)} features as input."
            )
        return self._encode(columns)

    def _encode(self, columns: list[Column]) -> np.ndarray:
        table = np.empty((len(columns[0].values), len(columns)), order="F")
        for place, column in enumerate(columns):
            if self._is_numeric[place] and column.values.dtype != object:
                table[:, place] = column.values
                continue
            codes = self._codes[place]
            table[:, place] = [
                np.nan
                if is_missing(value)
                else float(value if self._is_numeric[place] else codes.get(value, -1))
                for value in column.values
            ]
        if np.isinf(table).any():
            row, place = np.argwhere(np.isinf(table))[0]
            raise ValueError(
                f"X contains infinity in row {row}, column {columns[place].name!r}, so "
                "that column has no range. Replace it by NaN, or drop the row."
            )
        return table

    def from_new(self, queries: np.ndarray, others: np.ndarray) -> np.ndarray:
        known = self.table[others]
        n_shared = (~np.isnan(queries)).astype(float) @ ~np.isnan(known).T
        total, ranges = np.zeros(n_shared.shape), iter(self._ranges)
        for place, numeric in enumerate(self._is_numeric):
            gaps = cdist(queries[:, [place]], known[:, [place]], "cityblock")
            # Both forms turn the NaN of a blank into 0.
            total += np.fmax(gaps / next(ranges), 0) if numeric else gaps > 0
        if not n_shared.all():
            total[n_shared == 0] = self._typical
        return round_last_bits(total / np.maximum(n_shared, 1))


def _columns(X: Any) -> list[Column]:
    X = unwrap(X)
    columns = frame_columns(X)
    if columns is None:
        X = densify(X) if sparse.issparse(X) else X
        if np.ma.isMaskedArray(X):
            X = np.where(np.ma.getmaskarray(X), np.nan, X.astype(object))
        # A list of mixed rows would otherwise become all text.
        table = np.asarray(X, dtype=object if isinstance(X, list | tuple) else None)
        columns = (
            [Column(*each) for each in enumerate(table.T)] if table.ndim == 2 else []
        )
        if table.ndim == 2 and (table.dtype.kind == "c" or not table.size):
            read_numbers(table)  # for scikit-learn's own errors
    if not columns or any(column.values.ndim != 1 for column in columns):
        raise ValueError(
            "metric='gower' needs a table with one or more columns of single values. "
            "Reshape your data to a data frame with one row for each sample."
        )
    return columns


def _is_numeric(column: Column) -> bool:
    if column.is_category or column.values.dtype != object:
        return not column.is_category and column.values.dtype.kind in "biuf"
    return all(
        is_missing(value) or isinstance(value, numbers.Real | Decimal)
        for value in column.values
    )


def _numbers_as_text(columns: list[Column], codes: list[dict]) -> list[Any]:
    """The names of the columns that count by match, but look like measurements."""
    names = []
    for column, values in zip(columns, codes, strict=True):
        n_numbers = sum(bool(_NUMBER_AS_TEXT.fullmatch(str(each))) for each in values)
        if not column.is_category and n_numbers > max(_MOST_CODES, len(values) / 2):
            names.append(column.name)
    return names


def _number_values(column: Column) -> dict[Any, int]:
    """Only equality of the codes is used, so their order carries no row order."""
    codes: dict[Any, int] = {}
    for row, value in enumerate(column.values):
        try:
            codes.setdefault(value, len(codes))
        except TypeError:
            raise ValueError(
                f"Column {column.name!r} of X holds {value!r:.80} in row {row}, and "
                "metric='gower' compares single values. Spread it over several "
                "columns, or drop it."
            ) from None
    return codes
