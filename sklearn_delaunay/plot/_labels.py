"""Labels inside the axes that step aside for each other.

This module needs matplotlib, so import it only when drawing.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.text import Text

_TURNS = np.exp(2j * np.pi * (np.arange(12) / 12 + 1 / 8))
_GAP = 4.0  # points between labels, which leaves room for their boxes


class Labels(Artist):
    """Moves each label to the nearest free place, and hides one that finds none.

    It does so whenever the figure is drawn, since only then is the size of the axes
    known. Labels that were added first choose first. None covers a point in
    ``keep_clear``.
    """

    zorder = 0  # before the labels themselves

    def __init__(self, ax: Any, keep_clear: np.ndarray) -> None:
        super().__init__()
        self._labels: list[Any] = []
        self._keep_clear = keep_clear
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, text: str, point: np.ndarray, **style: Any) -> None:
        """Label a point, which is given in the coordinates of the data."""
        leader = {"arrowstyle": "-", "lw": 0.5, "shrinkA": 0, "shrinkB": 0}
        label = self.axes.annotate(  # type: ignore[union-attr]
            text,
            tuple(point),
            (0, 0),
            textcoords="offset points",
            arrowprops=leader,
            ha="center",
            va="center",
            zorder=5,
            in_layout=False,
            **style,
        )
        self._labels.append(label)

    def draw(self, renderer: Any) -> None:
        """Place the labels; they draw themselves."""
        ax: Any = self.axes
        labels = [label for label in self._labels if label.axes is ax]
        if not labels:
            return
        point = renderer.points_to_pixels(1)
        rings = np.append(0, np.outer(np.arange(8, 45, 4), _TURNS))
        offsets = np.column_stack([rings.real, rings.imag])
        anchors = ax.transData.transform([label.xy for label in labels])
        centres = ax.transData.transform(self._keep_clear)
        halves = np.full(centres.shape, 2 * point)
        for label, anchor in zip(labels, anchors, strict=True):
            label.set_visible(True)
            half = (Text.get_window_extent(label, renderer).size + _GAP * point) / 2
            places = anchor + offsets * point
            apart = np.abs(places[:, None] - centres) >= half + halves
            inside = (places - half >= ax.bbox.p0) & (places + half <= ax.bbox.p1)
            (free,) = np.nonzero(apart.any(axis=2).all(axis=1) & inside.all(axis=1))
            label.set_visible(len(free) > 0)
            if len(free):
                label.xyann = tuple(offsets[free[0]])
                centres = np.vstack([centres, places[free[0]]])
                halves = np.vstack([halves, half])
