"""The weight matrix as a heat map."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from .._utils import check_integer
from ._canvas import Display, Room
from ._fitted import FittedWeights
from ._plane import RASTERISE_ABOVE, sorted_classes
from ._text import name_ticks


@dataclass(kw_only=True, eq=False, repr=False)
class WeightMatrixDisplay(Display):
    """Γ as a heat map, with its rows and columns in class blocks.

    Samples that differ keep their weight in the blocks on the diagonal. A block is as
    wide as its class is large, unless some class has under 6% of the rows. Then all
    blocks are equally wide, so that each can be seen and named.

    Parameters
    ----------
    weights : sparse matrix of shape (n_samples, n_samples)
        Γ.
    y : ndarray of shape (n_samples,)
        The labels.
    n_bins : int, default=100
        With more rows than this, a cell shows the mean over several rows.

    Attributes
    ----------
    {display_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest, plot
    >>> test = DelaunayTwoSampleTest().fit(*load_iris(return_X_y=True))
    >>> display = plot.WeightMatrixDisplay.from_estimator(test)
    """

    weights: Any
    y: np.ndarray
    n_bins: int = 100

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, n_bins: int = 100, ax: Any = None
    ) -> Self:
        """Draw a fitted test's weights.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay or adaptive test, or a search or combination that holds
            one.
        n_bins : int, default=100
            About the most cells along a side.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : WeightMatrixDisplay
        """
        check_integer("n_bins", n_bins)
        weights, labels = FittedWeights(estimator).among_tested()
        return cls(weights=weights, y=labels, n_bins=n_bins).plot(ax)

    def _axes_size(self) -> tuple[float, float]:
        side = float(np.clip(8.5 * len(sorted_classes(self.y)[0]), 300, 850))
        return side, side

    def _draw(self, ax: Any, room: Room) -> None:
        from matplotlib.colors import PowerNorm

        classes, codes = sorted_classes(self.y)
        n_rows, sizes = len(codes), np.bincount(codes)
        step = -(-n_rows // self.n_bins)
        n_cells = np.maximum(np.round(sizes / step), 1).astype(int)
        means = self._cell_means(codes, _cut(sizes, n_cells).round().astype(int))
        widths = sizes
        if sizes.min() < 0.06 * n_rows:
            widths = np.full(len(sizes), n_rows / len(sizes))
        edges = _cut(widths, n_cells)
        top = np.quantile(means[means > 0], 0.995)  # a few cells would fade the rest
        mesh = ax.pcolormesh(
            edges,
            edges,
            means,
            cmap="Blues",
            norm=PowerNorm(0.5, 0, top),  # so that weight between classes shows too
            rasterized=means.size > RASTERISE_ABOVE,
        )
        ax.figure.colorbar(
            mesh,
            ax=ax,
            label="Weight" if step == 1 else "Mean weight",
            extend="max" if means.max() > top else "neither",
            shrink=min(250 / room.height, 1),
        )
        borders = widths.cumsum()
        style = {"color": "k", "lw": 0.8} if len(classes) <= 20 else {"color": "0.8"}
        for lines in (ax.hlines, ax.vlines):
            lines(borders[:-1], 0, n_rows, **({"lw": 0.3} | style))
        ax.set(xlabel="To", ylabel="From", xlim=(0, n_rows), ylim=(n_rows, 0))
        for axis in (ax.xaxis, ax.yaxis):
            name_ticks(axis, borders - widths / 2, classes, room)

    def _cell_means(self, codes: np.ndarray, edges: np.ndarray) -> np.ndarray:
        sizes = np.diff(edges)
        averaging = sparse.csr_array(
            (np.repeat(1 / sizes, sizes), np.argsort(codes, kind="stable"), edges)
        )
        return (averaging @ sparse.csr_array(self.weights) @ averaging.T).toarray()


def _cut(widths: np.ndarray, n_cells: np.ndarray) -> np.ndarray:
    """The edges that cut each block evenly, so that no cell straddles two classes."""
    return np.append(0, np.repeat(widths / n_cells, n_cells).cumsum())
