"""Power curves."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..families._family import final_test
from ..power import PowerResult, estimate_power
from ._canvas import AS_TYPED, Display, add_legend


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

    def __init__(
        self,
        *,
        values: Sequence[float],
        results: Sequence[PowerResult],
        name: str = "Test",
        xlabel: str = "Sample size",
    ) -> None:
        self.values = values
        self.results = results
        self.name = name
        self.xlabel = xlabel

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

    def _draw(self, ax: Any) -> None:
        power = [result.power for result in self.results]
        (line,) = ax.plot(self.values, power, "o-", ms=4, label=self.name, gid="power")
        low, high = np.transpose([result.interval for result in self.results])
        ax.fill_between(
            self.values, low, high, color=line.get_color(), alpha=0.15, lw=0
        )
        ax.axhline(self.results[0].alpha, c="0.5", ls=":")
        ax.set(ylabel="Rejection rate", ylim=(0, 1.02))
        ax.set_xlabel(self.xlabel, **AS_TYPED)
        curves = [line for line in ax.lines if line.get_gid() == "power"]
        add_legend(ax, curves, [line.get_label() for line in curves])
