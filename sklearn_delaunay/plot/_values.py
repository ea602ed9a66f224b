"""What the colours of points show: categories with a legend, or numbers with a bar."""

from numbers import Integral
from typing import Any

import numpy as np

from .._input import Column, read_column
from ._colours import N_DISTINCT
from ._text import AS_TYPED

_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}


def read_color(color: Any, n_rows: int) -> Column:
    """Read and check the user's value for each row."""
    column = read_column(color, "color", n_rows, allow_blanks=True)
    if not is_known(column).any():
        raise ValueError("Every value of color is missing. Pass another column.")
    return column


def is_known(column: Column) -> np.ndarray:
    """Which rows have a value that a colour can show."""
    return np.isfinite(column.numbers) if column.kind == "number" else ~column.blanks


def is_continuous(column: Column) -> bool:
    """Whether it gets a colour bar. A few integers are more likely to be labels."""
    if column.kind != "number":
        return column.kind in ("date", "duration")
    levels = column.levels
    return len(levels) > N_DISTINCT or not all(isinstance(v, Integral) for v in levels)


def title_of(column: Column) -> str:
    """The name that the user gave it, if any."""
    return column.name if isinstance(column.name, str) else ""


def in_readable_units(column: Column) -> tuple[np.ndarray, str]:
    """Its numbers, with dates as matplotlib counts them, and a label for them."""
    from matplotlib.dates import date2num

    numbers, title = column.numbers, title_of(column)
    if column.kind == "date":
        return date2num(np.datetime64(0, "s")) + numbers / _SECONDS["days"], title
    if column.kind == "duration":
        longest = np.nanmax(np.abs(numbers))
        unit = ["seconds", *(k for k, v in _SECONDS.items() if longest > 3 * v)][-1]
        return numbers / _SECONDS[unit], f"{title} ({unit})".strip()
    return numbers, title


def add_colour_bar(dots: Any, label: str, *, of_dates: bool = False) -> None:
    """Add a bar whose ends outliers cannot stretch, which would flatten the colours."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    least, low, high, most = np.quantile(dots.get_array().data, [0, 0.01, 0.99, 1])
    extend = "neither"
    if most - least > 1.5 * (high - low) > 0:
        dots.set_clim(low, high)
        extend = "max" if least == low else "min" if high == most else "both"
    ticks = AutoDateLocator(tz="UTC") if of_dates else None
    text = ConciseDateFormatter(ticks, tz="UTC") if of_dates else None
    bar = dots.figure.colorbar(dots, extend=extend, ticks=ticks, format=text)
    bar.set_label(label, **AS_TYPED)
