"""The sentences that every test's summary shares."""

import numpy as np

from .._utils import as_count, as_list, as_name, as_p_value, unbroken
from ..inference import Design, OutcomeDesign, Relabellings
from ._summary import Section

#: The level at which a summary speaks of a finding.
ALPHA = 0.05
_MOST_CLASSES_NAMED = 5


def describe_labels(design: Design) -> str:
    """The classes and their sizes, or the outcome, in one sentence."""
    if isinstance(design, OutcomeDesign):
        columns = as_count(len(design.scores.T), "column")
        return (
            f"X and a numeric outcome y of {columns}, with {len(design.classes):,} "
            f"different values in {len(design.codes):,} rows."
        )
    sizes = np.bincount(design.class_index)
    if len(sizes) > _MOST_CLASSES_NAMED:
        each = f"{sizes.min():,} to " * bool(np.ptp(sizes)) + f"{sizes.max():,}"
        return f"{len(sizes):,} classes of {each} rows each, {sizes.sum():,} in all."
    named = [
        f"{as_name(name)} {unbroken('(' + as_count(size, 'row') + ')')}"
        for name, size in zip(design.classes, sizes, strict=True)
    ]
    return f"Classes {as_list(named)}."


def design_section(relabellings: Relabellings) -> Section:
    """What was exchanged with what, and how often."""
    design = relabellings.design
    n_units, n_strata = len(design.unit_codes), len(design.stratum_sizes)
    where = f" within each of {n_strata:,} strata" if n_strata > 1 else ""
    if design.has_groups:
        text = f"The {n_units:,} groups are taken as independent{where}, and each is "
        text += "relabelled as a whole."
    else:
        text = f"The rows are taken as independent{where}."
        if design.was_given_groups:
            text += " Every group holds just one row, so the groups have no effect."
    if relabellings.exact:
        text += f" The p-value is exact: all {len(relabellings):,} possible labellings "
        text += "were tried."
    elif len(relabellings) > 1:
        text += f" The p-value comes from {len(relabellings) - 1:,} random "
        text += "relabellings." if len(relabellings) > 2 else "relabelling."
    else:
        text += " The p-value is a large-sample approximation."
    return Section("Design", text)


def result_section(
    p_value: float,
    relabellings: Relabellings,
    is_member: bool,
) -> Section:
    """The p-value and what it does, and does not, show."""
    claim, not_proof_of = "the classes differ", "the classes are the same"
    if isinstance(relabellings.design, OutcomeDesign):
        claim, not_proof_of = "y depends on X", "X and y are independent"
    if len(relabellings.design.stratum_sizes) > 1:
        claim += " within the strata"
    text = unbroken(f"p = {as_p_value(p_value)}.")
    smallest = relabellings.smallest_p_value
    by_limit = len(relabellings) == 1 and not relabellings.exact
    if is_member:
        text += (
            " This test was one member of a family, and this p-value ignores the "
            "others. Do not report it: report the family's p-value, or this member's "
            "adjusted one in the family's results_."
        )
    elif p_value <= ALPHA:
        text += f" At the 5% level, there is evidence that {claim}."
    elif smallest > ALPHA and not by_limit:
        text += (
            f" No p-value below {as_p_value(smallest)} was possible here, so the test "
            f"could not reject at the 5% level. That does not show that {not_proof_of}."
        )
    else:
        text += (
            f" At the 5% level, the test found no evidence that {claim}. That does not "
            f"show that {not_proof_of}: the test may have missed something."
        )
    # The margin is for rounding in the two quotients.
    if not by_limit and smallest <= ALPHA and p_value <= smallest * (1 + 1e-9):
        by_design = relabellings.exact or smallest > 1 / len(relabellings)
        text += " This p-value is merely the smallest possible "
        text += "in this design." if by_design else "with this many relabellings."
    return Section("Result", text)
