"""Pictures of the embedded points."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np

from .._input import Column
from .._utils import check_integer
from ._canvas import Display, Room
from ._colours import BACKGROUND_GREY, BLUE, VERMILION, score_colours
from ._fitted import FittedWeights
from ._legend import add_legend, dot
from ._plane import (
    has_one_scale,
    label_plane,
    name_classes,
    read_coordinates,
    scatter,
    scatter_classes,
    shuffled,
    size_for_classes,
    view,
)
from ._values import (
    add_colour_bar,
    in_readable_units,
    is_continuous,
    is_known,
    read_color,
    title_of,
)

_MOST_LABELLED_VERTICES = 8


@dataclass(kw_only=True, eq=False, repr=False)
class EmbeddingDisplay(Display):
    """The points in a plane, coloured by class, by local score or by any values.

    The plane is that of the first two coordinates. If those hold less than a quarter
    of the variance of the first two principal components, it is that of the latter.
    With more than ten classes the colours repeat, and each class gets a number.

    Parameters
    ----------
    embedding : ndarray of shape (n_samples, n_components)
        The points. Rows with NaN were left out of the test, and are not drawn.
    y : ndarray of shape (n_samples,)
        Their labels.
    local_scores : ndarray of shape (n_samples,), default=None
        If given, these set the colours.
    color : array-like of shape (n_samples,), default=None
        If given, these numbers or categories set the colours instead.
    axis_names : pair of str, default=None
        The names of the first two coordinates.

    Attributes
    ----------
    {display_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest, plot
    >>> X, y = load_iris(return_X_y=True)
    >>> test = DelaunayTwoSampleTest().fit(X, y)
    >>> display = plot.EmbeddingDisplay.from_estimator(test, color="local_score")
    >>> display = plot.EmbeddingDisplay.from_estimator(test, color=X[:, 0])
    """

    embedding: np.ndarray
    y: np.ndarray
    local_scores: np.ndarray | None = None
    color: Any = None
    axis_names: Sequence[str] | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        color: Any = "class",
        coordinates: Any = None,
        ax: Any = None,
    ) -> Self:
        """Draw the points that a fitted test weighted.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay or adaptive test, or a search or combination that holds
            one.
        color : {"class", "local_score"} or array-like of shape (n_samples,), \
default="class"
            What the colours show. Text, booleans, categoricals and integers with at
            most ten values get a legend, and other numbers, dates and durations get a
            colour bar. Missing values are grey. For a test of a numeric outcome,
            "class" shows the outcome.
        coordinates : array-like of shape (n_samples, 2), default=None
            Where to draw each row, such as a UMAP; None is the test's own embedding.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : EmbeddingDisplay
        """
        fitted = FittedWeights(estimator)
        scores = None
        if not isinstance(color, str):
            read_color(color, len(fitted.y))  # before a figure is opened
        elif color in ("class", "local_score"):
            scores = fitted.local_scores if color == "local_score" else None
            color = None if fitted.has_classes else _outcome(fitted.y)
        else:
            raise ValueError(
                "color must be 'class', 'local_score' or an array with a value for "
                f"each row; got {color!r}. Pass a column itself, not its name."
            )
        if coordinates is None:
            points, names = fitted.points, fitted.axis_names
        else:
            points, names = read_coordinates(coordinates, fitted.is_tested)
        return cls(
            embedding=points,
            y=fitted.y,
            local_scores=scores,
            color=color,
            axis_names=names,
        ).plot(ax)

    def _column(self) -> Column:
        if self.color is not None:
            return read_color(self.color, len(self.embedding))
        if self.local_scores is not None:
            return Column(np.asarray(self.local_scores, float), "Local score", "")
        return Column(np.asarray(self.y), None, "y", is_category=True)

    def _axes_size(self) -> tuple[float, float]:
        column = self._column()
        return size_for_classes(0 if is_continuous(column) else len(column.levels))

    def _draw(self, ax: Any, room: Room) -> None:
        column, (plane, names) = self._column(), view(self.embedding, self.axis_names)
        placed, known = ~np.isnan(plane[:, 0]), is_known(column)
        label_plane(ax, names, true_angles=has_one_scale(plane[placed]))
        missing, n_rows = plane[placed & ~known], int(placed.sum())
        if len(missing):
            scatter(ax, missing, room, of=n_rows, c=BACKGROUND_GREY)
        (rows,) = np.nonzero(placed & known)
        if not len(rows):
            return
        if not is_continuous(column):
            codes, title = column.codes[rows], title_of(column)
            scatter_classes(ax, plane[rows], codes, len(column.levels), room, of=n_rows)
            name_classes(
                ax, plane[rows], codes, column.levels, room, title, len(missing) > 0
            )
            return
        rows, (numbers, label) = rows[shuffled(len(rows))], in_readable_units(column)
        is_score = self.color is None
        style = score_colours(numbers[rows]) if is_score else {"cmap": "viridis"}
        dots = scatter(ax, plane[rows], room, of=n_rows, c=numbers[rows], **style)
        if is_score:
            ax.figure.colorbar(dots, label=label)
        else:
            add_colour_bar(dots, label, of_dates=column.kind == "date")


def _outcome(y: np.ndarray) -> np.ndarray:
    if y.ndim > 1:
        raise ValueError(
            "The outcome has several columns. Pass the one to show as color."
        )
    is_time = read_color(y, len(y)).kind in ("date", "duration")
    return y if is_time else y.astype(float)


@dataclass(kw_only=True, eq=False, repr=False)
class SimplexDisplay(Display):
    """One point, the vertices that share its weight, and its projection on them.

    With more than two coordinates, the picture is the simplex's shadow on the
    plane of :class:`EmbeddingDisplay`. The eight heaviest vertices show their weights.

    Parameters
    ----------
    embedding : ndarray of shape (n_samples, n_components)
        The points.
    row : int
        The point to show.
    weights : ndarray of shape (n_samples,)
        Its row of Γ.

    Attributes
    ----------
    {display_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest, plot
    >>> test = DelaunayTwoSampleTest(n_components=2).fit(*load_iris(return_X_y=True))
    >>> display = plot.SimplexDisplay.from_estimator(test, row=60)
    """

    embedding: np.ndarray
    row: int
    weights: np.ndarray

    @classmethod
    def from_estimator(cls, estimator: Any, row: int = 0, *, ax: Any = None) -> Self:
        """Draw one row of a fitted test's weights.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay or adaptive test, or a search or combination that holds
            one.
        row : int, default=0
            The position of the row in X.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : SimplexDisplay
        """
        fitted = FittedWeights(estimator)
        check_integer("row", row, least=0)
        if row >= len(fitted.y):
            raise ValueError(f"row must be below {len(fitted.y)}; got {row}.")
        if not fitted.is_tested[row]:
            raise ValueError(
                f"The test left out row {row}, so it has no weights. Choose one that "
                f"it used, such as row {fitted.is_tested.argmax()}."
            )
        weights = fitted.weights[[row]].toarray().ravel()
        return cls(embedding=fitted.points, row=row, weights=weights).plot(ax)

    def _draw(self, ax: Any, room: Room) -> None:
        from matplotlib.collections import LineCollection

        from ._labels import Labels

        (plane, names), used = view(self.embedding), np.flatnonzero(self.weights)
        point = plane[self.row]
        projection = np.average(plane[used], axis=0, weights=self.weights[used])
        # Copies are one corner.
        corners, places = np.unique(plane[used], axis=0, return_inverse=True)
        shares = np.bincount(places.ravel(), self.weights[used])
        scatter(ax, plane, room, c=BACKGROUND_GREY)
        edges: list[Any] = list(combinations(corners, 2))
        if len(corners) > 4:  # all the edges of a large simplex are a tangle
            edges = [(projection, corner) for corner in corners]
        ax.add_collection(LineCollection(edges, lw=0.8, color=BLUE, alpha=0.6))
        areas = 8 + 70 * shares / shares.max()
        ax.scatter(*corners.T, s=areas, c=BLUE, ec="white", lw=0.4, zorder=2)
        labels = Labels(ax, keep_clear=np.vstack([corners, point, projection]))
        box = {"boxstyle": "square,pad=0.1", "fc": "white", "lw": 0, "alpha": 0.8}
        for corner in np.argsort(-shares)[:_MOST_LABELLED_VERTICES]:
            text = f"{shares[corner]:.2f}" if shares[corner] >= 0.005 else "<0.01"
            labels.add(text, corners[corner], size="small", c="k", bbox=box)
        ax.plot(*zip(point, projection, strict=True), "k:")
        (own,) = ax.plot(*point, "D", c=VERMILION, label=f"Row {self.row}")
        (cross,) = ax.plot(*projection, "kx", ms=10, label="Projection")
        label_plane(ax, names)
        shown = np.vstack([corners, point])
        margin = 0.2 * np.ptp(shown, axis=0).max()
        if margin:  # zoom in; limits set by hand would fight the equal aspect
            ax.ignore_existing_data_limits = True
            ax.update_datalim([shown.min(axis=0) - margin, shown.max(axis=0) + margin])
        texts = ["Vertices", own.get_label(), cross.get_label()]
        add_legend(ax, [dot(BLUE), own, cross], texts, room)
