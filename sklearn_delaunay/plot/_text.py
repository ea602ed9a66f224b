"""Users' names, shown as typed and fitted to the room. All sizes are in points."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
SMALLEST_FONT = 6.0
LINE_HEIGHT = 1.25  # in font sizes
WIDEST_NAME = 290  # about 60 letters; longer names wrap even in a figure of our own


def font_size(name: str = "small") -> float:
    """The size that the user's style gives to a name such as "small"."""
    from matplotlib.font_manager import FontProperties

    return FontProperties(size=name).get_size_in_points()


def text_width(texts: Iterable[str], size: float) -> float:
    """The width of the widest line in these texts."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font, measure = (
        FontProperties(size=size),
        text_to_path.get_text_width_height_descent,
    )
    lines = {line for text in texts for line in text.split("\n")}
    longest = sorted(lines, key=lambda line: (-len(line), line))[:5]
    # Hinting makes small text on a screen a little wider than its outline.
    return 1.04 * max((measure(line, font, False)[0] for line in longest), default=0)


def count_lines(texts: Iterable[str]) -> int:
    """The number of lines in the tallest of these texts."""
    return 1 + max((text.count("\n") for text in texts), default=0)


def fit_name(name: str, width: float, size: float, n_lines: int) -> str:
    """Wrap a name that is too wide. If it takes too many lines, cut out its middle."""
    natural = text_width([name], size)
    if natural <= width and count_lines([name]) <= n_lines:
        return name
    name = name.replace("\n", " ")
    n_letters = max(int(len(name) * width / max(text_width([name], size), 1)), 5)
    lines = [""]
    for word in re.findall(rf"[^ _]{{1,{n_letters - 1}}}[ _]?|[ _]", name):
        if len(lines[-1] + word.rstrip()) > n_letters:
            lines.append("")
        lines[-1] += word
    if len(lines) > n_lines:  # names often differ only at their ends
        rest, half = "".join(lines[n_lines - 1 :]), (n_letters - 1) // 2
        lines[n_lines - 1 :] = [f"{rest[:half]}…{rest[-half:]}"]
    return "\n".join(line.rstrip() for line in lines)


@dataclass(frozen=True)
class TickNames:
    """Names for evenly spaced ticks, written across the axis so that none collide."""

    texts: list[str]
    size: float
    step: int  # 2 shows every second name

    @classmethod
    def fit(cls, names: Iterable[Any], pitch: float, width: float) -> "TickNames":
        """Fit names to ticks that are ``pitch`` apart, and to the given width."""
        names = list(map(str, names))
        size = min(font_size(), pitch / LINE_HEIGHT)
        size *= np.clip(width / max(text_width(names, size), 1), 0.85, 1)
        size = max(size, SMALLEST_FONT)
        lines = pitch / (LINE_HEIGHT * size) + 1e-6
        texts = [fit_name(name, width, size, max(int(lines), 1)) for name in names]
        return cls(texts, size, int(np.ceil(1 / lines)))

    def put_on(self, axis: Any, places: Sequence[float] | np.ndarray) -> None:
        """Make these the ticks of an axis."""
        turned = {"rotation": 90, "ma": "right"} if axis.axis_name == "x" else {}
        axis.set_ticks(
            places[:: self.step],
            self.texts[:: self.step],
            fontsize=self.size,
            **turned,
            **AS_TYPED,
        )


def name_columns(
    ax: Any, places: np.ndarray, names: Iterable[Any], pitch: float, depth: float
) -> None:
    """Name the ticks of the x axis: level if the names fit, or else upright."""
    names, size = list(map(str, names)), font_size()
    level = [fit_name(name, 0.85 * pitch, size, 3) for name in names]
    if level == names or (pitch > 12 * size and "…" not in "".join(level)):
        ax.set_xticks(places, level, fontsize=size, **AS_TYPED)
    else:
        TickNames.fit(names, pitch, depth).put_on(ax.xaxis, places)


def format_p_value(p_value: float) -> str:
    """Three digits, so that 0.0504 is not shown as 0.05."""
    return f"{p_value:.3g}"
