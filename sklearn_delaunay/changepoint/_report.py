"""The sentences of a change point test's summary and warnings."""

import math
from typing import Any

import numpy as np

from .._base import Section
from .._utils import as_count, as_list, as_name, as_p_value, unbroken
from ._kinds import Features
from ._memory import Memory
from ._scan import Blocks

_MOST_LISTED = 12
_REMEDY = (
    "Test the differences between successive rows of any feature that drifts or adds "
    "up, take off any season, or record a longer series."
)


SPELLS = (
    "The series moves up and down in spells, which the test counted as memory, since "
    "a system that never changes can do that too. If those moves are what you seek, "
    "pass memory=1 and the length of the shortest as min_size. That lists them, but "
    "the p-values then mean nothing."
)


def doubt(
    memory: Memory, features: Features, alpha: float, n_permutations: int
) -> str | None:
    """What keeps the result from meaning what a user expects, if anything does."""
    n_blocks = len(Blocks.of(len(features.values), memory.length))
    # Of all orders, at least this share keeps the two halves apart.
    smallest = 2 / math.comb(min(n_blocks, 100), min(n_blocks, 100) // 2)
    if smallest > alpha and memory.length > 1:
        return (
            "The series is too short for its memory, or it trends. Its rows stay alike "
            f"for {memory.length:,} rows, which leaves {as_count(n_blocks, 'block')} "
            f"to shuffle: too few to show any change at the {_level(alpha)}. "
            f"{_remedy(features)} If you know a shorter memory, pass it as memory."
        )
    if max(smallest, 1 / (n_permutations + 1)) > alpha:
        remedy = "Record more rows." if smallest > alpha else "Raise n_permutations."
        return f"No change can be found at the {_level(alpha)}. {remedy}"
    if memory.trends:
        return (
            "The series trends, or is in the middle of a slow cycle. The test may cut "
            f"a steady drift into steps, or take it for memory and miss a change. "
            f"{_remedy(features)}"
        )
    return None


def _remedy(features: Features) -> str:
    """It names the columns that only rise or only fall, as meters and clocks do."""
    steps = np.diff(features.values, axis=0)
    rises, falls = (steps > 0).mean(axis=0), (steps < 0).mean(axis=0)
    (places,) = np.nonzero((rises * falls == 0) & (rises + falls > 0.5))
    names = [as_name(features.names[at]) for at in places[:_MOST_LISTED]]
    if not (names and features.are_own):
        return _REMEDY
    subject = "column {} moves" if len(names) == 1 else "columns {} move"
    return f"The {subject.format(as_list(names))} only one way. {_REMEDY}"


def design_section(
    memory: int, was_given: bool, n_rows: int, n_shuffles: int
) -> Section:
    """What was shuffled, and how far the p-value can be trusted."""
    shuffles = f"up to {as_count(n_shuffles, 'shuffle')} of their order"
    if memory == 1:
        why = "as you declared" if was_given else "as the test found no memory in them"
        return Section(
            "Design",
            f"The rows are taken as independent, {why}. The p-value comes from "
            f"{shuffles}, and is exact if they are independent.",
        )
    blocks = Blocks.of(n_rows, memory)
    why = "as you declared" if was_given else "by the test's own estimate"
    return Section(
        "Design",
        f"The memory is {memory:,} rows, {why}: rows that are closer than that may be "
        f"alike. So the series is cut into {as_count(len(blocks), 'block')} of "
        f"{as_count(blocks.length, 'row')}, with gaps between them. The p-value comes "
        f"from {shuffles}, and is approximate.",
    )


def result_section(p_value: float, alpha: float, n_shuffles: int) -> Section:
    """The p-value for any change, and what it does and does not show."""
    text = unbroken(f"p = {as_p_value(p_value)}.") + f" At the {_level(alpha)}, "
    if p_value > alpha:
        text += "the test found no evidence of a change. That does not show that there "
        return Section("Result", text + "was none: the test may have missed one.")
    text += "there is evidence that the series changed."
    if p_value <= 1 / (n_shuffles + 1):
        text += " This p-value is merely the smallest possible with this many shuffles."
    return Section("Result", text)


def changes_section(results: dict[str, Any], has_times: bool) -> Section:
    """The changes in time order."""
    n_changes = len(results["row"])
    if not n_changes:
        return Section(
            "Changes",
            "No change was clear enough to be dated. It may be faint, or shorter than "
            "min_size.",
        )
    text = (
        f"The test found {as_count(n_changes, 'change')}. Each p-value below compares "
        "the segments on either side. Those were chosen on the same data, so it is "
        "somewhat too small."
    )
    if n_changes > _MOST_LISTED:
        text += f" The first {_MOST_LISTED} are shown, and results_ holds them all."
    places = _as_times(results["time"]) if has_times else map(str, results["row"])
    table = {
        "from" if has_times else "from row": list(places),
        "p": list(map(as_p_value, results["p_value"])),
        "kind": results["kind"],
    }
    if any(results["features"]):
        table["features"] = [", ".join(map(as_name, f)) for f in results["features"]]
    return Section("Changes", text, {k: v[:_MOST_LISTED] for k, v in table.items()})


def _level(alpha: float) -> str:
    return f"{100 * alpha:g}% level"


def _as_times(times: np.ndarray) -> list[str]:
    if times.dtype.kind == "M":  # all in the coarsest unit that loses nothing
        exact = (u for u in "Dms" if (times.astype(f"M8[{u}]") == times).all())
        texts = np.datetime_as_string(times, next(exact, "auto"))  # type: ignore[call-overload]
        return [text.replace("T", " ") for text in texts]
    if times.dtype.kind == "m":
        times = times.astype("m8[us]").astype(object)
    return [f"{t:.10g}" if isinstance(t, float) else as_name(t) for t in times]
