"""Strata of units that had about the same chance of each label."""

import warnings

import numpy as np
from scipy.stats import chi2
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

from ..._utils import means_by

# A stratum costs the information of one unit. One of this size is split even where the
# fitted chances agree, in case their model has missed something.
_SPLIT_ANYWAY = 32


def with_telling_terms(
    terms: np.ndarray, spare: np.ndarray, labels: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Add the spare terms that predict the columns of ``labels``, at the 1% level."""
    if not spare.size:
        return terms
    left = labels - means_by(cells, labels)[cells]
    left -= terms @ (terms.T @ left)
    axes, lengths, _ = np.linalg.svd(left, full_matrices=False)
    axes = axes[:, lengths > 1e-6]
    n_free = len(cells) - cells.max() - 1 - terms.shape[1]
    squares = n_free * np.sum((spare.T @ axes) ** 2, axis=1)
    return np.hstack([terms, spare[:, squares > chi2.isf(0.01, max(len(axes.T), 1))]])


def class_tendencies(
    terms: np.ndarray, codes: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Twice the root of each class's chance, so that sums of squares are χ² values."""
    n_classes = codes.max() + 1
    counts = np.full((cells.max() + 1, n_classes), 0.5)
    np.add.at(counts, (cells, codes), 1)
    # These stand in for an intercept in each cell, of which there may be thousands.
    offsets = np.log(counts)[cells]
    offsets -= offsets.mean(axis=1, keepdims=True)
    predictors = np.hstack(
        [terms * np.sqrt(len(terms)), offsets - offsets.mean(axis=0)]
    )
    with warnings.catch_warnings():
        # Only near separation is it slow, and that gets a warning of its own.
        warnings.simplefilter("ignore", ConvergenceWarning)
        model = LogisticRegression(tol=1e-6, max_iter=200).fit(predictors, codes)
    return 2 * np.sqrt(model.predict_proba(predictors))


def outcome_tendencies(
    terms: np.ndarray, scores: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """The fitted scores of a numeric outcome, in units of what is left of them."""
    scores = scores - means_by(cells, scores)[cells]
    fitted = terms @ np.linalg.lstsq(terms, scores, rcond=None)[0]
    return fitted / np.maximum((scores - fitted).std(axis=0), 1e-3)


def stratify(
    cells: np.ndarray,
    tendencies: np.ndarray,
    levels: np.ndarray,
    n_contrasts: int,
    are_groups: bool,
) -> np.ndarray:
    """Halve the cells until the tendencies agree within each, and then by ``levels``.

    They agree when the imbalance that is left would add about 1 to the χ² of a single
    contrast. Units with equal covariates are never parted, so their order is idle.
    """
    strata, fewest, allowed = cells, min(4 * (n_contrasts + 1), 16), n_contrasts**2.0
    if are_groups:  # their many rows show even a slight effect of the covariates
        fewest, allowed = fewest // 2, allowed / 4
    for columns, least in (tendencies, fewest), (levels, _SPLIT_ANYWAY):
        while columns.size:
            sizes = np.bincount(strata)
            centred = columns - means_by(strata, columns)[strata]
            variances = means_by(strata, centred**2)
            is_split = sizes >= least
            if columns is tendencies:
                is_split &= sizes * variances.sum(axis=1) > allowed / len(sizes)
            # Rounding must choose neither the column nor the side.
            widest = variances.round(9).argmax(axis=1)[strata]
            is_above = centred[np.arange(len(strata)), widest] > 1e-9
            halves = 2 * strata + (is_above & is_split[strata])
            is_used = np.bincount(halves) > 0
            if is_used.sum() == len(sizes):
                break
            strata = (np.cumsum(is_used) - 1)[halves]
    return strata
