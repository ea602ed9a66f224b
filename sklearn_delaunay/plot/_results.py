"""Pictures of a test's outcome."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._utils import as_p_value
from ..families import AdaptiveTest, FamilyTest
from ._canvas import Display, Room
from ._colours import BLUE, VERMILION
from ._fitted import fitted_test
from ._legend import add_legend
from ._text import LINE_HEIGHT, MOST_LETTERS, font_size, name_ticks


@dataclass(kw_only=True, eq=False, repr=False)
class NullDistributionDisplay(Display):
    """The null distribution of a statistic, with its observed value.

    Parameters
    ----------
    null_distribution : ndarray of shape (n_relabellings,)
        The statistic under each relabelling.
    statistic, p_value : float
        The observed value and its p-value.
    log_scale : bool, default=False
        Whether the statistic's axis is logarithmic.

    Attributes
    ----------
    {display_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest, plot
    >>> test = DelaunayTwoSampleTest().fit(*load_iris(return_X_y=True))
    >>> display = plot.NullDistributionDisplay.from_estimator(test)
    """

    null_distribution: np.ndarray
    statistic: float
    p_value: float
    log_scale: bool = False

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Draw a fitted test's null distribution.

        Parameters
        ----------
        estimator : test or Pipeline
            Any fitted test that used permutations.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : NullDistributionDisplay
        """
        test = fitted_test(estimator)
        if not len(test.null_distribution_):
            raise ValueError(
                "This test has no null distribution. Fit it with method='permutation'."
            )
        return cls(
            null_distribution=test.null_distribution_,
            statistic=test.statistic_,
            p_value=test.p_value_,
            # A sum of 1/p has a long tail; the adaptive test has taken its logarithm.
            log_scale=isinstance(test, FamilyTest)
            and not isinstance(test, AdaptiveTest),
        ).plot(ax)

    def _axes_size(self) -> tuple[float, float]:
        return 340, 220

    def _draw(self, ax: Any, room: Room) -> None:
        low, high = np.min(self.null_distribution), np.max(self.null_distribution)
        if high - low <= 1e-9 * abs(high):  # too narrow to cut into bins
            margin = 0.1 * (abs(high) or 1)
            low, high = low - margin, high + margin
        bins = (np.geomspace if self.log_scale else np.linspace)(low, high, 32)
        bins[[0, -1]] = low, high
        # The edges keep the bars visible when the observed value is far from them.
        counts, _, bars = ax.hist(
            self.null_distribution, bins, color="0.6", ec="0.6", label="Relabelled"
        )
        # The legend gets a strip of its own, above the bars and the line.
        below_legend = max(1 - 5 * font_size() / room.height, 0.4)
        observed = f"Observed, p = {as_p_value(self.p_value)}"
        line = ax.axvline(self.statistic, 0, below_legend, c=VERMILION, label=observed)
        ax.set(xlabel="Statistic", ylabel="Relabellings")
        ax.set_ylim(0, counts.max() / below_legend)
        ax.locator_params(axis="y", integer=True, nbins=5)
        if self.log_scale:
            ax.set_xscale("log")
            ax.tick_params(axis="x", which="minor", labelbottom=False)
        ax.legend(
            handles=[bars[0], line], loc="upper left", fontsize="small", frameon=False
        )


@dataclass(kw_only=True, eq=False, repr=False)
class GridSearchDisplay(Display):
    """The raw and adjusted p-values of a search's candidates, or a family's members.

    Parameters
    ----------
    names : sequence of str of length n_candidates
        What to call them.
    p_values, adjusted_p_values : ndarray of shape (n_candidates,)
        Their p-values, alone and corrected for the others.
    p_value : float
        The p-value of them all together.

    Attributes
    ----------
    {display_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest, GridSearchTest, plot
    >>> search = GridSearchTest(DelaunayTwoSampleTest(), {"n_neighbors": [10, 20]})
    >>> search = search.fit(*load_iris(return_X_y=True))
    >>> plot.GridSearchDisplay.from_estimator(search).names
    ['n_neighbors=10', 'n_neighbors=20']
    """

    names: Sequence[str]
    p_values: np.ndarray
    adjusted_p_values: np.ndarray
    p_value: float

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Draw the ``results_`` of a fitted search or combination.

        Parameters
        ----------
        estimator : GridSearchTest, CombinedTest, OmnibusTest or AdaptiveTest
            A fitted one, or a Pipeline that ends in it.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.

        Returns
        -------
        display : GridSearchDisplay
        """
        test = fitted_test(estimator)
        if not isinstance(test, FamilyTest):
            raise ValueError(
                "Expected a GridSearchTest, CombinedTest, OmnibusTest or AdaptiveTest; "
                f"got {test!r}."
            )
        names = test.results_.get("name") or [
            ", ".join(f"{name}={value}" for name, value in params.items())
            for params in test.results_["params"]
        ]
        return cls(
            names=names,
            p_values=test.results_["p_value"],
            adjusted_p_values=test.results_["adjusted_p_value"],
            p_value=test.p_value_,
        ).plot(ax)

    def _axes_size(self) -> tuple[float, float]:
        n_lines = 1 + max(len(str(name)) for name in self.names) // (MOST_LETTERS - 10)
        pitch = (LINE_HEIGHT * n_lines + 0.6) * font_size()
        return 260, float(np.clip(pitch * len(self.names), 90, 2000))

    def _draw(self, ax: Any, room: Room) -> None:
        places = np.arange(len(self.names))
        ax.hlines(places, self.p_values, self.adjusted_p_values, color="0.8")
        handles = [
            *ax.plot(self.p_values, places, "o", c="0.4", mfc="w", ms=8, label="Raw"),
            *ax.plot(
                self.adjusted_p_values, places, "o", c=BLUE, ms=5, label="Adjusted"
            ),
            ax.axvline(0.05, c="0.5", ls=":", label="0.05"),
        ]
        ax.set(xscale="log", xlabel="p-value", ylim=(len(places) - 0.5, -0.5))
        name_ticks(ax.yaxis, places, self.names, room)
        ax.set_xlim(min(np.min(self.p_values), 0.01) / 1.5, 1.4)
        ax.set_title(f"All together: p = {as_p_value(self.p_value)}")
        add_legend(ax, handles, [handle.get_label() for handle in handles], room)
