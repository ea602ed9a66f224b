"""Run a study of ChangePointTest, and print its table.

The peers come with the ``peers`` extra. SKLEARN_DELAUNAY_DATA names the folder of the
real data. Finished trials are kept in FOLDER, so a study can be stopped and extended.
"""

import argparse
import os
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_rand_score

from sklearn_delaunay import ChangePointTest
from sklearn_delaunay.exceptions import DesignWarning

from .. import stationary
from ..store import read_cell, run_cell
from . import peers
from .series import ASIDE, CHOOSING, Series, draw


def fit(X: np.ndarray, seed: int, **options: object) -> ChangePointTest:
    with warnings.catch_warnings(action="ignore", category=DesignWarning):
        return ChangePointTest(random_state=seed).set_params(**options).fit(X)


def rand_index(truth: np.ndarray, cuts: list[int]) -> float:
    found = np.searchsorted(sorted(cuts), np.arange(len(truth)), side="right")
    return adjusted_rand_score(truth, found)


def our_trial(series: Series, seed: int) -> dict:
    X, start = draw(series, seed)[0], time.process_time()
    test = fit(X, seed)
    seconds = time.process_time() - start
    cuts = test.change_points_.tolist()
    return {"cuts": cuts, "memory": test.memory_, "seconds": seconds}


def peers_trial(series: Series, seed: int) -> dict:
    X, start = draw(series, seed)[0], time.process_time()
    cuts = peers.forest(X)
    seconds = time.process_time() - start
    return {"changeforest": cuts, "seconds": seconds, "KernelCPD": peers.kernel(X)}


def accuracy(catalogue: dict[str, Series], folder: Path, n_trials: int) -> None:
    """Mean adjusted Rand indices on the same draws, and the ratio of the times."""
    table, ratios = [], []
    for name, series in catalogue.items():
        cells = []
        for who, trial in (("ours", our_trial), ("peers", peers_trial)):
            job = partial(trial, series)
            run_cell(folder / who, name, job, n_trials, 1, numbered=True)
            cells.append(read_cell(folder / who, name)[:n_trials])
        scores = []
        for seed, (ours, theirs) in enumerate(zip(*cells, strict=True)):
            found = ours["cuts"], theirs["changeforest"], *theirs["KernelCPD"].values()
            scores.append(list(map(partial(rand_index, draw(series, seed)[1]), found)))
        table.append(np.mean(scores, axis=0))
        ratios.append(np.divide(*(sum(t["seconds"] for t in cell) for cell in cells)))
    means = np.mean(table, axis=0)
    best = 2 + means[2:].argmax()
    print(f"series, ours, changeforest, KernelCPD at {peers.PENALTIES[best - 2]}, time")
    rows = [*table, means], [*ratios, np.median(ratios)]
    for name, row, ratio in zip([*catalogue, "mean"], *rows, strict=True):
        print(f"{name}, {row[0]:.3f}, {row[1]:.3f}, {row[best]:.3f}, {ratio:.2f}")


def null_trial(null: stationary.Null, n_rows: int, seed: int) -> dict:
    test = fit(null(np.random.default_rng(seed), n_rows), seed)
    return {"p_value": test.p_value_, "memory": test.memory_}


def false_alarms(n_rows: int, folder: Path, n_trials: int) -> None:
    """How often a stationary series has p ≤ 0.05."""
    print("series, false alarms in percent, median memory")
    for name, null in {
        "independent": stationary.independent,
        **stationary.NULLS,
    }.items():
        cell = f"{name}, {n_rows} rows"
        run_cell(folder / "nulls", cell, partial(null_trial, null, n_rows), n_trials, 1)
        trials = read_cell(folder / "nulls", cell)
        share = np.mean([trial["p_value"] <= 0.05 for trial in trials])
        memory = np.median([trial["memory"] for trial in trials])
        print(f"{name}, {100 * share:.1f} of {len(trials)} trials, {memory:g}")


def recordings() -> None:
    """Three real recordings: as they come, and as a user might prepare them."""
    run, pump, wind = (
        np.load(Path(os.environ["SKLEARN_DELAUNAY_DATA"]) / f"{name}.npz")
        for name in ("run_log", "skab_valve1", "irish_wind")
    )
    pace = run["X"][:, run["feature_names"] != "Distance"]
    first_run = pump["run"] == pump["run"][0]
    for name, X, known, options in (
        ("run_log", run["X"], run["change_points"], {}),
        ("run_log without Distance", pace, run["change_points"], {}),
        ("run_log, memory=1", run["X"], run["change_points"], {"memory": 1}),
        ("the same without Distance", pace, run["change_points"], {"memory": 1}),
        ("skab_valve1", pump["X"], pump["change_points"], {}),
        ("its first run", pump["X"][first_run], pump["change_points"], {}),
        ("irish_wind", wind["X"], [], {}),
        ("irish_wind, memory=10", wind["X"], [], {"memory": 10}),
    ):
        test = fit(X, 0, **options)
        cuts, known = test.change_points_, [at for at in known if at < len(X)]
        print(f"{name}: memory {test.memory_}, p {test.p_value_}, {len(cuts)} changes")
        if known:
            truth = np.searchsorted(known, np.arange(len(X)), side="right")
            near = sum(np.any(abs(cuts - at) <= 5) for at in known)
            print(
                f"  {near} of {len(known)} found, index {rand_index(truth, cuts):.2f}"
            )
        else:
            print("  on", *wind["time"][cuts])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["choosing", "aside", "nulls", "recordings"])
    parser.add_argument(
        "--folder", type=Path, default=Path("experiments/results/change_points")
    )
    parser.add_argument("--trials", type=int, default=5)
    parser.add_argument("--rows", type=int, default=500, help="of each null")
    args = parser.parse_args()
    if args.study == "recordings":
        recordings()
    elif args.study == "nulls":
        false_alarms(args.rows, args.folder, args.trials)
    else:
        catalogue = CHOOSING if args.study == "choosing" else ASIDE
        accuracy(catalogue, args.folder, args.trials)
