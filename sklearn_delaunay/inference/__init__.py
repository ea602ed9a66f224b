"""Designs, relabellings, the engine and multiple testing; knows no geometry.

Of these names only `Statistic` is public, as ``sklearn_delaunay.Statistic``.
"""

from ._discoveries import N_THRESHOLDS, count_reaching, q_values
from ._engine import TIE_TOLERANCE, Statistic, evaluate, standardise, tail_shares
from ._moments import PairSums
from ._multiple import (
    CORRECTIONS,
    Stack,
    StepDown,
    adjust_by_maximum,
    in_own_blocks,
    westfall_young,
)
from .designs._design import Design
from .designs._labels import Labels
from .designs._outcome import Outcome, warn_of_repeated_outcomes
from .designs._probes import N_PROBES, NullMoments, null_moments, precisions
from .designs._relabellings import RUN, Relabellings
from .designs._study import Study

__all__ = [
    "CORRECTIONS",
    "N_PROBES",
    "N_THRESHOLDS",
    "RUN",
    "TIE_TOLERANCE",
    "Design",
    "Labels",
    "NullMoments",
    "Outcome",
    "PairSums",
    "Relabellings",
    "Stack",
    "Statistic",
    "StepDown",
    "Study",
    "adjust_by_maximum",
    "count_reaching",
    "evaluate",
    "in_own_blocks",
    "null_moments",
    "precisions",
    "q_values",
    "standardise",
    "tail_shares",
    "warn_of_repeated_outcomes",
    "westfall_young",
]
