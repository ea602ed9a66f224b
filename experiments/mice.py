"""The mice protein data, and the paper's subsamples of them."""

from functools import cache

import numpy as np
import pandas as pd


@cache
def load_mice(path: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the 1077 × 68 protein levels, and each row's mouse and conditions."""
    if path.lower().endswith(".xls"):
        table = pd.read_excel(path)
    else:
        table = pd.read_csv(path, sep=None, engine="python", dtype=str)
    levels = table.filter(regex="_N$").replace(",", ".", regex=True).astype(float)
    kept = levels.isna().sum(axis=1) <= 10
    about = table.assign(mouse=table["MouseID"].str.partition("_")[0])
    return levels[kept].dropna(axis=1), about[kept].drop(columns=levels.columns)


def draw_mice(
    path: str, label: str, n_rows: int, random_state: int
) -> tuple[np.ndarray, np.ndarray]:
    """Draw rows from each of the eight classes of genotype, treatment and behaviour."""
    levels, about = load_mice(path)
    rows = about.groupby("class").sample(n_rows, random_state=random_state).index
    return levels.loc[rows].to_numpy(), about.loc[rows, label].to_numpy()
