"""Run trials in parallel, and keep each finished one on disk."""

import json
import zlib
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from .cells import Trial


def read_cell(folder: Path, name: str) -> list[dict]:
    """A cell's finished trials. A line that an interruption cut short is not one."""
    path = folder / f"{name}.jsonl"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [json.loads(line) for line in lines]


def run_cell(
    folder: Path,
    name: str,
    trial: Trial,
    n_trials: int,
    n_jobs: int,
    *,
    numbered: bool = False,
) -> None:
    """Bring a cell up to ``n_trials``.

    A trial's cell and number fix its seed. If ``numbered``, the seed is the number
    itself, so that several cells can test the same draws.
    """
    done = len(read_cell(folder, name))
    if done >= n_trials:
        return
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    seeds = np.arange(n_trials) if numbered else rng.integers(2**31, size=n_trials)
    folder.mkdir(parents=True, exist_ok=True)
    with (
        open(folder / f"{name}.jsonl", "ab+", buffering=0) as file,
        threadpool_limits(1),
    ):
        file.seek(0)
        file.truncate(file.read().rfind(b"\n") + 1)
        results = Parallel(n_jobs, return_as="generator")(
            delayed(trial)(int(seed)) for seed in seeds[done:]
        )
        for result in tqdm(results, name, total=n_trials, initial=done):
            file.write(f"{json.dumps(result)}\n".encode())
