"""The features that differ most, class by class."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._utils import as_p_value, check_integer
from ..twosample import FeatureTest
from ._canvas import Display, Room
from ._colours import class_colours
from ._fitted import members_of_kind
from ._legend import add_legend_below, dot
from ._text import AS_TYPED, LETTER_WIDTH, SMALLEST_FONT, font_size, name_ticks

_MOST_LEVEL_BOXES = 4  # more classes than this stand side by side
_STRIP = 0.86  # of the distance between features
_INSET = 0.03  # of a strip, at each end of its scale
_GAP = 5  # points between columns of text


@dataclass(kw_only=True, eq=False, repr=False)
class FeatureDisplay(Display):
    """The leading features, with a box for each class and their adjusted p-values.

    Each feature has a strip with its own scale, whose ends are written beside it. A
    box spans the quartiles, with a line at the median. Its whiskers reach the 5% and
    95% quantiles, and a diamond marks the mean.

    With up to four classes the boxes lie level, and if some feature is often zero, a
    column gives the share of each class in which it is not. With more classes the
    boxes stand upright, in a column for each class.

    Parameters
    ----------
    names : sequence of str of length n_features
        The features, from top to bottom.
    classes : ndarray of shape (n_classes,)
        The names of the classes.
    quantiles : ndarray of shape (n_features, n_classes, 5)
        The 5, 25, 50, 75 and 95% quantiles.
    means, nonzero_shares : ndarray of shape (n_features, n_classes)
        The means, and the shares of the values that are not zero.
    adjusted_p_values : ndarray of shape (n_features,)
        The p-values, corrected for all the features that were tested.
    note : str, default=""
        A remark above the picture, such as what was adjusted for.

    Attributes
    ----------
    {display_attributes}

    See Also
    --------
    sklearn_delaunay.FeatureTest : Ranks the features.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from sklearn_delaunay import FeatureTest, plot
    >>> X, y = load_wine(return_X_y=True, as_frame=True)
    >>> test = FeatureTest(random_state=0).fit(X, y)
    >>> plot.FeatureDisplay.from_estimator(test, n_features=2).names
    ['flavanoids', 'proline']
    """

    names: Sequence[str]
    classes: np.ndarray
    quantiles: np.ndarray
    means: np.ndarray
    nonzero_shares: np.ndarray
    adjusted_p_values: np.ndarray
    note: str = ""

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        n_features: int = 10,
        feature_names: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Draw the features in which a fitted test found the strongest evidence.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted FeatureTest or AdaptiveTest, or a search or combination that holds
            one. After a Pipeline's steps, the values are those that the steps gave.
            With covariates, they are adjusted for those, and the title says so.
            After a search, the p-values are multiplied by the number of its settings.
        n_features : int, default=10
            The most features to show. A test keeps the figures of up to 50.
        feature_names : sequence of str, default=None
            A name for every column of X, such as ``adata.var_names`` for a sparse
            matrix. None is the names that the test was fitted with.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : FeatureDisplay
        """
        check_integer("n_features", n_features)
        members = members_of_kind(estimator, FeatureTest)
        if not members:
            raise ValueError(
                f"This picture shows single features, and {estimator!r} tests none. "
                "Fit a FeatureTest or an AdaptiveTest."
            )
        member = next((each for each in members if each.test.leading_), None)
        if member is None:
            raise ValueError(
                "Under this metric the test ranked principal coordinates, not your "
                "features. Fit a FeatureTest on the features, and draw that."
            )
        results, leading = member.test.results_, member.test.leading_
        names = results["name"] if feature_names is None else list(feature_names)
        if len(names) != len(results["name"]):
            raise ValueError(
                f"feature_names has {len(names)} names, but the test was fitted on "
                f"{len(results['name'])} features. Give one for each, in order."
            )
        columns = leading["column"][:n_features]
        p_values = np.asarray(results["adjusted_p_value"])[columns]
        notes = "Adjusted for covariates" * leading["is_adjusted"], member.note
        return cls(
            names=[str(names[column]) for column in columns],
            classes=member.test.classes_,
            quantiles=leading["quantiles"][:n_features],
            means=leading["means"][:n_features],
            nonzero_shares=leading["nonzero_shares"][:n_features],
            adjusted_p_values=np.minimum(member.n_settings * p_values, 1),
            note="\n".join(filter(None, notes)),
        ).plot(ax)

    @property
    def _is_level(self) -> bool:
        return len(self.classes) <= _MOST_LEVEL_BOXES

    def _axes_size(self) -> tuple[float, float]:
        n_classes, n_features = len(self.classes), len(self.names)
        if self._is_level:
            return 250, 1.5 * font_size() * n_classes * n_features
        return float(np.clip(9 * n_classes, 280, 900)), 5 * font_size() * n_features

    def _draw(self, ax: Any, room: Room) -> None:
        n_features, n_classes = np.shape(self.means)
        figures = np.dstack([self.quantiles, self.means]).astype(float)
        ends = np.array([_round_ends(feature) for feature in figures])
        heights = (figures - ends[:, :1, None]) / np.diff(ends)[:, :, None]
        heights = _INSET + (1 - 2 * _INSET) * heights
        lanes = (np.arange(n_classes) + 0.5) / n_classes
        rows = np.arange(n_features)
        tops = rows[:, None] - _STRIP / 2
        ax.barh(rows, 1, _STRIP, color="0.95", zorder=0)
        if self._is_level:
            across, breadth = tops + _STRIP * lanes, 0.7 * _STRIP / n_classes
        else:
            across, breadth = np.tile(lanes, (n_features, 1)), 0.6 / n_classes
            heights = tops[:, :, None] + _STRIP * (1 - heights)
        _draw_boxes(ax, heights, across, breadth, self._is_level)
        ax.set(xlim=(0, 1), ylim=(n_features - 0.5, -0.5), xticks=[])
        if self.note:
            ax.set_title(self.note, size="medium", **AS_TYPED)
        ax.spines[:].set_visible(False)
        self._write_margins(ax, room, ends, across)

    def _write_margins(
        self, ax: Any, room: Room, ends: np.ndarray, across: np.ndarray
    ) -> None:
        """Name the features and the classes, and write the scales and p-values."""
        n_features, n_classes = across.shape
        rows, pitch = np.arange(n_features), room.height / n_features
        lows, highs = zip(*map(_format_ends, ends), strict=True)
        right = 0.0
        if self._is_level:
            left = _write_column(ax, 0, rows, lows, pitch, side=-1)
            right = _write_column(ax, 0, rows, highs, pitch)
            if np.min(self.nonzero_shares) < 0.75:
                shares = list(map(_format_share, np.ravel(self.nonzero_shares)))
                lane = _STRIP * pitch / n_classes
                right = _write_column(ax, right, across, shares, lane, "Not\nzero")
        else:
            places = rows + 0.31 * np.array([[1], [-1]])
            left = _write_column(ax, 0, places, lows + highs, 0.36 * pitch, side=-1)
        p_values = list(map(as_p_value, self.adjusted_p_values))
        _write_column(ax, right, rows, p_values, pitch, "Adjusted\np-value")
        name_ticks(ax.yaxis, rows, self.names, room)
        ax.tick_params(axis="y", length=0, pad=left + _GAP)
        if self._is_level:
            handles = list(map(dot, class_colours(n_classes)))
            add_legend_below(ax, handles, self.classes, room.width)
        else:  # the margins take about half of a user's axes
            narrower = room if room.can_grow else replace(room, width=room.width / 2)
            name_ticks(ax.xaxis, across[0], self.classes, narrower)


def _write_column(
    ax: Any,
    start: float,
    places: np.ndarray,
    texts: Sequence[str],
    pitch: float,
    heading: str = "",
    side: int = 1,
) -> float:
    """Write texts ``start`` points beside the axes, and return where they end.

    The column is left out if its lines, ``pitch`` points apart, would collide.
    """
    size = min(0.9 * font_size(), pitch / 1.1)
    if size < SMALLEST_FONT - 1:
        return start
    style = {
        "xytext": (side * (start + _GAP), 0),
        "xycoords": ax.get_yaxis_transform(),
        "textcoords": "offset points",
        "ha": "left" if side > 0 else "right",
        "size": size,
        "alpha": 1 if heading else 0.65,
        "annotation_clip": False,
    }
    for text, place in zip(texts, np.ravel(places), strict=True):
        ax.annotate(text, (side > 0, place), va="center", **style)
    if heading:
        ax.annotate(heading, (1, -0.5), va="bottom", **style)
    n_letters = max(map(len, [*texts, *heading.split()]))
    return start + 2 * _GAP + LETTER_WIDTH * size * n_letters


def _draw_boxes(
    ax: Any, figures: np.ndarray, across: np.ndarray, breadth: float, is_level: bool
) -> None:
    """``figures`` holds five quantiles and the mean, for each feature and class."""
    from matplotlib.collections import LineCollection, PolyCollection

    n_features, n_classes = across.shape
    colours = np.tile(class_colours(n_classes), (n_features, 1))
    figures, across = figures.reshape(-1, 6), across.reshape(-1, 1)

    def corners(which: list[int], sides: list[int]) -> Any:
        pair = figures[:, which], across + np.multiply(sides, breadth / 2)
        return np.stack(pair if is_level else pair[::-1], axis=-1)

    paler = np.column_stack([0.55 + 0.45 * colours[:, :3], colours[:, 3]])
    whiskers = LineCollection(corners([0, 4], [0, 0]), colors=colours, lw=1, zorder=1)
    boxes = PolyCollection(
        corners([1, 3, 3, 1], [-1, -1, 1, 1]), fc=paler, ec=colours, lw=0.7, zorder=2
    )
    medians = LineCollection(corners([2, 2], [-1, 1]), colors=colours, lw=2, zorder=3)
    for collection in (whiskers, boxes, medians):
        ax.add_collection(collection)
    area = 11 if n_classes <= 20 else 4
    means = corners([5], [0])[:, 0]
    ax.scatter(*means.T, s=area, marker="D", c="white", ec="black", lw=0.6, zorder=4)


def _round_ends(values: np.ndarray) -> tuple[float, float]:
    """Round numbers just outside these values."""
    low, high = values.min(), values.max()
    if high - low <= 1e-12 * abs(high):
        low, high = (min(low, 0), max(high, 0)) if high else (0, 1)
    step = 10 ** np.floor(np.log10((high - low) / 3))
    # Without the slack, a rounding error in the division would add a whole step.
    return step * np.floor(low / step + 1e-6) + 0.0, step * np.ceil(high / step - 1e-6)


def _format_ends(ends: np.ndarray) -> list[str]:
    """With enough digits to tell the ends apart, as for a density of 0.99 to 1.001."""
    digits = max(int(np.log10(np.abs(ends).max() / np.ptp(ends))) + 3, 5)
    return [f"{end + 0.0:.{digits}g}".replace("-", "−") for end in ends]


def _format_share(share: float) -> str:
    if 0 < share < 0.01 or 0.99 < share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:.0%}"
