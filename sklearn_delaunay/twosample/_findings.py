"""What the single tests add to their summaries."""

from ..inference._summary import Section, unbroken
from ._effect import EffectSize, NoIntervalError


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
    text += " In more than a few dimensions this understates the difference."
    return Section("Size", text + why_not)
