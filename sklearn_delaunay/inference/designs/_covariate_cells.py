"""Which categories become exact strata, and which are left to a model."""

from dataclasses import dataclass

import numpy as np

from ..._utils import require_memory

_UNITS_PER_CELL = 16  # a cell costs the information of one unit
_MOST_MARKS = 32  # for one covariate; beyond this, cells take less time and memory


@dataclass
class Cells:
    """Each unit's combination of its given stratum and the `crossed` categories."""

    codes: np.ndarray
    crossed: list[np.ndarray]
    left_out: list[np.ndarray]

    @property
    def n_free(self) -> int:
        """The number of units, less one for each cell."""
        return len(self.codes) - int(self.codes.max()) - 1

    def marks(self) -> np.ndarray:
        """The indicators of the crossed categories that have few levels."""
        few = [codes for codes in self.crossed if codes.max() < 4]
        return indicators(few, len(self.codes))


def form_cells(
    strata: np.ndarray, categories: list[np.ndarray], needs_model: bool
) -> Cells:
    """Cross all categories if that makes the test exact, and else those that fit."""
    n_units, codes = len(strata), strata
    if not needs_model:
        for category in categories:
            codes = _cross(codes, category)
        too_many_to_model = 6 * sum(map(np.max, categories)) > n_units
        if 2 * (codes.max() + 1) <= n_units or too_many_to_model:
            return Cells(codes, categories, [])
    cells, most_cells = Cells(strata, [], []), n_units / _UNITS_PER_CELL
    for category in sorted(categories, key=np.max, reverse=True):
        finer = _cross(cells.codes, category)
        fits = finer.max() < max(most_cells, cells.codes.max() + 1)
        if fits or category.max() > min(most_cells, _MOST_MARKS):
            cells.codes = finer
            cells.crossed.append(category)
        else:
            cells.left_out.append(category)
    return cells


def indicators(categories: list[np.ndarray], n_rows: int) -> np.ndarray:
    """A column of 0 and 1 for each level but the first."""
    n_marks = sum(map(np.max, categories))
    require_memory(
        32.0 * n_rows * n_marks,
        f"{n_marks} levels of the covariates",
        "Merge rare categories, or pass fewer covariates.",
    )
    marks = [codes[:, None] == np.arange(1, codes.max() + 1) for codes in categories]
    return np.hstack([np.empty((n_rows, 0)), *marks])


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    keys = first.astype(np.int64) * (second.max() + 1) + second
    return np.unique(keys, return_inverse=True)[1]
