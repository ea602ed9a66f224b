"""Tell copied records, which spoil a p-value, from ties that arise by chance.

Two kinds of evidence count. A tie is *unlikely* if rows with these features would
hardly ever coincide by chance. And chance ties fall on the classes at random, while
copied records keep to one class, or never do.
"""

import numpy as np
from scipy import sparse

from .._spatial.pooled import PooledPoints
from .._utils.distinct import DistinctRows
from .._utils.warn import warn_user
from ..inference._design import Design
from ..inference._moments import PairSums

_FEWEST = 3  # a pair or two cannot move a p-value far


def warn_of_copied_records(
    points: PooledPoints, design: Design, pairwise: bool
) -> None:
    """Warn of records that are shared between classes, or repeated within one."""
    rows = points.rows
    (copied,) = np.nonzero(rows.counts > 1)
    if len(copied) < _FEWEST:
        return
    n_classes = _count_by_point(rows, design.codes)
    # Paired data may well be the same before and after.
    pairs = design.table.sum(axis=1).max() <= len(design.classes)
    in_one_pair = pairs & (_count_by_point(rows, design.unit_strata[design.units]) == 1)
    n_shared = np.count_nonzero((n_classes > 1) & ~in_one_pair)
    n_repeated = np.count_nonzero(
        (n_classes == 1) & (_count_by_point(rows, design.units) > 1)
    )
    if max(n_shared, n_repeated) < _FEWEST:
        return

    unlikely = _ties_are_unlikely(points, copied, pairwise)
    # Draws from a short list of points would hit some of them many times.
    few_copies = unlikely and rows.counts.max() <= 3
    z_score = _same_class_z_score(rows, design)
    # Chance ties fall below these two z-scores once in 300,000 and once in 400 sets.
    if n_shared >= _FEWEST and (few_copies or z_score < (-2.8 if unlikely else -4.5)):
        warn_user(
            f"{n_shared} records occur in more than one class. If the samples overlap, "
            "the p-value is wrong: shared records can hide a difference, or feign one. "
            "Keep each record in one sample only, or drop the shared ones."
        )
    keep_to_class = n_repeated >= max(8, 0.9 * (n_repeated + n_shared))
    suspicious = unlikely or _holds_fractions(points, pairwise, copied)
    if n_repeated >= _FEWEST and (few_copies or (keep_to_class and suspicious)):
        warn_user(
            f"{n_repeated} rows have exact copies, always with the same label. If "
            "they are repeated records, the p-value is too small: drop the copies, "
            "or give each record's rows one value of groups."
        )


def _count_by_point(rows: DistinctRows, values: np.ndarray) -> np.ndarray:
    """How many different values the rows of each point have."""
    size = int(values.max()) + 1
    combinations = np.unique(rows.inverse.astype(np.int64) * size + values)
    return np.bincount(combinations // size, minlength=len(rows))


def _same_class_z_score(rows: DistinctRows, design: Design) -> float:
    """How much more often than by shuffling a row's copies have its label."""
    if len(design.unit_codes) < len(design.codes) or len(design.table) > 1:
        # A group's own copies say nothing, and strata only add to same-class ties.
        keep = np.unique(rows.inverse * len(design.codes) + design.units, True)[1]
    else:
        keep = np.arange(len(design.codes))
    inverse, codes = rows.inverse[keep], design.codes[keep]
    counts = np.bincount(inverse, minlength=len(rows))
    weights = (counts > 1) / np.maximum(counts - 1, 1)
    table = sparse.csr_array((np.ones(len(keep)), (inverse, codes)))
    same_class = weights @ (np.ravel(table.power(2).sum(axis=1)) - counts)
    sums = PairSums.of(sparse.csr_array(sparse.diags(weights)), counts)
    mean, variance = sums.moments(np.bincount(codes))
    return (same_class - mean) / np.sqrt(variance) if variance > 0 else 0.0


def _holds_fractions(points: PooledPoints, pairwise: bool, copied: np.ndarray) -> bool:
    """Whether these are measurements, few of which tie, and not counts or ratings."""
    if pairwise or points.numbers is None or 2 * len(copied) > len(points.rows):
        return False
    some = points.numbers[points.rows.first[copied]]
    values = some.data if sparse.issparse(some) else some
    return bool(np.any(np.abs(100 * values - np.round(100 * values)) > 1e-4))


def _ties_are_unlikely(
    points: PooledPoints, copied: np.ndarray, pairwise: bool
) -> bool:
    """Whether most copied points have values that few other points share."""
    first = points.rows.first
    some = first[copied[:: 1 + len(copied) // 30]]
    others = first[:: 1 + len(first) // 1000]
    tied, table = _comparable_values(points, some, others, pairwise)
    if table is None:  # texts and other objects: only a few labels would recur
        return len(first) > points.n_rows / 4
    chances = []
    for row in tied:
        # A zero says little, since rows with few counts have them everywhere.
        (columns,) = np.nonzero(row != 0)
        values = table[:, columns[:: 1 + len(columns) // 50]]
        shares = _shares_of_value(values, row[columns[:: 1 + len(columns) // 50]])
        chances.append(np.prod(shares))
    # The expected number of ties, if every point were as likely as these.
    return bool(points.n_rows**2 * np.median(chances) < 0.05)


def _shares_of_value(values: np.ndarray, row: np.ndarray) -> np.ndarray:
    """In each column, the chance that a new row has this value."""
    n_equal = (values == row).sum(axis=0)
    shares = np.maximum(n_equal, 1) / len(values)
    if len(values) < 3:
        return shares
    # Where no two points share a value, the smallest step bounds the resolution.
    steps = np.diff(np.sort(values, axis=0), axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        fineness = steps.min(axis=0) / np.median(steps, axis=0)
    return shares * np.where(fineness > 0, fineness, 1)


def _comparable_values(
    points: PooledPoints, some: np.ndarray, others: np.ndarray, pairwise: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """Columns of numbers for two lists of rows."""
    if points.metric != "euclidean":
        # Distances to three points stand in; more would only repeat one another.
        corners = others[[0, len(others) // 2, -1]]
        between = points.source.between
        return between(some, corners), between(others, corners)
    numbers = points.numbers
    if numbers is None:
        return some, None
    tied, table = numbers[some], numbers[others]
    if sparse.issparse(numbers):
        used = np.unique(tied.indices)[:2000]
        tied, table = tied[:, used].toarray(), table[:, used].toarray()
    return (tied[:, some[:3]], table[:, some[:3]]) if pairwise else (tied, table)
