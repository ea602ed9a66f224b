"""Pictures of the edges between points, in the plane of `EmbeddingDisplay`."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d

from .._spatial import EuclideanSpace
from .._statistics import spanning_trees
from .._utils import check_integer
from ._canvas import Display, Room, is_axes, split
from ._colours import BACKGROUND_GREY, N_DISTINCT, class_colours
from ._fitted import FittedWeights
from ._legend import add_legend
from ._plane import (
    RASTERISE_ABOVE,
    label_plane,
    name_classes,
    scatter_classes,
    shuffled,
    size_for_classes,
    sorted_classes,
    view,
)
from ._text import AS_TYPED

_MOST_EDGES = 10_000
_N_HIGHLIGHTED = 6


@dataclass(kw_only=True, eq=False, repr=False)
class GraphDisplay(Display):
    """Graphs on the same points, side by side.

    Edges within a class have its colour, and those between classes are grey. Their
    width shows their weight. If a graph has more than 10,000 edges, only those from a
    random share of the rows are drawn, and the titles give that share.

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

    embedding: np.ndarray
    y: np.ndarray
    graphs: dict[str, Any]

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, k: int | None = None, ax: Any = None
    ) -> Self:
        """Draw a fitted test's weights beside the k-NN and k-MST graphs of its points.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay test, or a search or combination that holds one. An
            adaptive test does not keep its points, so only its weights are drawn.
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
        weights, labels = fitted.among_tested()
        points = fitted.points[fitted.is_tested]
        if fitted.keeps_only_a_plane:
            if k is not None:
                raise ValueError(
                    "k would have no effect: an AdaptiveTest does not keep the points "
                    "that the other graphs need. Fit a DelaunayTwoSampleTest."
                )
            alone = {"Delaunay weights": weights}
            return cls(embedding=points, y=labels, graphs=alone).plot(ax)
        space = EuclideanSpace(points)
        if len(space) == 1:
            raise ValueError("All rows are at one point, so there is no graph to draw.")
        k = min(k or points.shape[1] + 1, len(space) - 1)
        rows, trees = space.rows.first, spanning_trees(space, k).tocoo()
        ends = {
            "NN": (np.repeat(rows, k), rows[space.neighbors(k, None)[1].ravel()]),
            "MST": (rows[trees.row], rows[trees.col]),
        }
        graphs = {"Delaunay weights": weights} | {
            f"{k}-{name}": sparse.coo_array(
                (np.full(len(pair[0]), 1 / k), pair), weights.shape
            )
            for name, pair in ends.items()
        }
        return cls(embedding=points, y=labels, graphs=graphs).plot(ax)

    def _axes_size(self) -> tuple[float, float]:
        side = size_for_classes(len(sorted_classes(self.y)[0]))[1]
        return min(side, 300) * len(self.graphs), side

    def _check_axes(self, ax: Any) -> None:
        axes, count = np.ravel(ax), len(self.graphs)
        if not all(map(is_axes, axes)) or len(axes) not in (1, count):
            raise ValueError(
                f"ax must be one subplot or {count} axes, one for each graph."
            )

    def _draw(self, ax: Any, room: Room) -> None:
        axes, count = list(np.ravel(ax)), len(self.graphs)
        self.axes_ = axes if len(axes) == count else split(axes[0], 1, count)
        plane, names = view(self.embedding)
        classes, codes = sorted_classes(self.y)
        panel_room = Room.of(self.axes_[0])
        graphs = {title: sparse.coo_array(each) for title, each in self.graphs.items()}
        # One share for all, so that the graphs can still be compared.
        share = _MOST_EDGES / max(_MOST_EDGES, *(each.nnz for each in graphs.values()))
        for panel, (title, graph) in zip(self.axes_, graphs.items(), strict=True):
            _draw_edges(panel, graph, plane, codes, share)
            scatter_classes(panel, plane, codes, len(classes), panel_room, zorder=3)
            label_plane(panel, names)
            note = f"\n(edges from {100 * share:.3g}% of the rows)" * (share < 1)
            panel.set_title(f"{title}{note}", fontsize="medium", **AS_TYPED)
        for panel in self.axes_[1:]:
            panel.set_ylabel("")
        room = room if room.can_grow else panel_room
        name_classes(self.axes_[-1], plane, codes, classes, room)


def _draw_edges(
    ax: Any, edges: sparse.coo_array, plane: np.ndarray, codes: np.ndarray, share: float
) -> None:
    """Draw the edges that start at a random share of the rows."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba

    kept = shuffled(len(plane))[edges.row] < share * len(plane)
    ends = np.column_stack([edges.row, edges.col])[kept]
    palette = np.vstack([class_colours(codes.max() + 1), to_rgba("0.7")])
    shades = np.where(np.diff(codes[ends])[:, 0], -1, codes[ends[:, 0]])
    unit = edges.data.max(initial=1)  # a user's own weights can exceed 1
    lines = LineCollection(
        list(plane[ends]),
        colors=palette[shades],
        lw=2 * edges.data[kept] / unit,
        rasterized=len(ends) > RASTERISE_ABOVE,
    )
    ax.add_collection(lines)


@dataclass(kw_only=True, eq=False, repr=False)
class EdgeDirectionDisplay(Display):
    """The density of the directions of the weighted edges into each class.

    A sample that is stretched far in one direction has a peak there. Angles are
    measured in the plane of :class:`EmbeddingDisplay`; the dotted line is uniform. Of
    more than ten classes, the six that depart most from the rest are named.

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

    embedding: np.ndarray
    y: np.ndarray
    weights: Any

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Draw the directions of a fitted test's edges.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay or adaptive test, or a search or combination that holds
            one.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : EdgeDirectionDisplay
        """
        fitted = FittedWeights(estimator)
        weights, labels = fitted.among_tested()
        points = fitted.points[fitted.is_tested]
        return cls(embedding=points, y=labels, weights=weights).plot(ax)

    def _draw(self, ax: Any, room: Room) -> None:
        plane, names = view(self.embedding)
        classes, codes = sorted_classes(self.y)
        edges = sparse.coo_array(self.weights)
        steps = plane[edges.col] - plane[edges.row]
        degrees = np.degrees(np.arctan2(steps[:, 1], steps[:, 0])).round().astype(int)
        amounts = edges.data * steps.any(axis=1)  # between copies there is no angle
        totals = np.zeros((len(classes), 180))
        np.add.at(totals, (codes[edges.col], degrees % 180), amounts)
        smooth = gaussian_filter1d(totals, 18, mode="wrap")
        densities = smooth / np.maximum(totals.sum(axis=1, keepdims=True), 1e-300)
        lines = ax.plot(densities.T, c=BACKGROUND_GREY, lw=0.6)
        named = np.arange(len(classes))
        if len(classes) > N_DISTINCT:
            # A small class departs more by chance, as one over the root of its size.
            gaps = np.abs(densities - densities.mean(axis=0)).sum(axis=1)
            gaps *= np.sqrt(totals.sum(axis=1))
            named = np.sort(np.argsort(-gaps)[:_N_HIGHLIGHTED])
        for code, colour in zip(named, class_colours(len(named)), strict=True):
            lines[code].set(color=colour, lw=1.8, zorder=3)
        ax.axhline(1 / 180, c="0.4", ls=":")
        ax.set(xlabel=f"Angle to {names[0].lower()} (degrees)", ylabel="Density")
        ax.set(xlim=(0, 180), xticks=range(0, 181, 45), ylim=(0, None))
        handles, texts = [lines[code] for code in named], list(classes[named])
        if others := [line for line in lines if line not in handles]:
            handles.append(others[0])
            texts.append(f"{len(others)} other classes")
        add_legend(ax, handles, texts, room)
