"""What all displays share: their axes.

matplotlib's constrained layout places everything. This module adds only what it lacks:
a figure that grows to hold its labels, and room for them in a figure with no layout.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._utils import SharedDocs

_POINTS_PER_INCH = 72


@dataclass(frozen=True)
class Room:
    """The size of the axes in points, and whether the figure is ours to enlarge."""

    width: float
    height: float
    can_grow: bool

    @classmethod
    def of(cls, ax: Any) -> Self:
        """The room that a user gave, whatever an earlier legend has taken of it."""
        box, cell = ax.bbox, ax.get_subplotspec()
        if cell is not None:
            box = cell.get_position(ax.figure).transformed(ax.figure.transSubfigure)
        width, height = box.size * _POINTS_PER_INCH / ax.figure.dpi
        return cls(width, height, can_grow=False)


class Display(SharedDocs, ABC):
    """Holds what to draw; `plot` draws it."""

    _shared_docs = (
        (
            "{display_attributes}",
            """ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        Their figure.""",
        ),
    )

    def plot(self, ax: Any = None) -> Self:
        """Draw the picture.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure, large enough for every name.

        Returns
        -------
        display : object
            This display, with ``ax_`` and ``figure_`` set.
        """
        if ax is None:
            room = Room(*self._axes_size(), can_grow=True)
            ax = _new_axes(room)
        else:
            self._check_axes(ax)
            room = Room.of(np.ravel(ax)[-1])
        self.ax_, self.figure_ = ax, np.ravel(ax)[0].figure
        self._draw(ax, room)
        panels = getattr(self, "axes_", [ax])
        if room.can_grow:
            _grow_figure(panels, room)
        elif self.figure_.get_layout_engine() is None:
            for panel in panels:
                _make_way_for_labels(panel)
        return self

    def _axes_size(self) -> tuple[float, float]:
        """The width and height of new axes, in points."""
        return 340, 280

    def _check_axes(self, ax: Any) -> None:
        if not is_axes(ax):
            raise ValueError(
                f"ax must be one matplotlib Axes, or None; got {type(ax).__name__}. "
                "From an array of axes, pass one, such as axes[0]."
            )

    @abstractmethod
    def _draw(self, ax: Any, room: Room) -> None: ...


def is_axes(ax: Any) -> bool:
    """Whether this is one matplotlib Axes."""
    return hasattr(ax, "get_subplotspec") and hasattr(ax, "scatter")


def split(ax: Any, n_rows: int, n_columns: int) -> list[Any]:
    """Panels that take the place of a subplot, in reading order."""
    if n_rows * n_columns == 1:
        return [ax]
    if ax.get_subplotspec() is None:
        raise ValueError(
            "This picture has several panels, so ax must be one subplot, such as "
            "plt.subplots() makes."
        )
    ax.set_axis_off()
    cells = ax.get_subplotspec().subgridspec(n_rows, n_columns)
    return [ax.figure.add_subplot(cell) for cell in cells]


def _new_axes(room: Room) -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with: pip install matplotlib"
        ) from error
    figure, ax = plt.subplots(layout="constrained")
    inches = np.array([room.width, room.height]) / _POINTS_PER_INCH
    figure.set_size_inches(inches / ax.get_position().size)
    return ax


def _grow_figure(panels: list[Any], room: Room) -> None:
    """Add the labels' size to the figure, so that they take nothing from the axes."""
    from matplotlib.transforms import Bbox

    figure = panels[0].figure
    inner = Bbox.union([panel.bbox for panel in panels]).size
    labels = figure.get_tightbbox().size - np.divide(inner, figure.dpi)
    axes = np.array([room.width, room.height]) / _POINTS_PER_INCH
    figure.set_size_inches(axes + labels + 0.1)


def _make_way_for_labels(ax: Any) -> None:
    """Shrink a subplot whose labels would leave the figure or reach another column."""
    from matplotlib.transforms import Bbox

    if ax.get_subplotspec() is None or not ax.get_visible():
        return
    figure, cell = ax.figure, ax.get_subplotspec().get_topmost_subplotspec()
    box, to_figure = ax.get_position(original=True), figure.transSubfigure.inverted()
    on_the_left = [
        other.get_tightbbox().transformed(to_figure).x1
        for other in figure.axes
        if other.bbox.x1 <= ax.bbox.x0
        and other.bbox.fully_containsy(ax.bbox.intervaly.mean())
        and other.get_visible()
    ]
    right = 1 if cell.is_last_col() else cell.get_position(figure).x1
    outer = ax.get_tightbbox().padded(4).transformed(to_figure).get_points()
    excess = np.array([[max(on_the_left, default=0), 0], [right, 1]]) - outer
    # Labels that would leave next to nothing of the axes must stick out.
    lower = box.p0 + np.clip(excess[0], 0, 0.45 * np.array(box.size))
    upper = box.p1 - np.clip(-excess[1], 0, 0.45 * np.array(box.size))
    ax.set_position(Bbox([lower, upper]))
    ax.set_in_layout(True)  # so that a later tight_layout still moves it
