"""What the families add to their summaries."""

from typing import Any

import numpy as np

from .._base import ALPHA, Section
from .._utils import as_count, as_name, as_p_value

_MOST_LISTED = 8


def members_section(results: dict[str, Any], are_kinds: bool) -> Section:
    """The members with their adjusted p-values. A raw one would invite misuse."""
    noun = "kind" if are_kinds else "test" if "name" in results else "setting"
    names = results.get("name") or list(map(_name_settings, results["params"]))
    adjusted = results["adjusted_p_value"]
    if are_kinds and np.ptp(adjusted) == 0 and adjusted[0] <= ALPHA:
        text = (
            f"Each has an adjusted p of {as_p_value(adjusted[0])}: {', '.join(names)}. "
            "A large difference of one kind shows in others too."
        )
        return Section("Kinds", text)
    listed = np.argsort(adjusted, kind="stable")[:_MOST_LISTED]
    text = (
        f"The p-value above is the one answer for all {noun}s. Each one below is "
        f"adjusted for the {as_count(len(names), noun)} tried."
    )
    if len(names) > len(listed):
        text += f" Only the {len(listed)} smallest are shown."
    if are_kinds and adjusted.min() <= ALPHA:
        text += " A large difference of one kind shows in others too."
    table = {
        noun: [as_name(names[at]) for at in listed],
        "adjusted p": list(map(as_p_value, adjusted[listed])),
    }
    return Section(f"{noun.title()}s", text, table)


def _name_settings(params: dict[str, Any]) -> str:
    """Without the names of a Pipeline's steps, unless those tell parameters apart."""
    short = [name.rpartition("__")[2] for name in params]
    names = short if len(set(short)) == len(short) else list(params)
    pairs = zip(names, params.values(), strict=True)
    return ", ".join(f"{name}={value!r}" for name, value in pairs) or "(as given)"
