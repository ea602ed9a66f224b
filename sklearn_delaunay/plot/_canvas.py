"""What all displays share: their axes, and the room for what stands around them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._utils import SharedDocs

POINTS_PER_INCH = 72
_COLOUR_BAR_WIDTH = 75  # in points, with its ticks and label
_EDGE = 6  # points left blank along the figure's edge


@dataclass(frozen=True)
class Room:
    """The size of the axes in points, and whether the figure is ours to enlarge."""

    width: float
    height: float
    can_grow: bool

    @classmethod
    def of(cls, ax: Any) -> Self:
        """The room that a user gave, whatever an earlier legend has taken of it."""
        width, height = _cell(ax).size * POINTS_PER_INCH / ax.figure.dpi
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
        else:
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


def _cell(ax: Any) -> Any:
    """The box in pixels that the figure's grid gives to the axes."""
    cell = ax.get_subplotspec()
    if cell is None:
        return ax.bbox
    return cell.get_position(ax.figure).transformed(ax.figure.transSubfigure)


def _new_axes(room: Room) -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with: pip install matplotlib"
        ) from error
    figure, ax = plt.subplots(layout="constrained")
    inches = np.array([room.width, room.height]) / POINTS_PER_INCH
    figure.set_size_inches(inches / ax.get_position().size)
    return ax


def _grow_figure(panels: list[Any], room: Room) -> None:
    """Add the labels' size to the figure, so that they take nothing from the axes."""
    from matplotlib.transforms import Bbox

    figure = panels[0].figure
    outer = Bbox.union([panel.get_tightbbox() for panel in panels])
    inner = Bbox.union([panel.bbox for panel in panels])
    size = (
        np.subtract(outer.size, inner.size) * POINTS_PER_INCH / figure.dpi + 2 * _EDGE
    )
    size += room.width, room.height
    if any(getattr(drawn, "colorbar", None) for drawn in panels[0].collections):
        size[0] += _COLOUR_BAR_WIDTH
    figure.set_size_inches(size / POINTS_PER_INCH)


def _make_way_for_labels(ax: Any) -> None:
    """Shrink a subplot whose labels would leave the figure or cover a neighbour.

    A colour bar takes its room in the same way. A layout engine does this itself, and
    axes that were placed by hand stay where they are.
    """
    from matplotlib.transforms import Bbox

    figure = ax.figure
    if figure.get_layout_engine() is not None or ax.get_subplotspec() is None:
        return
    outer = ax.get_tightbbox()
    if outer is None:  # hidden axes
        return
    margins = outer.extents - ax.bbox.extents
    box = ax.get_position(original=True).transformed(figure.transSubfigure)
    allowed = _free_extents(ax, box) - margins
    # Labels that would leave next to nothing of the axes must stick out.
    lower = np.clip(allowed[:2], box.p0, box.p0 + 0.5 * box.size)
    upper = np.clip(allowed[2:], lower + 0.25 * box.size, box.p1)
    if not np.allclose([lower, upper], box.get_points()):
        in_layout = ax.get_in_layout()
        to_figure = figure.transSubfigure.inverted()
        ax.set_position(Bbox([lower, upper]).transformed(to_figure))
        ax.set_in_layout(in_layout)  # so that a later tight_layout still moves it


def _free_extents(ax: Any, box: Any) -> np.ndarray:
    """How far a subplot's labels may reach: left, bottom, right and top, in pixels."""
    edge = _EDGE * ax.figure.dpi / POINTS_PER_INCH
    left, bottom, right, top = ax.figure.bbox.padded(-edge).extents
    for other in (
        each for each in ax.figure.axes if each.axison and each.get_visible()
    ):
        if other.bbox.y0 < box.y1 and box.y0 < other.bbox.y1:
            if other.bbox.x1 <= box.x0:
                left = max(left, other.get_tightbbox().x1 + edge)
            elif other.bbox.x0 >= box.x1:  # the gap is for the neighbour's own labels
                right = min(right, _cell(ax).x1)
        elif other.bbox.y1 <= box.y0 and box.x0 < other.bbox.x1 <= _cell(ax).x1 + edge:
            bottom = max(bottom, other.bbox.y1 + edge)
    return np.array([left, bottom, right, top])
