"""Pictures of the embedded points, in their first two coordinates."""

from itertools import combinations
from typing import Any, Self

import numpy as np

from .._utils.validation import check_integer, check_option
from ._canvas import (
    Display,
    add_legend,
    first_plane,
    label_plane,
    marker_size,
    scatter_classes,
    sorted_classes,
)
from ._fitted import FittedWeights


class EmbeddingDisplay(Display):
    """The first two coordinates of the embedding, coloured by class or local score.

    Parameters
    ----------
    embedding : ndarray of shape (n_samples, n_components)
        The points.
    y : ndarray of shape (n_samples,)
        Their labels.
    local_scores : ndarray of shape (n_samples,), default=None
        If given, these set the colours.

    Attributes
    ----------
    {display_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest, plot
    >>> test = DelaunayTwoSampleTest().fit(*load_iris(return_X_y=True))
    >>> display = plot.EmbeddingDisplay.from_estimator(test, color="local_score")
    """

    def __init__(
        self,
        *,
        embedding: np.ndarray,
        y: np.ndarray,
        local_scores: np.ndarray | None = None,
    ) -> None:
        self.embedding = embedding
        self.y = y
        self.local_scores = local_scores

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, color: str = "class", ax: Any = None
    ) -> Self:
        """Draw the points that a fitted test weighted.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay test, or a search or combination that holds one.
        color : {"class", "local_score"}, default="class"
            What the colours show.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : EmbeddingDisplay
        """
        check_option("color", color, ("class", "local_score"))
        fitted = FittedWeights(estimator)
        scores = fitted.test.local_scores_ if color == "local_score" else None
        return cls(embedding=fitted.points, y=fitted.y, local_scores=scores).plot(ax)

    def _draw(self, ax: Any) -> None:
        plane = first_plane(self.embedding)
        label_plane(ax)
        if self.local_scores is None:
            add_legend(
                ax, scatter_classes(ax, plane, self.y), sorted_classes(self.y)[0]
            )
            return
        order = np.argsort(np.abs(self.local_scores))  # the strongest on top
        scores = np.asarray(self.local_scores)[order]
        limit = abs(scores[-1]) or 1
        dots = ax.scatter(*plane[order].T, marker_size(len(plane)), scores, lw=0)
        dots.set(cmap="coolwarm", clim=(-limit, limit))
        ax.figure.colorbar(dots, ax=ax, label="Local score")


class SimplexDisplay(Display):
    """One point, the vertices that share its weight, and its projection on them.

    With more than two coordinates, the picture is the simplex's shadow on the first
    two.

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

    def __init__(self, *, embedding: np.ndarray, row: int, weights: np.ndarray) -> None:
        self.embedding = embedding
        self.row = row
        self.weights = weights

    @classmethod
    def from_estimator(cls, estimator: Any, row: int = 0, *, ax: Any = None) -> Self:
        """Draw one row of a fitted test's weights.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay test, or a search or combination that holds one.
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
        weights = fitted.test.weights_[row].toarray().ravel()
        return cls(embedding=fitted.points, row=row, weights=weights).plot(ax)

    def _draw(self, ax: Any) -> None:
        from matplotlib.collections import LineCollection

        plane, used = first_plane(self.embedding), np.flatnonzero(self.weights)
        point = plane[self.row]
        projection = np.average(plane, axis=0, weights=self.weights)
        corners, places = np.unique(plane[used], axis=0, return_inverse=True)
        shares = np.bincount(
            places.ravel(), self.weights[used]
        )  # copies are one corner
        ax.scatter(*plane.T, marker_size(len(plane)), "0.75", lw=0)
        ax.add_collection(LineCollection(list(combinations(corners, 2)), lw=1))
        ax.plot(*corners.T, "o", c="C0", label="Vertices")
        for corner, share in zip(corners, shares, strict=True):
            ax.annotate(f"{share:.2f}", corner, (5, 5), textcoords="offset points")
        ax.plot(*zip(point, projection, strict=True), "k:")
        ax.plot(*point, "o", c="C3", label=f"Row {self.row}")
        ax.plot(*projection, "kx", ms=10, label="Projection")
        label_plane(ax)
        reach = 1.8 * np.abs(corners - point).max()
        if reach:  # zoom in; limits set by hand would fight the equal aspect
            ax.ignore_existing_data_limits = True
            ax.update_datalim([point - reach, point + reach])
        ax.legend()
