"""What the table's test adds to its summary."""

from typing import Any

import numpy as np

from ..._base import ALPHA, Section
from ..._utils import as_count, as_list, as_name, as_p_value, unbroken

_MOST_COLUMNS, _MOST_PAIRS = 8, 3


def columns_sections(
    results: dict[str, Any], strongest_first: list[int]
) -> list[Section]:
    """The flagged columns, each with its finding."""
    adjusted = results["adjusted_p_value"]
    n_flagged = int(np.sum(adjusted <= ALPHA))
    if not n_flagged:
        return [Section("Columns", "No single column is flagged at the 5% level.")]
    text = (
        f"{n_flagged:,} of {len(adjusted):,} {'is' if n_flagged == 1 else 'are'} "
        "flagged at the 5% level, with p adjusted for all columns"
    )
    listed = strongest_first[: min(n_flagged, _MOST_COLUMNS)]
    text += (
        f". These are the {len(listed)} strongest:" if n_flagged > len(listed) else ":"
    )
    names = [as_name(results["name"][at]) for at in listed]
    return [Section("Columns", text, items=_items(names, results, listed))]


def pairs_section(
    pairs: dict[str, Any], changed: set[Any], n_tried: int, n_possible: int
) -> Section:
    """The flagged pairs; those with a flagged column come last, as it can flag them."""
    flagged = np.flatnonzero(pairs["adjusted_p_value"] <= ALPHA).tolist()
    listed = sorted(flagged, key=lambda at: bool(changed & set(pairs["name"][at])))
    listed = listed[:_MOST_PAIRS]
    text = describe_pairs_tried(n_tried, n_possible)
    if not listed:
        return Section("Pairs", f"{text} No relation is flagged at the 5% level.")
    at_least = "at least " * (len(flagged) == len(pairs["name"]) < n_tried)
    text += (
        f" The relation differs in {at_least}{len(flagged)}, with p adjusted for all."
    )
    if any(changed & set(pairs["name"][at]) for at in listed):
        text += " A large change in one column can show in its pairs too."
    if len(flagged) > len(listed):
        text += " More are in pairs_."
    names = [as_list(list(map(as_name, pairs["name"][at]))) for at in listed]
    return Section("Pairs", text, items=_items(names, pairs, listed))


def describe_pairs_tried(n_tried: int, n_possible: int) -> str:
    """All, or else which."""
    if n_tried == n_possible:
        verb = "was" if n_tried == 1 else "were"
        return f"{as_count(n_tried, 'pair')} of columns {verb} tried."
    return (
        f"Of {n_possible:,} pairs of columns, {n_tried:,} were tried: each column with "
        "the one most related to it, and then the most related others, as judged "
        "without the labels. pairs_tried_ lists them."
    )


def _items(names: list[str], table: dict[str, Any], places: list[int]) -> list[str]:
    return [
        f"{name}: {table['finding'][at]} "
        + unbroken(f"(p = {as_p_value(table['adjusted_p_value'][at])})")
        for name, at in zip(names, places, strict=True)
    ]


COPIES = Section(
    "Copies",
    "Rows of one class are near-copies of rows of another, far more often than chance "
    "allows. A generator that has memorised its data does this, and so do samples that "
    "overlap. Copies can hide other differences. If the rows come in pairs, pass the "
    "pairs as strata.",
)
WEIGHTED_FIGURES = Section(
    "Figures",
    "The rows are weighted to make the classes alike in their strata or covariates, so "
    "the shares, medians and correlations differ from those of the raw table.",
)
