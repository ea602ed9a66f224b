"""Legends that stand outside the axes, where they hide nothing."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ._canvas import Room
from ._text import AS_TYPED, LETTER_WIDTH, fit_name, font_size

_ROW_HEIGHT, _HANDLE_WIDTH = 1.6, 3.0  # in font sizes


def dot(colour: Any) -> Any:
    """A legend's handle for points of this colour."""
    from matplotlib.lines import Line2D

    return Line2D([], [], marker="o", ls="", color=colour, mew=0)


def add_legend(
    ax: Any,
    handles: Sequence[Any],
    names: Iterable[Any],
    room: Room,
    title: str | None = None,
) -> int:
    """Put a legend to the right of the axes, and return how many entries it lists.

    Entries that find no room give way to a line that counts them.
    """
    names, size = list(names), font_size("small" if len(handles) <= 12 else "x-small")
    n_rows = max(int(room.height / (_ROW_HEIGHT * size)) - 2 * bool(title), 2)
    n_columns = min(-(-len(names) // n_rows), 4 if room.can_grow else 1)
    n_listed = len(names)
    if n_listed > n_rows * n_columns:
        n_listed = n_rows * n_columns - 1
        handles = [*handles[:n_listed], dot("none")]
        names[n_listed:] = [f"and {len(names) - n_listed} more"]
    n_letters = np.inf if room.can_grow else 0.45 * room.width / (LETTER_WIDTH * size)
    texts = [fit_name(name, n_letters, max(n_rows // len(names), 1)) for name in names]
    title = title and fit_name(title, n_letters, 2)
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": n_columns}
    _legend(ax, handles, texts, fontsize=size, title=title, **place)
    return n_listed


def add_legend_below(
    ax: Any, handles: Sequence[Any], names: Iterable[Any], width: float
) -> None:
    """Put a short legend under the axes, in as many columns as the width allows."""
    size = font_size()
    texts = [fit_name(name, width / (LETTER_WIDTH * size), 3) for name in names]
    column = (LETTER_WIDTH * max(map(len, texts)) + _HANDLE_WIDTH) * size
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
    _legend(
        ax, handles, texts, fontsize=size, ncols=max(int(width / column), 1), **place
    )


def _legend(ax: Any, handles: Sequence[Any], names: list[str], **options: Any) -> None:
    """matplotlib would hide a name that starts with _, and read $ as mathematics."""
    legend = ax.legend(
        handles,
        ["name"] * len(handles),
        title_fontproperties={"size": "small", "weight": "bold"},
        alignment="left",
        frameon=False,
        borderpad=0,
        labelspacing=0.4,
        handletextpad=0.3,
        columnspacing=1,
        **options,
    )
    legend.get_title().set(**AS_TYPED)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **AS_TYPED)
