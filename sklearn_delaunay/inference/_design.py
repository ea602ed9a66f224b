"""Labels, groups and strata: what may be exchanged with what."""

import math
import numbers
from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from .._utils.tables import is_missing, unwrap
from .._utils.warn import warn_user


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


def warn_if_reordered(X: Any, **columns: Any) -> None:
    """pandas users expect rows to be matched by index, but position counts."""
    label = "index" if hasattr(X, "iloc") else "ids"  # scikit-bio's name for it
    ours = (
        getattr(X, label)
        if hasattr(X, "iloc") or hasattr(X, "redundant_form")
        else None
    )
    for name, column in columns.items():
        if ours is not None and hasattr(column, "iloc"):
            theirs = column.index
            same = theirs.equals(ours) if label == "index" else tuple(theirs) == ours
            if not same and set(ours) == set(theirs):
                wanted = "X.index" if label == "index" else "list(X.ids)"
                warn_user(
                    f"X and {name} have the same index in different orders, and rows "
                    f"are matched by position. Pass {name}.loc[{wanted}], or "
                    f"{name}.to_numpy() if the order is meant."
                )


def encode(name: str, values: Any, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values by first appearance, and each row's place among them."""
    values = unwrap(values)
    array = np.asarray(values)
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        # In a list, numpy would have turned NaN into the text "nan".
        _refuse_missing(name, np.asarray(values, dtype=object).ravel())
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        remedy = "Combine several columns into one."
        if not array.ndim:
            remedy = "Pass the column itself, not its name."
        elif name == "y":
            remedy += " If X and y are the two samples, use delaunay_test(X, y)."
        raise ValueError(
            f"{name} must hold one value per row of X, but has shape {array.shape}. "
            + remedy
        )
    if len(array) != n_rows:
        remedy = f"Give {name} one value per row of X."
        remedy += " If the samples are the columns of X, pass X.T." * (name == "y")
        if 2 * n_rows == len(array) * (len(array) - 1):
            remedy += " If X is a condensed vector of distances, pass "
            remedy += "metric='precomputed'."
        raise ValueError(
            f"X and {name} have inconsistent numbers of samples: {n_rows} and "
            f"{len(array)}. {remedy}"
        )
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported in {name}; use integers or text.")
    _refuse_missing(name, values.ravel() if np.ma.isMaskedArray(values) else array)
    if array.dtype == object:  # may not be sortable
        seen: dict[Any, int] = {}
        keys = np.array([seen.setdefault(value, len(seen)) for value in array], int)
    else:
        keys = array
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return array[first[order]], np.argsort(order)[inverse]


def sort_names(names: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What `encode` returns, but with the values in sorted order."""
    try:
        order = np.argsort(names)
    except TypeError:  # such as numbers mixed with text
        order = np.argsort(names.astype(str))
    return names[order], np.argsort(order)[codes]


def _refuse_missing(name: str, array: np.ndarray) -> None:
    if array.dtype == object:
        missing = np.array([is_missing(value) for value in array], dtype=bool)
    elif array.dtype.kind in "fmM":
        missing = ~np.isfinite(np.asarray(array))
    else:
        missing = np.zeros(len(array), dtype=bool)
    missing |= np.ma.getmaskarray(array)
    if missing.any():
        raise ValueError(
            f"{name} is missing (NaN, None or infinity) in row {missing.argmax()}. "
            f"Drop the rows without a value ({missing.sum()} in all), or fill them in."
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
            f"y holds {len(names)} different numbers, and each is taken as a class of "
            "its own. For a numeric outcome such as age, use DelaunayIndependenceTest. "
            "If these are classes, pass them as text."
        )


def _looks_like_measurements(names: np.ndarray, n_rows: int) -> bool:
    """Codes of classes are few, or count up from 0 or 1 and have several rows each."""
    values = names.tolist()
    if len(values) <= 10 or not all(isinstance(name, numbers.Real) for name in values):
        return False
    counts_up = min(values) in (0, 1) and max(values) < 1.1 * len(values)
    return not counts_up or n_rows < 3 * len(values)
