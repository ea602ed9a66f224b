"""Rows in time order: from their memory to the blocks that can be relabelled."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from ._blocks import Runs, gap_after
from ._memory import centre_pools, has_trend, measure_likeness, signals, windows_up_to

# Below this many blocks, a test loses more by their number than by the gaps.
_ENOUGH_BLOCKS, _ENOUGH_WITH_COVARIATES = 12, 120
_SMALLEST_POOL = 10
_MOST_CONTRASTS = 8
_MOST_BINS, _ROWS_PER_BIN = 8, 50


@dataclass(frozen=True, eq=False)
class Cut:
    """Each row's block, or -1 if it is left out. Lengths are in steps.

    `blocks` is None if the rows need none: they have no memory, or the labels change so
    fast that it does not matter.
    """

    memory: int = 0
    trends: bool = False
    blocks: np.ndarray | None = None
    length: int = 1
    gap: int = 0


def cut_series(
    X: np.ndarray,
    steps: np.ndarray,
    series: np.ndarray,
    labels: np.ndarray,
    terms: np.ndarray | None,
    *,
    is_numeric: bool,
) -> Cut:
    """Cut rows that are sorted by step.

    `labels` has a column of class codes, or the columns of a numeric outcome. `terms`
    are functions of the covariates.
    """
    n_steps = np.bincount(series, np.diff(steps, prepend=-1) > 0).astype(int)
    # A window can span a short series, but sums over much of all the rows are noise.
    windows = windows_up_to(min(n_steps.max() - 1, n_steps.sum() // 6))
    codings = [_bins(column) if is_numeric else column for column in labels.T]
    pools = _pools(series, codings[0])
    families = signals(X, _pools(series, codings[0], by_class=True), terms)
    if not families:
        return Cut()
    memory = measure_likeness(families, steps, pools, windows).memory()
    trends = has_trend(families, steps, pools, windows)
    if not memory:
        return Cut(0, trends)

    runs = Runs(steps, np.zeros_like(steps) if is_numeric else codings[0])
    alternates = is_numeric or runs.alternate_within(memory)
    reach = memory
    if alternates:
        reach = max(
            measure_likeness(
                families, steps, _pools(series, codes), windows, contrast
            ).memory(slow_level=0.01)  # a cycle in step with the labels dips at first
            for codes in codings
            for contrast in _contrasts(codes, series, is_numeric)
        )
        if not reach:
            return Cut(memory, trends)
    # Rows that are alike across a lone change of label only make the test cautious.
    n_wanted = _ENOUGH_BLOCKS if terms is None else _ENOUGH_WITH_COVARIATES
    length = runs.block_length(reach, n_wanted, gap_at_changes=alternates)
    length = 1 if is_numeric else length
    gap = gap_after(length, reach)
    blocks = runs.cut(length, gap, gap_at_changes=alternates)
    if is_numeric:
        blocks = _one_value_each(blocks, labels)
    return Cut(max(memory, reach), trends, blocks, length, gap)


def _bins(values: np.ndarray) -> np.ndarray:
    # Bins of a slow outcome are stretches of time, and short ones would hide memory.
    n_bins = np.clip(len(values) // _ROWS_PER_BIN, 2, _MOST_BINS)
    return (n_bins * (rankdata(values) - 0.5) / len(values)).astype(np.intp)


def _pools(series: np.ndarray, codes: np.ndarray, by_class: bool = False) -> np.ndarray:
    """The classes of each series.

    Small ones would hide their memory, so they merge within their series, or else
    `by_class`. Ranked in the one way and centred in the other, they lose both effects.
    """
    codes = codes.astype(np.int64) + 1
    span = codes.max() + 1
    _, cells, sizes = np.unique(
        series * span + codes, return_inverse=True, return_counts=True
    )
    merged = codes - span if by_class else series * span
    keys = np.where(sizes[cells] < _SMALLEST_POOL, merged, series * span + codes)
    return np.unique(keys, return_inverse=True)[1]


def _contrasts(codes: np.ndarray, series: np.ndarray, is_numeric: bool) -> np.ndarray:
    """The outcome, or the largest classes' indicators, centred in each series."""
    columns = codes[:, None]
    if not is_numeric:
        by_size = np.argsort(-np.bincount(codes), kind="stable")
        columns = columns == by_size[: 1 if len(by_size) == 2 else _MOST_CONTRASTS]
    return centre_pools(columns.astype(float), series).T


def _one_value_each(blocks: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """Rows at one time can differ in outcome, and a block may have only one."""
    (rows,) = np.nonzero(blocks >= 0)
    sizes = np.bincount(blocks[rows])
    # Tied rows are sorted by outcome, so the first of each would always be the least.
    places = np.random.default_rng(0).integers(sizes)
    chosen = rows[sizes.cumsum() - sizes + places]
    return np.where((outcomes == outcomes[chosen[blocks]]).all(axis=1), blocks, -1)
