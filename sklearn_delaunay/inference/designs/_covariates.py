"""Covariates, reduced to finer strata and a basis to take off X.

Each covers for the other. The basis removes what the covariates do to the mean of X,
and never sees a label. The strata hold units that had about the same chance of each
label, which covers what the covariates do to spread and shape.
"""

from dataclasses import replace

import numpy as np

from ..._input import Column, merge_rounded_values
from ..._utils import Basis, as_list, as_name, means_by
from ._covariate_cells import Cells, form_cells, indicators
from ._covariate_checks import (
    check_column,
    check_count,
    warn_if_overlap_is_poor,
    warn_if_strata_cannot_cope,
)
from ._covariate_strata import (
    class_tendencies,
    outcome_tendencies,
    stratify,
    with_telling_terms,
)
from ._covariate_terms import beyond, orthonormal, quantile_levels, standardised, terms
from ._design import Design
from ._outcome import Outcome

_FEWEST_TO_CENTRE = 4  # units in a given stratum; centred pairs hide any spread
_N_BINS = 512
_MOST_NAMED = 12
_KINDS_OF_NUMBER = ("number", "date", "duration")


def with_covariates(design: Design, columns: list[Column]) -> Design:
    """The same design, for the null that X and y are independent given the columns."""
    numbers, of_units, of_rows = _sort_columns(design, columns)
    notes = (*design.notes, _describe(columns))
    if not (numbers.size or of_units or of_rows):
        return replace(design, notes=notes)
    cells = form_cells(design.unit_strata, of_units, bool(numbers.size or of_rows))
    within, numbers, shares = _split_by_unit(design, numbers, of_rows)
    n_marks = sum(codes.max() for codes in cells.left_out) + shares.shape[1]
    check_count(design, cells, numbers.shape[1] + n_marks)

    marks = np.hstack([indicators(cells.left_out, len(numbers)), shares])
    between, spare = terms(numbers, marks, cells.marks(), cells.n_free)
    between = orthonormal(between, cells.codes)
    spare = beyond(between, spare, cells.codes)
    strata, levels = cells.codes, quantile_levels(np.hstack([numbers, marks]))
    if between.size:
        strata = _finer_strata(design, cells, between, spare, levels)
    warn_if_overlap_is_poor(design, strata)

    row_cells = cells.codes[design.units]
    if design.has_groups:  # they differ in size, so the terms need new lengths
        between = orthonormal(between[design.units], row_cells)
        spare = beyond(between, spare[design.units], row_cells)
        between = np.hstack([within, between])
    centres = design.stratum_sizes.mean() >= _FEWEST_TO_CENTRE or not cells.codes.any()
    bins = [
        np.unique((_N_BINS * level).astype(int), return_inverse=True)[1][design.units]
        for level in levels.T[: numbers.shape[1]]
    ]
    return replace(
        design,
        strata=_by_appearance(strata[design.units]),
        basis=Basis(
            row_cells,
            bool(centres),
            design.units,
            between,
            within.shape[1],
            spare,
            bins,
        ),
        notes=notes,
        is_approximate=design.is_approximate or between.size > 0,
    )


def terms_by_row(columns: list[Column], n_units: int) -> np.ndarray:
    """For each row, about the terms that a design of so many units would take off."""
    numbers = [each.numbers for each in columns if each.kind in _KINDS_OF_NUMBER]
    codes = [each.codes for each in columns if each.kind not in _KINDS_OF_NUMBER]
    n_rows = len(columns[0].values)
    varying = np.reshape([each for each in numbers if np.ptp(each)], (-1, n_rows)).T
    # More levels than these become strata, or are refused as IDs.
    marks = indicators([each for each in codes if each.max() < 100], n_rows)
    return terms(standardised(varying), marks, marks[:, :0], n_units)[0]


def _sort_columns(
    design: Design, columns: list[Column]
) -> tuple[np.ndarray, list[np.ndarray], list[np.ndarray]]:
    """Of those that vary: the numbers, and the categories of units and of rows."""
    numbers, of_units, of_rows = [np.empty((len(design.codes), 0))], [], []
    for column in columns:
        is_number = column.kind in _KINDS_OF_NUMBER
        check_column(design, column, is_number)
        if is_number:
            # Or the ranks would tell which sample went through float32.
            values = merge_rounded_values(column.numbers[:, None])
            if values.min() < values.max():
                numbers.append(values)
        elif (codes := column.codes).any():
            if np.array_equal(codes[design.leaders][design.units], codes):
                of_units.append(codes[design.leaders])
            else:
                of_rows.append(codes)
    return standardised(np.hstack(numbers)), of_units, of_rows


def _split_by_unit(
    design: Design, numbers: np.ndarray, categories: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Terms for what varies within groups; each unit's means; its shares of marks."""
    nothing, units = numbers[:, :0], design.units
    if not design.has_groups:
        return nothing, numbers, nothing
    marks = indicators(categories, len(units))
    means, shares = means_by(units, numbers), means_by(units, marks)
    # The margins, and the rounding, are for the order of a group's sum.
    varies = np.abs(numbers - means[units]).max(axis=0) > 1e-9
    within, _ = terms(numbers[:, varies], marks, nothing, len(units) - len(means))
    means = standardised(means[:, np.ptp(means, axis=0) > 1e-9].round(12))
    return orthonormal(within, units), means, shares[:, np.ptp(shares, axis=0) > 0]


def _finer_strata(
    design: Design,
    cells: Cells,
    between: np.ndarray,
    spare: np.ndarray,
    levels: np.ndarray,
) -> np.ndarray:
    if isinstance(design.labels, Outcome):
        scores = design.labels.scores(design.unit_codes)[design.unit_codes]
        between = with_telling_terms(between, spare, scores, cells.codes)
        tendencies = outcome_tendencies(between, scores, cells.codes)
        n_contrasts = scores.shape[1]
    else:
        classes = design.class_index[design.leaders]
        marks = indicators([classes], len(classes))
        between = with_telling_terms(between, spare, marks, cells.codes)
        tendencies = class_tendencies(between, classes, cells.codes)
        n_contrasts = len(design.classes) - 1
    strata = stratify(cells.codes, tendencies, levels, n_contrasts, design.has_groups)
    warn_if_strata_cannot_cope(cells, strata, tendencies, n_contrasts * len(between.T))
    return strata


def _by_appearance(strata: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(np.unique(strata, return_index=True)[1]))[strata]


def _describe(columns: list[Column]) -> str:
    names = [
        as_name(column.name) if isinstance(column.name, str) else f"covariate {at + 1}"
        for at, column in enumerate(columns)
    ]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    return (
        f"The test is adjusted for {as_list(names)}, but for no confounder that was "
        "not measured."
    )
