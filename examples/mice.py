"""
The mice study, by row and by mouse
===================================

The paper's real data are the protein levels of 72 mice, with up to 15 rows for each.
The rows of one mouse are alike, so a test that shuffles single rows finds a difference
between any two sets of mice. With ``groups``, it shuffles whole mice instead. This
script prints the p-values of the paper's test both ways.

The data are by Higuera, Gardiner and Cios (2015). Download them from
https://archive.ics.uci.edu/dataset/342/mice+protein+expression, and give the path of
the zip file, of ``Data_Cortex_Nuclear.xls`` in it, or of a CSV copy::

    python examples/mice.py Data_Cortex_Nuclear.xls

``SKLEARN_DELAUNAY_MICE`` can hold the path instead.
"""

import os
import sys
import zipfile

import numpy as np
import pandas as pd

from sklearn_delaunay import DelaunayTwoSampleTest


def read_mice(path: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return all protein levels with their blanks, and each row's mouse and labels."""
    if path.lower().endswith(".zip"):
        with zipfile.ZipFile(path) as download:
            table = pd.read_excel(download.open("Data_Cortex_Nuclear.xls"))
    elif path.lower().endswith(".xls"):
        table = pd.read_excel(path)
    else:  # some copies have semicolons and decimal commas
        table = pd.read_csv(path, sep=None, engine="python", encoding="utf-8-sig")
    levels = table.filter(regex="_N$").replace(",", ".", regex=True).astype(float)
    about = table.drop(columns=levels.columns)
    return levels, about.assign(mouse=about["MouseID"].str.partition("_")[0])


def load_mice(path: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the 1077 rows and 68 proteins that leave no blank, and their labels."""
    levels, about = read_mice(path)
    kept = levels.isna().sum(axis=1) <= 10
    return levels[kept].dropna(axis=1), about[kept]


def compare(X: pd.DataFrame, about: pd.DataFrame) -> pd.DataFrame:
    """The p-values of three real differences and of a random split of the mice."""
    mouse = pd.factorize(about["mouse"])[0]
    labels = about[["Genotype", "Treatment", "Behavior"]].assign(
        Random=np.random.default_rng(0).permutation(mouse.max() + 1)[mouse] % 2
    )
    analyses = {
        "by row": ("isomap", None),
        "by mouse": ("isomap", mouse),
        "by mouse, no embedding": (None, mouse),
    }
    p_values = pd.DataFrame(index=labels.columns)
    for name, (embedder, groups) in analyses.items():
        test = DelaunayTwoSampleTest(
            embedder=embedder, n_permutations=9999, random_state=0
        )
        p_values[name] = [test.fit(X, y, groups).p_value_ for _, y in labels.items()]
    return p_values


if __name__ == "__main__":
    path = sys.argv[1] if sys.argv[1:] else os.environ.get("SKLEARN_DELAUNAY_MICE")
    if path:
        print(compare(*load_mice(path)))
    else:
        print("Give the path of Data_Cortex_Nuclear.xls. It is in the download at")
        print("https://archive.ics.uci.edu/dataset/342/mice+protein+expression")
