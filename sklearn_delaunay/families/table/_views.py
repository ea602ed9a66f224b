"""The views of single columns and of pairs, as members of the table's test."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base import BaseTest
from ..._spatial import PooledPoints
from ..._utils import map_tasks
from ...inference import Design, Relabellings, Statistic, StepDown
from ._column_scan import ColumnScan
from ._evidence import TIE, Evidence
from ._fields import read_fields
from ._findings import Finding, Sides, column_finding, pair_finding, sharpen
from ._pair_choice import choose_pairs
from ._pair_scan import Bins, PairScan
from ._profiles import profile
from ._scan import Label

_N_LEADING = 50
# The weights of whole rows sum to 45.
_WEIGHT_OF_COLUMNS, _WEIGHT_OF_PAIRS = 30, 11


class ColumnsView(BaseTest):
    """Sets ``results_`` and ``leading_``, as the table's test describes them."""

    metric = "gower"  # it takes what that metric takes

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        fields = read_fields(points)
        self._names = [field.name for field in fields]
        self._places = [at for at, field in enumerate(fields) if field.varies]
        varying = [fields[at] for at in self._places]
        scans = list(
            map_tasks(ColumnScan, varying, n_jobs=self.n_jobs, stage="Columns")
        )
        return Evidence(scans, np.ones(len(scans)), _WEIGHT_OF_COLUMNS)

    def conclude(
        self, statistic: Statistic, values: np.ndarray, relabellings: Relabellings
    ) -> np.ndarray:
        assert isinstance(statistic, Evidence)
        design, width = relabellings.design, len(self._names)
        scans: Any = statistic.scans
        order, own, adjusted = _step_down(values)
        strongest, sides = statistic.strongest(design), _all_sides(design)
        self.results_: dict[str, Any] = {
            "name": self._names,
            "finding": ["every row is the same"] * width,
            "size": np.zeros(width),
            "p_value": np.ones(width),
            "adjusted_p_value": np.ones(width),
        }
        labels: list[Label | None] = []
        for at, place in enumerate(self._places):
            (label, code), finding = strongest[at], _NOTHING_FREQUENT
            if label is not None:
                label = sharpen(scans[at].field, label, sides[code])
                finding = column_finding(scans[at], label, sides[code])
            labels.append(label)
            cells = *finding, own[at], adjusted[at]
            for column, cell in zip(list(self.results_)[1:], cells, strict=True):
                self.results_[column][place] = cell
        self.leading_ = [
            {"column": self._places[at], **profile(scans[at], labels[at], design)}
            for at in order[:_N_LEADING]
        ]
        return super().conclude(statistic, values, relabellings)


class PairsView(BaseTest):
    """Sets ``results_`` for the leading pairs, and ``tried_`` for all."""

    metric = "gower"

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        columns = [Bins.of(field) for field in read_fields(points) if field.varies]
        columns = [each for each in columns if len(each.groups)]
        self.n_possible_ = len(columns) * (len(columns) - 1) // 2
        scans = [PairScan(columns[i], columns[j]) for i, j in choose_pairs(columns)]
        # A relation can only break where there is one, so a third of the prior goes
        # by its strength.
        related = np.minimum([scan.dependence for scan in scans], 0.3)
        priors = 2 * related.sum() / max(len(scans), 1) + related + 1e-12
        return Evidence(scans, priors, _WEIGHT_OF_PAIRS)

    def conclude(
        self, statistic: Statistic, values: np.ndarray, relabellings: Relabellings
    ) -> np.ndarray:
        assert isinstance(statistic, Evidence)
        design = relabellings.design
        scans: Any = statistic.scans
        order, own, adjusted = _step_down(values)
        order = order[:_N_LEADING]
        strongest, sides = statistic.strongest(design), _all_sides(design)
        findings = [
            _NOTHING_FREQUENT
            if label is None
            else pair_finding(scans[at], label, sides[code])
            for at in order
            for label, code in [strongest[at]]
        ]
        self.tried_ = [
            (each.first.field.name, each.second.field.name) for each in scans
        ]
        self.results_ = {
            "name": [self.tried_[at] for at in order],
            "finding": [each.text for each in findings],
            "size": np.array([each.size for each in findings]),
            "p_value": own[order],
            "adjusted_p_value": adjusted[order],
        }
        return super().conclude(statistic, values, relabellings)


_NOTHING_FREQUENT = Finding("nothing to compare", 0.0)


def _step_down(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The scans from the strongest on, their own p-values, and the adjusted ones."""
    evidence = values[:, 1:].T
    steps = StepDown(evidence[:, 0], TIE * (1 + np.abs(evidence[:, 0])))
    return steps.weakest_first[::-1], *steps.p_values(
        steps.flags(evidence).mean(axis=1)
    )


def _all_sides(design: Design) -> Sequence[Sides]:
    return [Sides.of(design, code) for code in range(len(design.classes))]
