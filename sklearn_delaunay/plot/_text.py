"""Users' names, shown as typed and no longer than the room allows."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._canvas import Room

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
LETTER_WIDTH, LINE_HEIGHT = 0.62, 1.2  # in font sizes
SMALLEST_FONT = 6.0
_FEWEST_LETTERS, MOST_LETTERS = 16, 60  # in a line, however much room there is


def font_size(name: str = "small") -> float:
    """The size in points that the user's style gives to a name such as "small"."""
    from matplotlib.font_manager import FontProperties

    return FontProperties(size=name).get_size_in_points()


def fit_name(name: Any, n_letters: float, n_lines: int) -> str:
    """Wrap a long name. If that takes too many lines, cut out its middle."""
    name, width = str(name), int(np.clip(n_letters, _FEWEST_LETTERS, MOST_LETTERS))
    lines = [""]
    # textwrap would not break after an underscore.
    for word in re.findall(rf"[^ _]{{1,{width}}}[ _]?|[ _]", name.replace("\n", " ")):
        if lines[-1] and len(lines[-1] + word.rstrip()) > width:
            lines.append("")
        lines[-1] += word
    if len(lines) > n_lines:  # names often differ only at their ends
        rest, half = "".join(lines[n_lines - 1 :]), (width - 1) // 2
        lines[n_lines - 1 :] = [f"{rest[:half]}…{rest[-half:]}"]
    return "\n".join(line.rstrip() for line in lines)


def name_ticks(axis: Any, places: Any, names: Iterable[Any], room: Room) -> None:
    """Name the ticks of an axis whose limits are set, and skip any that would collide.

    Names along x stand upright unless they fit side by side.
    """
    names, size, is_x = list(map(str, names)), font_size(), axis.axis_name == "x"
    length, depth = (room.width, room.height) if is_x else (room.height, room.width)
    if room.can_grow:
        depth = np.inf
    else:  # the names take their room from the axes
        length, depth = 0.7 * length, 0.3 * depth
    span = np.ptp(axis.get_view_interval())
    pitch = length * np.abs(np.diff(places)).min(initial=span) / span
    if is_x and (1 + max(map(len, names))) * LETTER_WIDTH * size <= pitch:
        axis.set_ticks(places, names, size=size, **AS_TYPED)
        return
    size = max(min(size, pitch / LINE_HEIGHT), SMALLEST_FONT)
    n_lines = pitch / (LINE_HEIGHT * size) + 1e-6
    n_letters, step = depth / (LETTER_WIDTH * size), int(np.ceil(1 / n_lines))
    texts = [fit_name(name, n_letters, max(int(n_lines), 1)) for name in names[::step]]
    axis.set_ticks(places[::step], texts, size=size, rotation=90 * is_x, **AS_TYPED)
