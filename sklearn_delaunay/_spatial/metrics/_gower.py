"""Gower's distance, for tables of mixed columns with blanks."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ..._input import Column, Table
from ..._utils import warn_user
from ...exceptions import DataWarning
from ._distances import Distances
from ._tied_distances import round_last_bits

_MOST_OCCASIONS = 10  # more different dates than this are no categories


class GowerDistances(Distances):
    """The mean, over the columns that both rows have, of a gap between 0 and 1.

    Numbers and durations count by their pooled range, and all other values by whether
    they match.
    """

    def __init__(self, X: Table) -> None:
        columns = X.columns
        self.n_rows = len(columns[0].values)
        if self.n_rows < 2:
            raise ValueError(f"X has {self.n_rows} sample(s); give it two or more.")
        kinds = [column.kind for column in columns]
        self._is_numeric = np.isin(kinds, ("number", "boolean", "duration"))
        self._codes = [
            {} if numeric else {level: at for at, level in enumerate(column.levels)}
            for column, numeric in zip(columns, self._is_numeric, strict=True)
        ]
        #: Numbers as they are, other values by code, and NaN for a blank.
        self.table = self._encode(columns)
        measured = self.table[:, self._is_numeric]
        ranges = np.fmax.reduce(measured) - np.fmin.reduce(measured)
        self._ranges = np.where(ranges > 0, ranges, 1)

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
        columns = Table(X, repair=False).columns
        if len(columns) != len(self._codes):
            raise ValueError(
                f"X has {len(columns)} features, but GeodesicIsomapEmbedder is "
                f"expecting {len(self._codes)} features as input."
            )
        return self._encode(columns)

    def _encode(self, columns: list[Column]) -> np.ndarray:
        table = np.empty((len(columns[0].values), len(columns)), order="F")
        for place, column in enumerate(columns):
            if self._is_numeric[place]:
                table[:, place] = column.numbers
            else:
                known = [self._codes[place].get(level, -1) for level in column.levels]
                table[:, place] = np.append(known, np.nan)[column.codes]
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


def warn_of_dates(X: Table) -> None:
    """Dates that seldom match say next to nothing, however far apart they lie."""
    for column in X.columns:
        if column.kind == "date" and len(column.levels) > _MOST_OCCASIONS:
            warn_user(
                DataWarning,
                f"{column.title} holds dates, and metric='gower' only asks whether two "
                "dates match. If their order matters, subtract the earliest, since "
                "durations count as numbers. If not, make them categories.",
            )
