"""The weight matrix as a heat map."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from .._utils.validation import check_integer
from ._canvas import AS_TYPED, Display, sorted_classes
from ._fitted import FittedWeights


class WeightMatrixDisplay(Display):
    """Γ as a heat map, with its rows and columns in class blocks.

    Samples that differ keep their weight in the blocks on the diagonal.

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

    def __init__(self, *, weights: Any, y: np.ndarray, n_bins: int = 100) -> None:
        self.weights = weights
        self.y = y
        self.n_bins = n_bins

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, n_bins: int = 100, ax: Any = None
    ) -> Self:
        """Draw a fitted test's weights.

        Parameters
        ----------
        estimator : test or Pipeline
            A fitted Delaunay test, or a search or combination that holds one.
        n_bins : int, default=100
            About the most cells along a side.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : WeightMatrixDisplay
        """
        check_integer("n_bins", n_bins)
        fitted = FittedWeights(estimator)
        return cls(weights=fitted.test.weights_, y=fitted.y, n_bins=n_bins).plot(ax)

    def _draw(self, ax: Any) -> None:
        classes, codes = sorted_classes(self.y)
        borders = np.concatenate([[0], np.bincount(codes).cumsum()])
        step = -(-len(codes) // self.n_bins)
        # No cell straddles two classes.
        starts = map(np.arange, borders[:-1], borders[1:], [step] * len(classes))
        edges = np.concatenate([*starts, [len(codes)]])
        sizes = np.diff(edges)
        averaging = sparse.csr_array(
            (np.repeat(1 / sizes, sizes), np.argsort(codes, kind="stable"), edges)
        )
        means = (averaging @ sparse.csr_array(self.weights) @ averaging.T).toarray()
        top = np.quantile(means[means > 0], 0.95)  # a few cells would fade the rest
        mesh = ax.pcolormesh(edges, edges, means, cmap="Blues", vmin=0, vmax=top)
        name = "Weight" if step == 1 else "Mean weight"
        ax.figure.colorbar(mesh, ax=ax, label=name, extend="max")
        for lines in (ax.hlines, ax.vlines):
            lines(borders[1:-1], 0, len(codes), color="k", lw=0.8)
        middles, names = (borders[:-1] + borders[1:]) / 2, list(map(str, classes))
        crowded = len(names) * max(map(len, names)) > 30
        slant = {"rotation": 30, "ha": "right"} if crowded else {}
        ax.set_xticks(middles, names, **AS_TYPED, **slant)
        ax.set_yticks(middles, names, **AS_TYPED)
        ax.set(xlabel="To", ylabel="From", ylim=(len(codes), 0), aspect="equal")
