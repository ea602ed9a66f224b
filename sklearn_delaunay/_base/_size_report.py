"""What a test tells its user of the size of a difference."""

from sklearn.utils.validation import check_is_fitted

from .._statistics import EffectSize, NoIntervalError
from .._utils import unbroken
from ._summary import Section


class EffectSizeMixin:
    """Gives a test ``effect_size_`` and its interval; `conclude` must set them."""

    def _set_effect_size(self, effect: EffectSize) -> None:
        self._effect, self.effect_size_ = effect, effect.value

    def effect_size_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return a confidence interval for `effect_size_`.

        In more than a few dimensions the estimate is biased toward 0. The lower end is
        then still a lower bound on the true size, but the upper end is no upper bound.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The share of data sets in which the interval should hold the true size.

        Returns
        -------
        low, high : float
            The ends of the interval. They lie between 0 and 1, as the true size does.

        Raises
        ------
        ValueError
            If the design allows no interval that is known to cover. The message says
            why.
        """
        check_is_fitted(self, "effect_size_")
        return self._effect.interval(confidence_level)


def size_section(effect: EffectSize) -> Section:
    """The effect size, its interval or why it has none, and how to read it."""
    if not effect.is_defined:
        return Section(
            "Size",
            "It cannot be estimated, because no weight joins rows whose labels the "
            "design lets differ.",
        )
    try:
        low, high = effect.interval()
        interval, why_not = (
            f" (95% interval {unbroken(f'{low:.2f} to {high:.2f}')})",
            "",
        )
    except NoIntervalError as error:
        interval, why_not = "", f" {str(error).partition('. ')[0].rstrip('.')}."
    value = round(effect.value, 2) + 0.0  # never "-0.00"
    text = f"{value:.2f}{interval}, where 0 is equal and 1 is disjoint."
    if value < 0:
        text += " Read a value below 0 as 0."
    text += " In more than a few dimensions the size is only a lower bound."
    if effect.design.has_groups:
        text += " Only neighbours from different groups count."
    return Section("Size", text + why_not)
