"""Rounding is repaired, above all where it follows the labels."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, StandardScaler

from sklearn_delaunay import (
    CombinedTest,
    DelaunayWeightTransformer,
    GeodesicIsomapEmbedder,
)
from sklearn_delaunay._spatial._pooled import pool

from ..certificates import seeds
from .estimators import assert_same, every_test, every_test_with_a_metric, make

SECOND = np.arange(80) >= 40
ACROSS = SECOND[:, None] != SECOND
IN_SECOND = np.outer(SECOND, SECOND)


def by_float32_products(X):
    """As torch.cdist computes distances."""
    X = X.astype(np.float32)
    squares = np.sum(X * X, axis=1)
    return np.sqrt(np.maximum(squares[:, None] + squares - 2 * X @ X.T, 0))


def jitter(shape):
    return np.random.default_rng(1).uniform(-1e-6, 1e-6, shape)


FLAWS = {
    "diagonal of one sample": lambda X, D: D + np.diag(1e-6 * SECOND),
    "whole diagonal": lambda X, D: D + 0.01 * np.eye(80),
    "below zero": lambda X, D: D - 4e-16 * (D == 0),
    "not symmetric": lambda X, D: D + jitter(D.shape) * ACROSS,
    "float32": lambda X, D: D.astype(np.float32),
    "float32 block": lambda X, D: np.where(IN_SECOND, D.astype(np.float32), D),
    "products": lambda X, D: by_float32_products(X),
    "products across": lambda X, D: np.where(ACROSS, by_float32_products(X), D),
    "four decimals": lambda X, D: np.where(IN_SECOND, D.round(4), D),
    "offset across": lambda X, D: D + 1e-4 * ACROSS,
    "copies apart": lambda X, D: D + 1e-4 * (ACROSS & (D == 0)),
}


@pytest.fixture
def few_valued(rng):
    return 0.7 * rng.integers(4, size=(80, 3)) + 0.1


@pytest.mark.parametrize(
    ("name", "flaw"),
    [
        pytest.param(name, flaw, id=f"{name}-{kind}")
        for name in ("default", "unembedded", "omnibus", "MSTTest")
        for kind, flaw in FLAWS.items()
        # Distances that do not tie keep this offset, and it changes Isomap's graph.
        if (name, kind) != ("default", "offset across")
    ],
)
def test_flawed_distances_give_the_clean_result(X, y, D, name, flaw):
    clean = make(name, "precomputed").fit(D, y)
    assert_same(make(name, "precomputed").fit(flaw(X, D), y), clean, 1e-3)


@pytest.mark.parametrize("flaw", FLAWS.values(), ids=FLAWS)
def test_copies_and_ties_survive_a_flaw(few_valued, flaw):
    """Equal distances are exactly equal again, so they cannot show the labels."""
    D = cdist(few_valued, few_valued)
    points = pool(flaw(few_valued, D), "precomputed")
    repaired = points.distances()
    assert_allclose(repaired, D, atol=2e-4)
    assert len(np.unique(repaired)) == len(np.unique(D.round(9)))
    assert len(points.rows) == len(np.unique(few_valued, axis=0))
    assert points.coordinates.shape == (80, 3)


def test_copies_are_found_where_the_other_distances_do_not_tie(rng):
    X = rng.standard_normal((20, 30))[np.arange(80) % 20]
    points = pool(cdist(X, X) + 1e-4 * ACROSS, "precomputed")
    assert len(points.rows) == 20


@every_test_with_a_metric
def test_every_test_repairs_distances(X, y, few_valued, name):
    X[SECOND] += 9
    for points, flaw in ((X, "diagonal of one sample"), (few_valued, "copies apart")):
        D = cdist(points, points)
        clean = make(name, "precomputed").fit(D, y)
        assert_same(make(name, "precomputed").fit(FLAWS[flaw](points, D), y), clean)


@pytest.mark.parametrize("flaw", ["diagonal of one sample", "copies apart"])
def test_the_embedder_repairs_distances(few_valued, flaw):
    D = cdist(few_valued, few_valued)
    embedder = GeodesicIsomapEmbedder(metric="precomputed", random_state=0)
    clean = embedder.fit_transform(D)
    assert_allclose(embedder.fit_transform(FLAWS[flaw](few_valued, D)), clean)


def test_float32_distances_of_sentences(real_set):
    X = real_set("banking77_minilm")["X"][:80].astype(np.float32)
    for flawed, metric in ((by_float32_products(X), "l2"), (1 - X @ X.T, "cosine")):
        for name in ("default", "omnibus"):
            fitted = make(name, "precomputed").fit(flawed, SECOND)
            assert_same(fitted, make(name, metric).fit(X, SECOND), 1e-3)


@pytest.mark.parametrize("dtype", [np.float32, float])
@pytest.mark.parametrize("gap", [1e2, 1e4])
def test_far_clusters_are_not_taken_for_copies(X, gap, dtype):
    X[::2, 0] += gap
    X[:6] = X[6:12]
    for metric in ("euclidean", "cityblock"):
        D = cdist(X, X, metric).astype(dtype)
        assert_allclose(pool(D, "precomputed").distances(), D, rtol=1e-9)


def test_small_steps_of_whole_numbers_are_real(rng):
    X = rng.integers(2, size=(80, 2)) * [1, 100_000]
    for metric in ("euclidean", "cityblock"):
        assert len(pool(cdist(X, X, metric), "precomputed").rows) == 4


CASTS = {
    "float32": lambda X: X.astype(np.float32),
    "another formula": lambda X: X * 3 / 10 / 0.3,
}


@every_test
@pytest.mark.parametrize("cast", CASTS.values(), ids=CASTS)
def test_one_sample_rounded_otherwise(few_valued, y, name, cast):
    mixed = np.where(SECOND[:, None], cast(few_valued), few_valued)
    assert len(np.unique(mixed)) > 4
    before = mixed.copy()
    # Each value in the lower of its two versions, in both samples.
    alike = np.minimum(cast(few_valued), few_valued)
    assert_same(make(name).fit(mixed, y), make(name).fit(alike, y))
    assert_array_equal(mixed, before)


@pytest.mark.parametrize(
    ("steps", "metric"),
    [
        ([], "cityblock"),
        ([], "hamming"),
        ([], "gower"),
        ([DelaunayWeightTransformer()], None),
    ],
    ids=str,
)
def test_float32_in_one_sample_by_any_route(few_valued, y, steps, metric):
    mixed = np.where(SECOND[:, None], few_valued.astype(np.float32), few_valued)
    alike = np.minimum(few_valued.astype(np.float32), few_valued)
    pipeline = make_pipeline(*steps, make("default", metric))
    assert_same(clone(pipeline).fit(mixed, y)[-1], pipeline.fit(alike, y)[-1], 1e-6)


@pytest.mark.parametrize(
    "convert",
    [sparse.csr_array, StandardScaler().fit_transform, MinMaxScaler().fit_transform],
)
def test_float32_in_one_sample_is_seen_in_any_form(few_valued, convert):
    mixed = np.where(SECOND[:, None], few_valued.astype(np.float32), few_valued)
    assert len(pool(convert(mixed)).rows) == len(np.unique(few_valued, axis=0))


@pytest.mark.parametrize(
    "column",
    [
        lambda x: x + 1e6,
        lambda x: x / 1000 + 1e6,
        lambda x: x + 1e9 * np.sign(x),
        lambda x: (x > 0) + 1e9,
        lambda x: (x > 0) / 100 + 1e6,
        lambda x: np.append(x[1:].round(1), 1e12),
    ],
)
def test_real_differences_are_kept(X, column):
    X = np.column_stack([column(X[:, 0]), X[:, 1:]])
    assert_array_equal(pool(X).features, X)


def in_tenths(rng, n_rows=80):
    """Values of which the second half went through float32, and the lower versions."""
    X = rng.integers(1, 8, (n_rows, 3)) / 10
    cast = X.astype(np.float32)
    return np.vstack([X[: n_rows // 2], cast[n_rows // 2 :]]), np.minimum(X, cast)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("extra", ["nothing", "blanks", "text"])
def test_a_step_gets_a_frame_repaired(rng, y, frame, extra):
    """A rotation would hide the two versions from any later repair."""
    step, others = make_pipeline(SimpleImputer(), StandardScaler(), PCA()), {}
    if extra == "blanks":
        others["d"] = [np.nan, 1.0, 2.0, 1.0] * 20
    if extra == "text":
        others["d"] = ["u", "v"] * 40
        step = make_pipeline(FunctionTransformer(_first_three), step)
    mixed, alike = (
        frame(dict(zip("abc", X.T.copy(), strict=True)) | others)
        for X in in_tenths(rng)
    )
    before = _first_three(mixed)
    piped = make_pipeline(step, make("unembedded"))
    for test in (
        make("default", embedder=step),
        CombinedTest([("piped", piped)], n_permutations=99, random_state=0),
    ):
        assert_same(clone(test).fit(mixed, y), test.fit(alike, y))
    assert_array_equal(_first_three(mixed), before)


def _first_three(frame):
    return np.column_stack([frame[name] for name in "abc"])


def test_a_frame_gives_the_arrays_result_through_a_scaler(rng):
    X, y = in_tenths(rng, 300)[0], np.arange(300) >= 150
    test = make("default", embedder=StandardScaler())
    assert_same(clone(test).fit(pd.DataFrame(X), y), test.fit(X, y))


@pytest.mark.parametrize("n_rows", [2000, 4002, 6000])
def test_the_repair_is_the_same_in_any_order(rng, n_rows):
    mixed, alike = in_tenths(rng, n_rows)
    alternating = np.arange(n_rows).reshape(2, -1).T.ravel()
    for order in (alternating, rng.permutation(n_rows)):
        assert_array_equal(pool(mixed[order]).features, alike[order])


def test_alternating_float32_rows_are_no_difference(rng):
    order = np.arange(2000).reshape(2, -1).T.ravel()
    mixed, alike = (X[order] for X in in_tenths(rng, 2000))
    y = order >= 1000
    assert_same(make("feature").fit(mixed, y), make("feature").fit(alike, y))


@given(seeds, st.integers(-12, 12))
def test_sparse_values_are_repaired_as_dense_ones(seed, exponent):
    rng = np.random.default_rng(seed)
    mixed = in_tenths(rng)[0]
    other = rng.integers(-2, 3, 80) * 10.0**exponent
    X = np.column_stack([mixed, other]) * (rng.random((80, 4)) < 0.7)
    repaired = pool(sparse.csr_array(X)).features.toarray()
    assert_array_equal(repaired, pool(X).features)
    assert_array_equal(repaired[:, 3], X[:, 3])


def test_a_tiny_sparse_column_separates_the_classes(rng, y):
    tiny = 1e-9 * (rng.integers(1, 3, 80) + 2 * y)
    X = np.column_stack([rng.integers(8, size=(80, 3)) / 10, tiny])
    dense = make("feature").fit(X, y)
    assert_same(make("feature").fit(sparse.csr_array(X), y), dense)
    assert dense.p_value_ == 0.01
