"""Pictures of the edges between points, in their first two coordinates."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d

from .._spatial.euclidean import EuclideanSpace
from .._utils.validation import check_integer
from ..baselines._mst import spanning_trees
from ._canvas import (
    Display,
    add_legend,
    class_colours,
    first_plane,
    label_plane,
    scatter_classes,
    sorted_classes,
)
from ._fitted import FittedWeights


class GraphDisplay(Display):
    """Graphs on the same points, side by side.

    Edges within a class have its colour, and those between classes are grey. Their
    width shows their weight.

    Parameters
    ----------
    embedding : ndarray of shape (n_samples, n_components)
        The points.
    y : ndarray of shape (n_samples,)
        Their labels.
    graphs : dict of sparse matrices of shape (n_samples, n_samples)
        The graphs, by title.

    Attributes
    ----------
    {display_attributes}
    axes_ : list of matplotlib Axes
        One for each graph.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest, plot
    >>> test = DelaunayTwoSampleTest(n_components=2).fit(*load_iris(return_X_y=True))
    >>> list(plot.GraphDisplay.from_estimator(test).graphs)
    ['Delaunay weights', '3-NN', '3-MST']
    """

    _figure_size = (12, 4.2)

    def __init__(
        self, *, embedding: np.ndarray, y: np.ndarray, graphs: dict[str, Any]
    ) -> None:
        self.embedding = embedding
        self.y = y
        self.graphs = graphs

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, k: int | None = None, ax: Any = None
    ) -> Self:
        """Draw a fitted test's weights beside the k-NN and k-MST graphs of its points.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay test, or a search or combination that holds one.
        k : int, default=None
            The number of neighbours and of trees; None is d + 1.
        ax : matplotlib Axes or sequence of three, default=None
            Where to draw. One is split in three; None makes a new figure.

        Returns
        -------
        display : GraphDisplay
        """
        check_integer("k", k, also=(None,))
        fitted = FittedWeights(estimator)
        space = EuclideanSpace(fitted.points)
        if len(space) == 1:
            raise ValueError("All rows are at one point, so there is no graph to draw.")
        k = min(k or fitted.points.shape[1] + 1, len(space) - 1)
        rows, trees = space.rows.first, spanning_trees(space, k).tocoo()
        ends = {
            "NN": (np.repeat(rows, k), rows[space.neighbors(k, None)[1].ravel()]),
            "MST": (rows[trees.row], rows[trees.col]),
        }
        weights = fitted.test.weights_
        graphs = {"Delaunay weights": weights} | {
            f"{k}-{name}": sparse.coo_array(
                (np.full(len(pair[0]), 1 / k), pair), weights.shape
            )
            for name, pair in ends.items()
        }
        return cls(embedding=fitted.points, y=fitted.y, graphs=graphs).plot(ax)

    def _draw(self, ax: Any) -> None:
        from matplotlib.collections import LineCollection

        self.axes_ = _panels(ax, len(self.graphs))
        plane, (classes, codes) = first_plane(self.embedding), sorted_classes(self.y)
        palette = np.vstack([class_colours(len(classes)), [0.7, 0.7, 0.7, 1]])
        for panel, (title, graph) in zip(self.axes_, self.graphs.items(), strict=True):
            edges = sparse.coo_array(graph)
            ends = np.column_stack([edges.row, edges.col])
            shades = np.where(np.diff(codes[ends])[:, 0], -1, codes[edges.row])
            panel.add_collection(
                LineCollection(plane[ends], colors=palette[shades], lw=2 * edges.data)
            )
            handles = scatter_classes(panel, plane, self.y, zorder=3)
            label_plane(panel)
            panel.set_title(title)
        add_legend(self.axes_[0], handles, classes)


def _panels(ax: Any, count: int) -> list[Any]:
    """The axes given, or one of them split side by side."""
    axes = list(np.ravel(ax))
    if len(axes) == count:
        return axes
    if len(axes) > 1 or axes[0].get_subplotspec() is None:
        raise ValueError(f"ax must be one subplot or {count} axes, one for each graph.")
    axes[0].set_axis_off()
    cells = axes[0].get_subplotspec().subgridspec(1, count)
    return [axes[0].figure.add_subplot(cell) for cell in cells]


class EdgeDirectionDisplay(Display):
    """The density of the directions of the weighted edges into each class.

    A sample that is stretched far in one direction has a peak there. Angles are
    measured in the plane of the first two coordinates; the dotted line is uniform.

    Parameters
    ----------
    embedding : ndarray of shape (n_samples, n_components)
        The points.
    y : ndarray of shape (n_samples,)
        Their labels.
    weights : sparse matrix of shape (n_samples, n_samples)
        Γ.

    Attributes
    ----------
    {display_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest, plot
    >>> test = DelaunayTwoSampleTest(n_components=2).fit(*load_iris(return_X_y=True))
    >>> display = plot.EdgeDirectionDisplay.from_estimator(test)
    """

    def __init__(self, *, embedding: np.ndarray, y: np.ndarray, weights: Any) -> None:
        self.embedding = embedding
        self.y = y
        self.weights = weights

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Draw the directions of a fitted test's edges.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay test, or a search or combination that holds one.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : EdgeDirectionDisplay
        """
        fitted = FittedWeights(estimator)
        weights = fitted.test.weights_
        return cls(embedding=fitted.points, y=fitted.y, weights=weights).plot(ax)

    def _draw(self, ax: Any) -> None:
        plane, (classes, codes) = first_plane(self.embedding), sorted_classes(self.y)
        edges = sparse.coo_array(self.weights)
        steps = plane[edges.col] - plane[edges.row]
        degrees = np.degrees(np.arctan2(steps[:, 1], steps[:, 0])).round().astype(int)
        amounts = edges.data * steps.any(axis=1)  # between copies there is no angle
        totals = np.zeros((len(classes), 180))
        np.add.at(totals, (codes[edges.col], degrees % 180), amounts)
        smooth = gaussian_filter1d(totals, 18, mode="wrap")
        densities = smooth / np.maximum(totals.sum(axis=1, keepdims=True), 1e-300)
        colours = class_colours(len(classes))
        lines = [
            ax.plot(density, c=colour)[0]
            for density, colour in zip(densities, colours, strict=True)
        ]
        ax.axhline(1 / 180, c="0.5", ls=":")
        ax.set(xlabel="Angle to coordinate 1 (degrees)", ylabel="Density")
        ax.set(xlim=(0, 180), xticks=range(0, 181, 45), ylim=(0, None))
        add_legend(ax, lines, classes)
