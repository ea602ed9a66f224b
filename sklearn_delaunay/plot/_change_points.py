"""A series with its changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._utils import as_count, as_p_value
from ..changepoint import ChangePointTest
from ._canvas import Display, Room, split
from ._colours import class_colours
from ._legend import add_legend
from ._text import AS_TYPED, fit_name

_KINDS = ("location", "spread", "covariance", "shape")
_STYLES = ("-", "--", "-.", ":")  # so that the kinds differ without colour too


@dataclass(kw_only=True, eq=False, repr=False)
class ChangePointDisplay(Display):
    """Some columns of a series, and below them the evidence for a change at each time.

    An upright line marks each change, and its colour and style tell the kind. A level
    line marks a column's median in each segment.

    Parameters
    ----------
    time : array-like of shape (n_samples,)
        A number, date or duration for each row, in any order.
    traces : dict of array-likes of shape (n_samples,)
        The columns to draw, by name. An integer is taken as a column's position.
    scan : array-like of shape (n_samples,)
        The evidence for a change at each row.
    change_points : sequence of int
        The first row of each new segment.
    kinds : sequence of str
        For each change, "location", "spread", "covariance" or "shape".
    p_value : float
        For any change.

    Attributes
    ----------
    {display_attributes}
    axes_ : list of matplotlib Axes
        A panel for each trace, and then the panel of the evidence.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import ChangePointTest, plot
    >>> test = ChangePointTest(random_state=0).fit(load_iris().data)
    >>> display = plot.ChangePointDisplay.from_estimator(test)
    """

    time: ArrayLike
    traces: Mapping[Any, ArrayLike]
    scan: ArrayLike
    change_points: Sequence[int]
    kinds: Sequence[str]
    p_value: float

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        traces: Mapping[Any, ArrayLike] | None = None,
        ax: Any = None,
    ) -> Self:
        """Draw a fitted test on the times that it was given.

        Parameters
        ----------
        estimator : ChangePointTest or Pipeline
            It must be fitted.
        traces : dict or data frame, default=None
            The columns to draw, each with a value for every row of X. None takes up to
            four of those that lead the changes.
        ax : matplotlib Axes, default=None
            The subplot whose place the panels take; None makes a new figure.

        Returns
        -------
        display : ChangePointDisplay
        """
        while isinstance(estimator, Pipeline):
            estimator = estimator[-1]
        if not isinstance(estimator, ChangePointTest):
            raise ValueError(
                "Expected a ChangePointTest, or a Pipeline that ends in one; got "
                f"{estimator!r}."
            )
        check_is_fitted(estimator, "p_value_")
        return cls(
            time=estimator.time_,
            traces=estimator.traces_ if traces is None else traces,
            scan=estimator.scan_,
            change_points=estimator.change_points_.tolist(),
            kinds=estimator.results_["kind"],
            p_value=estimator.p_value_,
        ).plot(ax)

    def _axes_size(self) -> tuple[float, float]:
        return 480, 75 * (len(self._columns()) + 1)

    def _columns(self) -> dict[Any, np.ndarray]:
        names = getattr(self.traces, "columns", self.traces)
        if isinstance(names, np.ndarray) or not np.iterable(names):
            raise ValueError("traces must be a dict of columns, or a data frame.")
        columns = {name: np.asarray(self.traces[name], dtype=float) for name in names}
        for name, values in columns.items():
            if values.shape != np.shape(self.time):
                raise ValueError(
                    f"Trace {name!r} has shape {values.shape}. Give it one value for "
                    f"each of the {np.size(self.time)} rows."
                )
        return columns

    def _draw(self, ax: Any, room: Room) -> None:
        times, unit = _drawable(np.asarray(self.time))
        starts = times[list(self.change_points)]
        order = np.argsort(times, kind="stable")
        times, columns = times[order], self._columns()
        self.axes_ = split(ax, len(columns) + 1, 1)
        *panels, last = self.axes_
        segments = np.split(
            np.arange(len(times)), np.searchsorted(times, np.sort(starts))
        )
        for panel, (name, values) in zip(panels, columns.items(), strict=True):
            _draw_trace(panel, times, values[order], segments)
            label = f"column {name}" if isinstance(name, int) else fit_name(name, 0, 2)
            panel.set_ylabel(label, size="small", **AS_TYPED)
            panel.sharex(last)
            panel.tick_params(labelbottom=False)
        last.plot(times, np.asarray(self.scan)[order], c="0.2", lw=1, gid="scan")
        last.axhline(0, c="0.6", lw=0.6)
        last.set_ylabel("Evidence (z)", size="small")
        last.set_xlim(times[0], times[-1])
        _name_times(last, times, unit, room)

        lines = {}
        for start, kind in zip(starts, self.kinds, strict=True):
            at = _KINDS.index(kind)
            style = {"color": class_colours(len(_KINDS))[at], "ls": _STYLES[at]}
            for panel in self.axes_:
                lines[at] = panel.axvline(start, lw=1.3, gid="change", **style)
        if lines:
            shown = sorted(lines)
            handles, names = [lines[at] for at in shown], [_KINDS[at] for at in shown]
            add_legend(self.axes_[0], handles, names, room, "Change of")
        found = as_count(len(starts), "change") if lines else "No change found"
        self.axes_[0].set_title(f"{found} (p = {as_p_value(self.p_value)})")
        self.figure_.align_ylabels(self.axes_)


def _drawable(times: np.ndarray) -> tuple[np.ndarray, str]:
    """Numbers or dates, which matplotlib can draw, and the axis's name."""
    if hasattr(times[0], "start_time"):  # the periods of pandas
        times = np.array([period.start_time for period in times])
    if hasattr(times[0], "total_seconds"):
        times = times.astype("m8[us]")
    if times.dtype.kind == "m":
        return times / np.timedelta64(1, "s"), "Seconds"
    if times.dtype.kind == "M" or hasattr(times[0], "year"):
        return times, ""
    is_position = np.array_equal(times, np.arange(len(times)))
    return times.astype(float), "Row" if is_position else "Time"


def _draw_trace(
    ax: Any, times: np.ndarray, values: np.ndarray, segments: list[np.ndarray]
) -> None:
    ax.plot(times, values, c="0.6", lw=0.6, gid="trace", rasterized=len(times) > 20_000)
    for rows in segments:
        if np.isfinite(values[rows]).any():
            median = np.nanmedian(values[rows])
            ax.plot(times[rows[[0, -1]]], [median] * 2, c="k", lw=1.2, gid="median")


def _name_times(ax: Any, times: np.ndarray, name: str, room: Room) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    ax.set_xlabel(name)
    if times.dtype.kind != "f":  # full dates would overlap
        zone, most = getattr(times[0], "tzinfo", None), max(int(room.width / 50), 7)
        locator = AutoDateLocator(zone, minticks=3, maxticks=most)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, zone))
