"""Labels, groups and strata: what may be exchanged with what."""

import math
import numbers
from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from ..._input import encode, sort_names
from ..._utils import warn_user
from ...exceptions import DesignWarning


class Design:
    """The labels of a study, by *unit*: a group of rows, or else a single row.

    Units, strata and class codes are numbered by first appearance, so results do
    not depend on how they are spelled.

    Attributes
    ----------
    classes : the sorted labels.
    codes, class_index : for each row, its class code and its place in ``classes``.
    units : for each row, its unit.
    unit_codes, unit_strata : for each unit, its class code and its stratum.
    stratum_sizes : the number of units in each stratum.
    free : whether there are neither groups nor strata.
    was_given_groups : whether groups were passed, even if each has one row.
    """

    def __init__(self, y: Any, groups: Any, strata: Any, n_rows: int) -> None:
        if y is None:
            raise ValueError(
                "The test requires y to be passed, but the target y is None. Give "
                "each row the label of its sample."
            )
        self._read_labels(y, n_rows)
        self.free = groups is None and strata is None
        self.was_given_groups = groups is not None

        row_strata = np.zeros(n_rows, dtype=np.intp)
        if strata is not None:
            _, row_strata = encode("strata", strata, n_rows)
        self.units = leaders = np.arange(n_rows)
        if groups is not None:
            group_names, self.units = encode("groups", groups, n_rows)
            leaders = np.unique(self.units, return_index=True)[1]
            for values, problem in (
                (self.codes, self._mixed_group_problem()),
                (row_strata, _TWO_STRATA),
            ):
                split = self.units[values != values[leaders][self.units]]
                if len(split):
                    raise ValueError(
                        f"Group {group_names.tolist()[split[0]]!r} {problem}"
                    )
        self.unit_codes, self.unit_strata = self.codes[leaders], row_strata[leaders]
        self.stratum_sizes = np.bincount(self.unit_strata)

    def _read_labels(self, y: Any, n_rows: int) -> None:
        names, self.codes = encode("y", y, n_rows)
        _check_classes(names, n_rows)
        self.classes, self.class_index = sort_names(names, self.codes)

    def _mixed_group_problem(self) -> str:
        return _TWO_LABELS

    @cached_property
    def table(self) -> np.ndarray:
        """The number of units by stratum and class code."""
        table = np.zeros((len(self.stratum_sizes), len(self.classes)), dtype=np.intp)
        np.add.at(table, (self.unit_strata, self.unit_codes), 1)
        return table

    @property
    def n_twins(self) -> int:
        """How many labelings, itself included, tie with each one in any statistic."""
        # Swapping two classes with the same counts changes no statistic.
        twins = Counter(column.tobytes() for column in self.table.T).values()
        return math.prod(map(math.factorial, twins))

    @property
    def has_groups(self) -> bool:
        """Whether any unit has several rows."""
        return len(self.unit_codes) < len(self.codes)

    @property
    def class_sizes(self) -> np.ndarray:
        """The number of rows by class code."""
        return np.bincount(self.codes)


_TWO_LABELS = (
    "has more than one label, but the rows of a group are relabelled together. If "
    "subjects were measured under several labels, as in paired data, pass them as "
    "strata instead of groups."
)
_TWO_STRATA = (
    "lies in more than one stratum, so it cannot be relabelled within one. If its "
    "name is used again in each stratum, as 'visit 1' or 'mouse 1' can be, join it "
    "with the stratum's name. If it does span strata, merge them or pass only groups."
)


def _check_classes(names: np.ndarray, n_rows: int) -> None:
    if len(names) < 2:
        raise ValueError(
            f"y has {'only one class' if n_rows else 'no samples'}, and a test "
            "compares two or more. Label each row with the sample that it is from."
        )
    fractional = any(
        isinstance(name, numbers.Real) and float(name) % 1 for name in names.tolist()
    )
    # A few doses such as 0.5 and 1.5 are classes; measurements seldom repeat.
    if len(names) == n_rows > 2 or (fractional and len(names) > min(10, n_rows / 3)):
        raise ValueError(
            f"y looks continuous: it has {len(names)} distinct values in {n_rows} "
            "rows. Use DelaunayIndependenceTest for a numeric outcome. If these really "
            "are classes of several rows each, pass them as text."
        )
    if _looks_like_measurements(names, n_rows):
        warn_user(
            DesignWarning,
            f"y holds {len(names)} different numbers, and each is taken as a class of "
            "its own. For a numeric outcome such as age, use DelaunayIndependenceTest. "
            "If these are classes, pass them as text.",
        )


def _looks_like_measurements(names: np.ndarray, n_rows: int) -> bool:
    """Codes of classes are few, or count up from 0 or 1 and have several rows each."""
    values = names.tolist()
    if len(values) <= 10 or not all(isinstance(name, numbers.Real) for name in values):
        return False
    counts_up = min(values) in (0, 1) and max(values) < 1.1 * len(values)
    return not counts_up or n_rows < 3 * len(values)
