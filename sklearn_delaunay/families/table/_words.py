"""A column's values, and sets of them, in words."""

import numpy as np

from ..._utils import as_name
from ._fields import Field
from ._scan import Label

_TIME_UNITS = {"days": 86400, "h": 3600, "min": 60, "s": 1}


def as_share(share: float) -> str:
    """A percentage, which is 0% or 100% only if it is exactly that."""
    distance = min(share, 1 - share)
    if distance < 1e-12 or distance >= 0.01:
        return f"{abs(share):.0%}"
    return f"{share:.{-int(np.floor(np.log10(100 * distance)))}%}"


def as_value(field: Field, code: int, *, exactly: bool = False) -> str:
    """The value that has this code."""
    if code == field.blank:
        return "blank"
    if field.is_ordered:
        return as_amount(field, field.levels[code], exactly=exactly)
    level = field.levels[code]
    return repr(as_name(level)) if isinstance(level, str) else as_name(level)


def as_amount(field: Field, amount: float, *, exactly: bool = False) -> str:
    """A point on a column's scale, to as many digits as the column's spread needs."""
    if not np.isfinite(amount):
        return str(amount)
    quarter = len(field.levels) // 4
    spread = float(field.levels[-1 - quarter]) - float(field.levels[quarter])
    if field.kind == "date":
        is_day = amount % 86400 == 0 or (spread > 30 * 86400 and not exactly)
        time = np.datetime64(int(amount), "s")
        return str(time.astype("M8[D]") if is_day else time).replace("T", " ")
    if field.kind == "duration":
        return _as_duration(amount)
    is_short = len(f"{amount:.10g}") <= 7 and amount in field.levels
    if not (exactly or is_short) and 0 < spread < np.inf:
        amount = round(float(amount), 2 - int(np.floor(np.log10(spread))))
    return f"{amount + 0.0:.{7 if exactly and abs(amount) < 1e6 else 13}g}"


def _as_duration(seconds: float) -> str:
    unit = next((u for u, size in _TIME_UNITS.items() if abs(seconds) >= 2 * size), "s")
    return f"{seconds / _TIME_UNITS[unit]:.4g} {unit}"


def as_range(field: Field, first: int, last: int) -> str:
    """From one code's value to another's."""
    if first == last:
        return as_value(field, first, exactly=True)
    return f"{as_value(field, first)} to {as_value(field, last)}"


def as_scattered_set(field: Field, label: Label) -> str:
    """The rare values or the round ones, as a plural."""
    family, size = label
    if family == "rare":
        return f"values seen {'only once' if size == 1 else f'at most {size} times'}"
    if field.kind == "number":
        return f"multiples of {size:g}"
    return "whole " + {86400: "days", 3600: "hours", 60: "minutes", 1: "seconds"}[size]


def as_condition(field: Field, is_in: np.ndarray) -> str:
    """Such as "age is 17 to 37", for one code or a run of them."""
    (codes,) = np.nonzero(is_in & (field.counts > 0))
    return f"{as_name(field.name)} is {as_range(field, codes[0], codes[-1])}"
