"""Split the series until no stretch holds a change, and then check each change."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._utils import reporting, stop_if_abandoned, track
from ._placing import place
from ._scan import Blocks, Finding, Scan, list_intervals
from ._views import Series, Views, among

_NOTHING = Finding(1.0, (0, 0), np.zeros(1, dtype=np.intp), np.zeros(1))
# A stretch gets the share of alpha that it has of the rows, but no less than this.
_LEAST_SHARE = 0.1


@dataclass
class Search:
    """The search of one series. A cut is the first row of a new segment."""

    series: Series
    alpha: float
    min_size: int
    memory: int
    n_permutations: int
    seed: int
    n_jobs: int | None

    def run(self) -> tuple[Finding, dict[int, Finding]]:
        """The test of the whole series, and each cut's test between its neighbours."""
        n_rows = len(self.series)
        whole = self._test(0, n_rows, episodes=True)[1]
        findings: dict[int, Finding] = {}
        if whole.p_value <= self.alpha:
            cuts = self._cut(self._whole_views, whole, 0, n_rows)
            stretches = list(pairwise([0, *cuts, n_rows]))
            for start, stop in track(stretches, "Search", len(stretches)):
                with reporting(False):
                    cuts += self._split(start, stop)
            findings = self._check(sorted(cuts))
        return whole, findings

    def _split(self, start: int, stop: int) -> list[int]:
        """The cuts within a stretch."""
        cuts, waiting = [], [(start, stop)]
        while waiting:
            start, stop = waiting.pop()
            share = max((stop - start) / len(self.series), _LEAST_SHARE)
            level = max(self.alpha * share, 1 / (self.n_permutations + 1))
            views, found = self._test(start, stop, episodes=True)
            if views is not None and found.p_value <= level:
                new = self._cut(views, found, start, stop)
                cuts += new
                waiting += pairwise([start, *new, stop])
        return cuts

    def _cut(self, views: Views, found: Finding, start: int, stop: int) -> list[int]:
        """Place the one or two ends of the most unusual interval."""
        first, last = found.ends
        if first:
            first = place(views, 0, first, last, self.memory)
        last = place(views, first, last, stop - start, self.memory)
        return [start + cut for cut in (first, last) if cut]

    def _check(self, candidates: list[int]) -> dict[int, Finding]:
        """Test and place each cut between its neighbours, and drop those that fail."""
        cuts = [0]
        findings: list[Finding] = []
        stops = [*candidates[1:], len(self.series)]
        for cut, stop in track(
            zip(candidates, stops, strict=True), "Check", len(stops)
        ):
            with reporting(False):
                checked = self._recheck(cuts[-1], cut, stop)
                # The cut before a dropped one has a new neighbour.
                while checked is None and findings:
                    findings.pop()
                    cut = cuts.pop()
                    checked = self._recheck(cuts[-1], cut, stop)
            if checked is not None:
                cuts.append(checked[0])
                findings.append(checked[1])
        return dict(zip(cuts[1:], findings, strict=True))

    def _recheck(self, start: int, cut: int, stop: int) -> tuple[int, Finding] | None:
        views, found = self._test(start, stop, episodes=False)
        if views is None or found.p_value > self.alpha:
            return None
        cut = start + place(
            views, 0, cut - start, stop - start, self.memory, is_alone=True
        )
        # Rows with equal times stay together. A checked cut is new, so one is allowed.
        (allowed,) = np.nonzero(self.series.is_new[start:stop])
        cut = start + int(allowed[abs(start + allowed - cut).argmin()])
        if min(cut - start, stop - cut) < self.min_size:
            return None
        found.places += start
        return cut, found

    def _test(
        self, start: int, stop: int, *, episodes: bool
    ) -> tuple[Views | None, Finding]:
        stop_if_abandoned()
        blocks = Blocks.of(stop - start, self.memory)
        intervals = list_intervals(blocks, self.min_size, episodes=episodes)
        if not len(intervals):
            return None, _NOTHING
        views, is_part = self._whole_views, stop - start < len(self.series)
        if is_part:
            inherited = among(views.graph, start, stop)
            views = Views(self.series[start:stop], self.n_jobs, inherited)
        if views.is_constant:
            return None, _NOTHING
        seed = [self.seed, start, stop]
        scan = Scan(views, blocks, intervals)
        level = self.alpha if is_part else 1
        return views, scan.test(self.n_permutations, seed, self.n_jobs, level)

    @cached_property
    def _whole_views(self) -> Views:
        return Views(self.series, self.n_jobs)
