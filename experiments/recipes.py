"""The recipes' figures on real data: ``python -m experiments.recipes FOLDER``.

The folder holds these files. Each ``.npz`` has the matrix ``X`` and the arrays named.

- ``glioblastoma.npz`` (condition, donor, sample): Zhao et al., 2021, from lemur.
- ``kang_ifnb.npz`` (condition, donor, sample, genes): Kang et al., 2018, from muscat.
- ``throat.npz`` (y, bray_curtis, unweighted_unifrac, weighted_unifrac): from GUniFrac.
- ``crohn.npz`` (y): Gevers et al., 2014, from MLRepo.
- ``banking77_minilm.npz`` (y): Casanueva et al., 2020, embedded by all-MiniLM-L6-v2.
- ``fashion_mnist.npz``: Zalando Research.
- ``Data_Cortex_Nuclear.csv``: Higuera, Gardiner and Cios, 2015; see examples/mice.py.
"""

import argparse
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from skbio import DistanceMatrix
from skbio.diversity import beta_diversity
from skbio.stats.distance import permanova
from sklearn.decomposition import PCA

from examples.mice import read_mice
from sklearn_delaunay import (
    AdaptiveTest,
    DelaunayTwoSampleTest,
    FeatureTest,
    TableTest,
    pairwise_tests,
)
from sklearn_delaunay.power import estimate_power


def _read_cells(path: Path) -> anndata.AnnData:
    data = np.load(path)
    obs = pd.DataFrame({name: data[name] for name in ("condition", "donor", "sample")})
    genes = pd.DataFrame(index=data["genes"])
    return anndata.AnnData(data["X"], obs.astype("category").rename(index=str), genes)


def single_cells(folder: Path) -> None:
    """Cells shuffled one by one, against whole samples."""
    adata = _read_cells(folder / "glioblastoma.npz")
    obs = adata.obs
    treated = obs["condition"] != "ctrl"
    swapped = treated ^ obs["donor"].isin(obs["donor"].cat.categories[:2])
    # The weights do not depend on the labels, so one matrix serves all four tests.
    weights = DelaunayTwoSampleTest(embedder=None).fit(adata.X, treated).weights_
    for labels, y in {"true": treated, "swapped in two donors": swapped}.items():
        for unit, groups in {"cell": None, "sample": obs["sample"]}.items():
            test = DelaunayTwoSampleTest(weighter="precomputed", random_state=0)
            test.fit(weights, y, groups, obs["donor"])
            print(f"{labels}, by {unit}: z {test.z_score_:.1f}, p {test.p_value_}")
    test = DelaunayTwoSampleTest(random_state=0)
    test.fit(adata.X, treated, strata=obs["donor"])
    print(f"true, by cell, with the embedding: z {test.z_score_:.1f}")
    cells = PCA(20, random_state=0).fit_transform(adata.X)
    test = AdaptiveTest(random_state=0).fit(cells, treated, obs["sample"], obs["donor"])
    print(f"AdaptiveTest, by sample: p {test.p_value_}")

    adata = _read_cells(folder / "kang_ifnb.npz")
    genes = FeatureTest(random_state=0)
    genes.fit(adata.to_df(), adata.obs["condition"], strata=adata.obs["donor"])
    print(pd.DataFrame(genes.results_).nlargest(5, "location"))


def microbiome(folder: Path) -> None:
    """AdaptiveTest and PERMANOVA on the same distances."""
    throat, crohn = np.load(folder / "throat.npz"), np.load(folder / "crohn.npz")
    cases = {
        f"throat, {name}": (DistanceMatrix(throat[name]), throat["y"])
        for name in ("bray_curtis", "unweighted_unifrac", "weighted_unifrac")
    }
    shares = crohn["X"] / crohn["X"].sum(axis=1, keepdims=True)
    cases["crohn, bray_curtis"] = beta_diversity("braycurtis", shares), crohn["y"]
    for name, (distances, y) in cases.items():
        test = AdaptiveTest(metric="precomputed", n_permutations=9999, random_state=0)
        ours = test.fit(distances, y).p_value_
        theirs = permanova(distances, y, permutations=9999, seed=0)["p-value"]
        print(f"{name}: AdaptiveTest p {ours}, PERMANOVA p {theirs}")


def drift(folder: Path) -> None:
    """A new topic among real queries, and noise on real images."""
    data = np.load(folder / "banking77_minilm.npz")
    is_new = data["y"] == "age_limit"
    usual = np.random.default_rng(0).permutation(np.flatnonzero(~is_new))
    rows = np.concatenate([usual[:1980], np.flatnonzero(is_new)[:20]])
    batch = np.repeat(np.arange(6), [1000, 200, 200, 200, 200, 200])
    test = AdaptiveTest(random_state=0)
    table = pd.DataFrame(pairwise_tests(test, data["X"][rows], batch, control=0))
    print(table[["class_2", "effect_size", "adjusted_p_value"]])
    last = np.isin(batch, [0, 5])
    test.fit(data["X"][rows[last]], batch[last])
    regions = test.regions()
    print(pd.crosstab(regions, is_new[rows[last]], colnames=["new topic"]))

    images = np.load(folder / "fashion_mnist.npz")["X"]

    def draw(random_state: int) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng(random_state)
        X = images[rng.choice(len(images), 200, replace=False)].astype(float)
        X[100:] = np.clip(X[100:] + rng.normal(0, 10, X[100:].shape), 0, 255)
        return X, np.repeat([0, 1], 100)

    for each in DelaunayTwoSampleTest(), DelaunayTwoSampleTest(embedder=None), test:
        each.set_params(n_permutations=199)
        power = estimate_power(each, draw, n_trials=50, random_state=0).power
        print(f"pixel noise, {each}: {power:.1%}")


def clinical_table(folder: Path) -> None:
    """The mice's proteins with their blanks, and two columns of text."""
    levels, about = read_mice(str(folder / "Data_Cortex_Nuclear.csv"))
    X = levels.join(about[["Treatment", "Behavior"]])
    print(f"{X.shape}, with {X.isna().sum().sum()} blanks")
    mouse = pd.factorize(about["mouse"])[0]
    halves = np.random.default_rng(0).permutation(mouse.max() + 1)[mouse] % 2
    for name, y in {"genotype": about["Genotype"], "random halves": halves}.items():
        for unit, groups in {"row": None, "mouse": mouse}.items():
            test = TableTest(random_state=0).fit(X, y, groups)
            n_flagged = np.sum(test.results_["adjusted_p_value"] <= 0.05)
            print(f"{name}, by {unit}: p {test.p_value_}, {n_flagged} columns")


if __name__ == "__main__":
    recipes = {f.__name__: f for f in (single_cells, microbiome, drift, clinical_table)}
    parser = argparse.ArgumentParser("python -m experiments.recipes")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--recipes", choices=recipes, nargs="+", default=list(recipes))
    options = parser.parse_args()
    for name in options.recipes:
        print(f"== {name}")
        recipes[name](options.folder)
