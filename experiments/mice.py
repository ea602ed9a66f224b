"""The paper's subsamples of the mice protein data."""

from functools import cache

import numpy as np

from examples.mice import load_mice

_load_once = cache(load_mice)


def draw_mice(
    path: str, label: str, n_rows: int, random_state: int
) -> tuple[np.ndarray, np.ndarray]:
    """Draw rows from each of the eight classes of genotype, treatment and behaviour."""
    levels, about = _load_once(path)
    rows = about.groupby("class").sample(n_rows, random_state=random_state).index
    return levels.loc[rows].to_numpy(), about.loc[rows, label].to_numpy()
