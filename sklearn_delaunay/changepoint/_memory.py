"""How far the rows stay alike, in a series that may also change.

Changes look like memory, and memory looks like changes. So a rough segmentation takes
the changes out, and the memory is measured on what is left. If there is any, it raises
the bar for a change, and the two steps are repeated until they agree.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist, squareform

from .._utils import means_by
from ..inference import (
    centre_pools,
    has_trend,
    measure_likeness,
    signals,
    widest_columns,
    windows_up_to,
)
from ._pilot import Pilot
from ._views import Series, standardised

_MOST_COLUMNS, _MOST_COORDINATES = 500, 32
# A faint change that the pilot missed shows at long lags, and hardly at these.
_SHORT_LAGS = 5
_BEYOND_DOUBT = 1e-3
# A segment is brief if it has fewer rows than this, or than this many memories.
_BRIEF_ROWS, _BRIEF_MEMORIES = 20, 10
_VERY_SHORT, _MOST_STATES = 8, 2000
_CLEAR_GAP = 25  # between two means: five standard deviations, squared
_MOST_ROUNDS = 8


class Memory(NamedTuple):
    """Rows that are `length` or more apart count as independent.

    It `has_spells` if brief stays in different states were counted as memory.
    """

    length: int
    trends: bool = False
    has_spells: bool = False


def find_memory(series: Series) -> Memory:
    """The memory that is left once the clear changes are taken out."""
    n_rows = len(series)
    values = series.values[:, : None if series.have_units else _MOST_COORDINATES]
    values = widest_columns(values, _MOST_COLUMNS)
    families = signals(values, np.zeros(n_rows, dtype=np.intp))
    families = [np.clip(family, -4, 4) for family in families]  # rare values mislead χ²
    if not families:
        return Memory(1)
    # The differences between successive rows hardly notice the changes.
    noise = [np.mean(np.diff(family, axis=0) ** 2, axis=0) / 2 for family in families]
    pilot, windows = (
        Pilot(families, noise),
        windows_up_to(min(_SHORT_LAGS, n_rows // 8)),
    )
    pools, has_spells = pilot.segments(_BRIEF_ROWS)
    if has_spells and _are_new_states(families, pilot.segments(0)[0], windows):
        return Memory(1)
    likeness = measure_likeness(families, np.arange(n_rows), pools, windows)
    memory = likeness.memory()
    # A doubtful memory gets its gaps, but must not explain long segments away.
    has_long_segments = pools[-1] and np.sum(np.bincount(pools) < _BRIEF_ROWS) < 2
    is_doubtful = has_long_segments and not likeness.exceeds_chance(_BEYOND_DOUBT).any()
    if not has_spells and (not memory or is_doubtful):
        return Memory(max(memory, 1), _is_ramp(values, pools))
    return _settle(families, pools, memory)._replace(has_spells=has_spells)


def _are_new_states(
    families: list[np.ndarray], pools: np.ndarray, windows: np.ndarray
) -> bool:
    """Whether brief segments are changes after all, and no spells.

    Spells that end by chance are often very short, they return to earlier states, and
    they leave some memory within the segments.
    """
    sizes, ranks = np.bincount(pools), families[0]
    if np.mean(sizes < _VERY_SHORT) > 0.15 or len(sizes) > _MOST_STATES:
        return False
    noise = np.sum(centre_pools(ranks, pools) ** 2) / (len(pools) - len(sizes))
    gaps = squareform(pdist(means_by(pools, ranks), "sqeuclidean"))
    if np.median(gaps.diagonal(1)) < _CLEAR_GAP * noise / ranks.shape[1]:
        return False  # the pilot may have missed the very short ones
    np.fill_diagonal(gaps, np.inf)
    # Two segments in one state have a gap of about half this bound.
    has_twin = (gaps < 2 * noise * (1 / sizes + 1 / sizes[:, None])).any(axis=1)
    if has_twin.mean() > 1 / 3:
        return False
    return not measure_likeness(
        families, np.arange(len(pools)), pools, windows
    ).memory()


def _is_ramp(values: np.ndarray, pools: np.ndarray) -> bool:
    """Whether a steep line fits a column as well as the segments' steps do."""
    values = standardised(values / np.maximum(abs(values).max(axis=0), 1e-300))
    n_rows, line = len(values), standardised(np.arange(len(values), dtype=float))
    by_line = (line @ values / n_rows) ** 2
    noise = centre_pools(values, pools).var(axis=0)
    by_steps = 1 - noise - 4 * pools[-1] * noise / n_rows  # less what chance gives them
    return bool(np.any((by_line > by_steps) & (n_rows * by_line > 100 * noise)))


def _settle(families: list[np.ndarray], pools: np.ndarray, memory: int) -> Memory:
    """Measure the memory and segment by turns, until no more segments merge."""
    steps, windows = np.arange(len(pools)), windows_up_to(len(pools) // 8)
    for _ in range(_MOST_ROUNDS):
        likeness = measure_likeness(families, steps, pools, windows)
        memory = max(memory, likeness.memory(), 1)
        if not pools[-1]:
            break
        noise = _long_run_noise(families, pools, likeness.inflation(2 * memory))
        brief = max(_BRIEF_ROWS, _BRIEF_MEMORIES * memory)
        fewer = Pilot(families, noise).segments(brief)[0]
        if fewer[-1] >= pools[-1]:
            # Changes that barely pass may be chance, which then hid some of the memory.
            if not Pilot(families, [2 * each for each in noise]).segments(brief)[0][-1]:
                memory *= 2
            break
        pools = fewer
    # A scan tries every place, so it needs wider gaps than one comparison does.
    length = memory if memory <= _SHORT_LAGS else round(1.4 * memory)
    return Memory(length, has_trend(families, steps, pools, windows))


def _long_run_noise(
    families: list[np.ndarray], pools: np.ndarray, inflation: np.ndarray
) -> list[np.ndarray]:
    """Each signal's variance as it counts for a mean, with a margin.

    Segments that chase the noise hide more of a long memory than of a short one.
    """
    ends = np.cumsum([len(families)] + [family.shape[1] for family in families[:-1]])
    totals, *singles = np.split(1.2 * inflation**1.35, ends)
    return [
        centre_pools(family, pools).var(axis=0) * np.maximum(single, total)
        for family, single, total in zip(families, singles, totals, strict=True)
    ]
