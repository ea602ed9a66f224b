"""Legends that stand beside the axes, where they hide nothing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._canvas import POINTS_PER_INCH, Room
from ._text import (
    AS_TYPED,
    LINE_HEIGHT,
    SMALLEST_FONT,
    WIDEST_NAME,
    count_lines,
    fit_name,
    font_size,
    text_width,
)

# Lengths in font sizes, as matplotlib takes them.
_SPACING = {
    "handlelength": 1.6,
    "handletextpad": 0.5,
    "columnspacing": 1.0,
    "labelspacing": 0.45,
    "borderpad": 0.0,
}
_HANDLE_WIDTH = 3.1
_ROW_GAP = 0.3


@dataclass(frozen=True, eq=False)
class Badge:
    """A number in a coloured frame, which ties a place to a line of the legend."""

    number: int
    colour: Any

    @property
    def style(self) -> dict[str, Any]:
        """The arguments of a matplotlib Text that looks like this badge."""
        box = {"boxstyle": "round,pad=0.18", "fc": "w", "ec": self.colour, "lw": 1.2}
        return {"color": "black", "bbox": box}

    def legend_artist(self, legend: Any, handle: Any, size: float, box: Any) -> Any:
        """Draw the badge in a legend; matplotlib calls this."""
        from matplotlib.text import Text

        text = Text(box.width / 2, 0, str(self.number), size=0.9 * size, ha="center")
        text.set(**self.style)
        box.add_artist(text)
        return text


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
    """Put a legend to the right of the axes, and fit it to the room.

    Where room is short, the font shrinks first. Then names wrap or lose their middle,
    and at last the final entries give way to a line that counts them. Returns the
    number of entries that are listed.
    """
    names = list(map(str, names))
    width = 2 * WIDEST_NAME if room.can_grow else 0.5 * room.width
    height = room.height - (2 * font_size() if title else 0)
    for size in np.linspace(font_size(), max(0.7 * font_size(), SMALLEST_FONT), 4):
        n_rows = max(int(height / ((LINE_HEIGHT + _ROW_GAP) * size)), 2)
        n_columns = -(-len(names) // n_rows)
        needed = min(text_width(names, size), WIDEST_NAME) + _HANDLE_WIDTH * size
        # A smaller font is better than a third column.
        if n_columns * needed <= width and n_columns <= 2:
            break
    narrowest = min(needed, (12 + _HANDLE_WIDTH) * size)
    n_columns = min(n_columns, max(int(width / narrowest), 1))
    handles, n_places = list(handles), n_rows * n_columns
    n_listed = len(names) if len(names) <= n_places else n_places - 1
    if n_listed < len(names):
        handles[n_listed:] = [dot("none")]
        names[n_listed:] = [f"and {len(names) - n_listed} more"]
    name_width = min(width / n_columns - _HANDLE_WIDTH * size, WIDEST_NAME)
    for n_lines in (4, 3, 2, 1):
        texts = [fit_name(name, name_width, size, n_lines) for name in names]
        columns = np.array_split([count_lines([text]) for text in texts], n_columns)
        if max(map(sum, columns)) <= n_rows:
            break
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    title = title and fit_name(title, max(name_width, 6 * size), size, 1)
    legend = _legend(ax, handles, texts, size, ncols=n_columns, title=title, **place)
    legend.set_bbox_to_anchor((1, 1), _shifted(ax, 8, 0))
    return n_listed


def add_legend_below(
    ax: Any, handles: Sequence[Any], names: Iterable[Any], width: float, drop: float
) -> None:
    """Put a short legend of at most this width ``drop`` points under the axes."""
    size = font_size()
    names = [fit_name(str(n), width - _HANDLE_WIDTH * size, size, 3) for n in names]
    n_columns = max(int(width / (text_width(names, size) + _HANDLE_WIDTH * size)), 1)
    place = {"loc": "upper center", "borderaxespad": 0, "ncols": n_columns}
    legend = _legend(ax, handles, names, size, **place)
    legend.set_bbox_to_anchor((0.5, 0), _shifted(ax, 0, -drop))


def _shifted(ax: Any, right: float, up: float) -> Any:
    from matplotlib.transforms import ScaledTranslation

    inches = right / POINTS_PER_INCH, up / POINTS_PER_INCH
    return ax.transAxes + ScaledTranslation(*inches, ax.figure.dpi_scale_trans)


def _legend(
    ax: Any, handles: Sequence[Any], names: list[str], size: float, **options: Any
) -> Any:
    """matplotlib would hide a name that starts with _, and read $ as mathematics."""
    legend = ax.legend(
        handles,
        ["name"] * len(handles),
        handler_map={each: each for each in handles if isinstance(each, Badge)},
        fontsize=size,
        title_fontproperties={"size": size, "weight": "bold"},
        alignment="left",
        frameon=False,
        **_SPACING,
        **options,
    )
    legend.get_title().set(**AS_TYPED)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **AS_TYPED)
    return legend
