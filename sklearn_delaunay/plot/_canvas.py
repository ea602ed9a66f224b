"""What all displays share: their axes, colours, and text that is shown as typed."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from .._utils.docs import SharedDocs

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


class Display(SharedDocs, ABC):
    """Holds what to draw; `plot` draws it."""

    _figure_size: tuple[float, float] | None = None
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
            Where to draw; None makes a new figure.

        Returns
        -------
        display : object
            This display, with ``ax_`` and ``figure_`` set.
        """
        if ax is None:
            try:
                import matplotlib.pyplot as plt
            except ImportError as error:
                raise ImportError(
                    "Plots need matplotlib. Install it with: pip install matplotlib"
                ) from error
            _, ax = plt.subplots(figsize=self._figure_size, layout="constrained")
        self.ax_, self.figure_ = ax, np.ravel(ax)[0].figure
        self._draw(ax)
        return self

    @abstractmethod
    def _draw(self, ax: Any) -> None: ...


def add_legend(ax: Any, handles: Sequence[Any], names: Iterable[Any]) -> None:
    """matplotlib would hide a name that starts with _, and read $ as mathematics."""
    legend = ax.legend(handles, ["name"] * len(handles))
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=str(name), **AS_TYPED)


def marker_size(n_points: int) -> float:
    """An area at which this many points neither vanish nor hide each other."""
    return float(np.clip(6000 / n_points, 1, 30))


def scatter_classes(ax: Any, plane: np.ndarray, y: np.ndarray, **style: Any) -> list:
    """Draw the points in their classes' colours; return a handle for each class."""
    from matplotlib.lines import Line2D

    classes, codes = sorted_classes(y)
    # In a fixed shuffle, so that the last sample does not cover the first.
    order = np.random.default_rng(0).permutation(len(codes))
    colours = class_colours(len(classes))
    size = marker_size(len(codes))
    ax.scatter(*plane[order].T, c=colours[codes[order]], s=size, lw=0, **style)
    return [Line2D([], [], marker="o", ls="", color=colour) for colour in colours]


def class_colours(n_classes: int) -> np.ndarray:
    """Distinct RGBA colours."""
    from matplotlib import colormaps

    if n_classes <= 10:
        return colormaps["tab10"](np.arange(n_classes))
    return colormaps["turbo"](np.linspace(0, 1, n_classes))


def sorted_classes(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The classes, and each row's place among them."""
    y = np.asarray(y)
    return np.unique(y.astype(str) if y.dtype == object else y, return_inverse=True)


def first_plane(points: np.ndarray) -> np.ndarray:
    """The first two coordinates; a line gets zeros for its second."""
    plane = np.asarray(points, dtype=float)[:, :2]
    return np.pad(plane, [(0, 0), (0, 2 - plane.shape[1])])


def label_plane(ax: Any) -> None:
    """Name the axes, and keep angles true."""
    ax.set(xlabel="Coordinate 1", ylabel="Coordinate 2")
    ax.set_aspect("equal", adjustable="datalim")
