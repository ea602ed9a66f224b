"""Run the tests on the faults. Finished trials are kept, so none is run twice."""

import json
import warnings
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from pandas import DataFrame

from sklearn_delaunay import TableTest

from ..store import read_cell, run_cell
from . import peers
from .faults import FAULTS

STRENGTHS = Path(__file__).with_name("strengths.json")
N_FOREST_NULLS = 99


def _table_test(X: DataFrame, y: np.ndarray, seed: int) -> float:
    test = TableTest(n_permutations=peers.N_PERMUTATIONS, random_state=seed)
    return test.fit(X, y).p_value_


TESTS: dict[str, Callable] = {
    "TableTest": _table_test,
    "Holm": peers.holm,
    "Gower": peers.gower,
    "Forest": peers.forest_score,
}
# Trials that judge, that set a strength, and that are sound, share no draws.
_JUDGING, _SETTING, _SOUND = range(3)


def _trial(
    data: Path, test: str, fault: str, strength: float, stream: int, number: int
) -> float:
    seed = [stream, zlib.crc32(fault.encode()), number]
    X, y = FAULTS[fault].draw(data, strength, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # two of the tables have repeated rows
        return float(TESTS[test](X, y, number))


def _as_p_values(
    results: np.ndarray, test: str, fault: str, data: Path, output: Path
) -> np.ndarray:
    if test != "Forest":
        return results
    table = FAULTS[fault].table
    any_fault = next(name for name in FAULTS if FAULTS[name].table == table)
    trial = partial(_trial, data, test, any_fault, 0, _SOUND)
    run_cell(output, f"sound-{table}", trial, N_FOREST_NULLS, 1, numbered=True)
    null = np.array(read_cell(output, f"sound-{table}"))
    return (1 + np.sum(null >= results[:, None], axis=1)) / (1 + len(null))


def find_strength(fault: str, data: Path, output: Path) -> float:
    """A strength at which the best peer has about half its power, by a staircase."""

    def is_found(test: str, strength: float, step: int) -> bool:
        result = np.array([_trial(data, test, fault, strength, _SETTING, step)])
        return _as_p_values(result, test, fault, data, output)[0] <= 0.03

    strength = 0.3
    for step in range(10):
        found = any(
            is_found(test, strength, step) for test in ("Holm", "Gower", "Forest")
        )
        factor = 2 ** (2 / (2 + step))
        strength = min(1, strength / factor if found else strength * factor)
    return float(f"{strength:.2g}")


def power(test: str, fault: str, n_trials: int, data: Path, output: Path) -> float:
    """The percentage of trials that reject at 5%. All tests see the same draws."""
    strength = json.loads(STRENGTHS.read_text())[fault]
    trial = partial(_trial, data, test, fault, strength, _JUDGING)
    run_cell(output, f"{fault}-{test}", trial, n_trials, 1, numbered=True)
    results = np.array(read_cell(output, f"{fault}-{test}")[:n_trials])
    return 100 * np.mean(_as_p_values(results, test, fault, data, output) <= 0.05)
