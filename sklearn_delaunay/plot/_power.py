"""Power curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..families import final_test
from ..power import PowerResult, estimate_power
from ._canvas import Display, Room
from ._colours import class_colours
from ._legend import add_legend
from ._text import AS_TYPED

_MARKERS = "os^Dv<>PX"
_N_COLOURS = 6


@dataclass(kw_only=True, eq=False, repr=False)
class PowerCurveDisplay(Display):
    """A test's power with its 95% intervals. Draw on the same axes to compare tests.

    Parameters
    ----------
    values : sequence of float of length n_values
        What was varied, such as the sample size.
    results : sequence of PowerResult of length n_values
        The power at each.
    name : str, default="Test"
        The curve's name in the legend.
    xlabel : str, default="Sample size"
        The name of the values.

    Attributes
    ----------
    {display_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import baselines, plot
    >>> display = plot.PowerCurveDisplay.from_estimator(
    ...     baselines.EnergyTest(), load_iris(return_X_y=True), [4, 8], n_trials=10
    ... )
    """

    values: Sequence[float]
    results: Sequence[PowerResult]
    name: str = "Test"
    xlabel: str = "Sample size"

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        data: Any,
        n_samples: Sequence[Any],
        *,
        name: str | None = None,
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Estimate a test's power at several sample sizes, and draw it.

        Parameters
        ----------
        estimator : test or Pipeline
            It need not be fitted.
        data : callable or tuple
            As for :func:`~sklearn_delaunay.power.estimate_power`.
        n_samples : sequence
            The values of its ``n_samples``. One such as (50, 50) is drawn at its sum.
        name : str, default=None
            The curve's name; None is the test's class.
        ax : matplotlib Axes, default=None
            Where to draw; None makes a new figure.
        **options
            Its other arguments, such as ``n_trials`` and ``random_state``.

        Returns
        -------
        display : PowerCurveDisplay
        """
        if not np.iterable(n_samples) or not len(n_samples):
            raise ValueError(f"n_samples must be a list of sizes; got {n_samples!r}.")
        return cls(
            values=[np.sum(size) for size in n_samples],
            results=[
                estimate_power(estimator, data, n_samples=size, **options)
                for size in n_samples
            ],
            name=name or type(final_test(estimator)).__name__,
            xlabel="n_samples, summed" if np.ndim(n_samples[0]) else "n_samples",
        ).plot(ax)

    def _draw(self, ax: Any, room: Room) -> None:
        earlier = [line for line in ax.lines if line.get_gid() == "power"]
        turn, place = divmod(len(earlier), _N_COLOURS)
        colour = class_colours(_N_COLOURS)[place]
        order = np.argsort(self.values, kind="stable")
        values, results = np.take(self.values, order), [self.results[i] for i in order]
        (line,) = ax.plot(
            values,
            [result.power for result in results],
            color=colour,
            marker=_MARKERS[len(earlier) % len(_MARKERS)],
            ls=("-", "--", "-.")[turn % 3],
            ms=4,
            label=self.name,
            gid="power",
        )
        low, high = np.transpose([result.interval for result in results])
        ax.fill_between(values, low, high, color=colour, alpha=0.15, lw=0)
        ax.axhline(results[0].alpha, c="0.5", ls=":")
        ax.set(ylabel="Rejection rate", ylim=(0, 1.02))
        if values.dtype.kind in "iu" and ax.get_xscale() == "linear":
            ax.locator_params(axis="x", integer=True)
        ax.set_xlabel(self.xlabel, **AS_TYPED)
        curves = [*earlier, line]
        add_legend(ax, curves, [curve.get_label() for curve in curves], room)
