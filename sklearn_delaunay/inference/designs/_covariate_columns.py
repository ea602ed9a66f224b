"""Read the covariates as columns."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..._input import encode, frame_columns, read_column, sort_names, unwrap


@dataclass
class Column:
    """One covariate."""

    name: Any
    title: str
    kind: str
    levels: np.ndarray
    codes: np.ndarray

    @property
    def numbers(self) -> np.ndarray:
        return self.levels.astype(float)[self.codes]


def read_columns(values: Any, argument: str, n_rows: int) -> list[Column]:
    """A column, an array of columns or a frame."""
    given = frame_columns(values := unwrap(values))
    if given is None and np.ndim(values) == 2:
        given = [read_column(*each) for each in enumerate(np.asarray(values).T)]
    columns = []
    for each in given or [read_column(getattr(values, "name", None), values)]:
        title = argument if given is None else f"{argument}[{each.name!r}]"
        levels, codes = sort_names(*encode(title, each.values, n_rows))
        kind = "date" if levels.dtype.kind in "mM" else "category"
        if (
            kind == "category"
            and not each.is_category
            and all(
                isinstance(v, Real) and type(v) is not bool for v in levels.tolist()
            )
        ):
            kind = "number"
        columns.append(Column(each.name, title, kind, levels, codes))
    return columns
