"""A quick and rough segmentation of some signals, with χ² in place of shuffles."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from .._utils import stop_if_abandoned
from ._peaks import column_peaks
from ._scan import Blocks, in_fours, list_intervals

_SHORTEST = 4
_MOST_EPISODES = 3
_LEVEL = 5e-4  # for one family and one length of interval


@dataclass
class Pilot:
    """`noise` holds the least variance that each signal of each family is granted."""

    families: list[np.ndarray]
    noise: list[np.ndarray]

    def segments(self, brief: int) -> tuple[np.ndarray, bool]:
        """The number of each row's segment, and whether the series has spells.

        A few segments of less than `brief` rows are episodes. If they are the rule,
        they are spells, which belong to the memory, and are merged with a neighbour.
        """
        n_rows = len(self.families[0])
        cuts, waiting = [0, n_rows], [(0, n_rows)]
        while waiting:
            stop_if_abandoned()
            start, stop = waiting.pop()
            if new := self._split(start, stop):
                cuts += new
                waiting += pairwise([start, *new, stop])
        cuts, gains = self._move(sorted(cuts))
        has_spells = False
        while True:
            lengths = np.diff(cuts)
            (spells,) = np.nonzero(lengths < brief)
            are_few = (
                len(spells) <= _MOST_EPISODES or lengths[spells].sum() < n_rows / 10
            )
            # Spells that end by chance have very uneven lengths.
            if are_few or (not has_spells and lengths.std() < 0.3 * lengths.mean()):
                return np.repeat(np.arange(len(lengths)), lengths), has_spells
            weaker, has_spells = spells + (gains[spells + 1] < gains[spells]), True
            cuts, gains = self._move(np.delete(cuts, weaker).tolist())

    def _move(self, cuts: list[int]) -> tuple[list[int], np.ndarray]:
        """Put each cut at the best split between its neighbours; and tell its gain."""
        gains = np.full(len(cuts), np.inf)
        for at in range(1, len(cuts) - 1):
            curve = _gains(np.hstack(self._scaled(cuts[at - 1], cuts[at + 1])))
            cuts[at], gains[at] = cuts[at - 1] + 1 + int(curve.argmax()), curve.max()
        return cuts, gains

    def _scaled(self, start: int, stop: int) -> list[np.ndarray]:
        parts = []
        for family, least in zip(self.families, self.noise, strict=True):
            part = family[start:stop] - family[start:stop].sum(axis=0) / (stop - start)
            variances = np.einsum("ij,ij->j", part, part) / (stop - start)
            parts.append(part / np.sqrt(np.maximum(variances, least) + 1e-9))
        return parts

    def _split(self, start: int, stop: int) -> list[int]:
        """The ends of the stretch's most unusual interval, if it is unusual enough."""
        n_rows = stop - start
        if n_rows < 3 * _SHORTEST:
            return []
        intervals, sizes, size = _intervals(n_rows)
        # The whole series has about n/length intervals of a length that hardly overlap.
        levels = _LEVEL * sizes / len(self.families[0])
        parts, best = self._scaled(start, stop), np.zeros(len(intervals))
        for part in parts:
            pooled, largest = _scores(part, intervals)
            best = np.maximum(best, pooled / -ndtri(levels)[size])
            best = np.maximum(best, largest / -ndtri(levels / part.shape[1] / 2)[size])
        if best.max() < 1:
            return []
        columns, (first, last, _) = np.hstack(parts), intervals[best.argmax()].tolist()
        if first:  # an episode lies on a coarse grid
            reach = (last - first) // 2
            first = _best_near(columns[:last], first, reach)
            last = first + _best_near(columns[first:], last - first, reach)
        return [start + cut for cut in (first, last) if cut]


@lru_cache(64)
def _intervals(n_rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each interval as its own family; the lengths of shorter sides, and each one's."""
    intervals = list_intervals(
        Blocks(np.arange(n_rows), 1, n_rows), _SHORTEST, episodes=True
    )
    intervals[:, 2] = np.arange(len(intervals))
    lengths = intervals[:, 1] - intervals[:, 0]
    return intervals, *np.unique(
        np.minimum(lengths, n_rows - lengths), return_inverse=True
    )


def _scores(part: np.ndarray, intervals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normal scores of each interval: for all the signals, and for the largest."""
    n_rows, width = part.shape
    norms = np.zeros((1, len(intervals), 2))
    column_peaks(
        in_fours(part), np.arange(n_rows, dtype=np.intc)[None], intervals, norms
    )
    total, largest = norms[0].T
    # The rows' own squares say nothing of a change in the mean.
    own = np.r_[0, np.einsum("ij,ij->i", part, part).cumsum()]
    inside = own[intervals[:, 1]] - own[intervals[:, 0]]
    odds = n_rows / (intervals[:, 1] - intervals[:, 0]) - 1
    excess = total**2 - (inside * odds + (own[-1] - inside) / odds) / n_rows
    # Match a χ² to the second and third moments, and take its cube root.
    some = part[:: 1 + n_rows // 64]
    gram = some @ some.T * (width / max(own[-1] / n_rows, 1e-9))
    np.fill_diagonal(gram, 0)
    second = max(np.sum(gram**2) / (len(some) * (len(some) - 1)), width)
    third = np.sum(gram @ gram * gram) / np.prod(len(some) - np.arange(3))
    degrees = max(second**3 / max(third, second**2 / width) ** 2, 1)
    ratio = 1 + excess / np.sqrt(second * degrees)
    pooled = (np.cbrt(ratio) - 1 + 2 / (9 * degrees)) * np.sqrt(4.5 * degrees)
    return pooled, largest / width**0.025  # the 8-norm exceeds the largest a little


def _gains(columns: np.ndarray) -> np.ndarray:
    """Of the split after each row but the last."""
    n_rows, sums = len(columns), columns.cumsum(axis=0)
    places = np.arange(1, n_rows)[:, None]
    squares = (sums[:-1] - places / n_rows * sums[-1]) ** 2
    squares *= n_rows / (places * (n_rows - places))
    return np.maximum(squares - 3, 0).sum(axis=1)  # most signals hold only noise


def _best_near(columns: np.ndarray, cut: int, reach: int) -> int:
    least = max(cut - reach, 1)
    return least + int(_gains(columns)[least - 1 : cut + reach].argmax())
