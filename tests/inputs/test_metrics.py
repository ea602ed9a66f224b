"""A metric gives one result, whether it comes by name or as distances."""

import tracemalloc
from contextlib import suppress

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist, euclidean, pdist, squareform
from sklearn import config_context
from sklearn.metrics import pairwise_distances
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_delaunay import (
    CombinedTest,
    GeodesicIsomapEmbedder,
    baselines,
    delaunay_test,
)
from sklearn_delaunay._spatial import _pooled as pooled
from sklearn_delaunay._spatial._pooled import pool
from sklearn_delaunay._spatial.metrics import _principal_coordinates as coordinates
from sklearn_delaunay.power import estimate_power

from ..levels import assert_simulated_level, null_p_values
from .estimators import (
    assert_same,
    assert_silent,
    assert_warns_once,
    every_test_with_a_metric,
    make,
)

DRAWS = {
    "cityblock": lambda rng: rng.integers(4, size=(80, 4)) / 10,
    "cosine": lambda rng: rng.integers(1, 4, size=(80, 5)),
    "braycurtis": lambda rng: rng.poisson(2, size=(80, 6)) + np.eye(6)[0],
    "jaccard": lambda rng: rng.random((80, 9)) < 0.4,
    "hamming": lambda rng: rng.integers(3, size=(80, 6)),
    "mahalanobis": lambda rng: rng.standard_normal((80, 4)),
}


@every_test_with_a_metric
@pytest.mark.parametrize("metric", DRAWS)
def test_a_name_and_its_distances_agree(rng, y, name, metric):
    X = DRAWS[metric](rng)
    expected = make(name, metric).fit(X, y)
    for distances in (pdist(X, metric), pairwise_distances(X, metric=metric)):
        assert_same(make(name, "precomputed").fit(distances, y), expected)


@every_test_with_a_metric
def test_every_form_of_distances(X, y, D, name):
    expected, condensed = make(name, "precomputed").fit(D, y), pdist(X)
    if name != "adaptive":  # it ranks the user's own columns where there are any
        assert_same(make(name).fit(X, y), expected)
    for distances in (
        pairwise_distances(X),
        pd.DataFrame(D),
        pl.DataFrame(D),
        D.tolist(),
        pd.Series(condensed),
        pa.array(condensed),
        condensed.tolist(),
    ):
        assert_same(make(name, "precomputed").fit(distances, y), expected)


@every_test_with_a_metric
def test_the_matrix_of_scikit_bio(D, y, name):
    skbio = pytest.importorskip("skbio")
    matrix, expected = skbio.DistanceMatrix(D), make(name, "precomputed").fit(D, y)
    for metric in ("precomputed", None):
        assert_same(make(name, metric).fit(matrix, y), expected)
    how = {"n_samples": 12, "n_trials": 1, "random_state": 0}
    ours = estimate_power(make(name), (matrix, y), **how)
    theirs = estimate_power(expected, (D, y), **how)
    assert_array_equal(ours.p_values, theirs.p_values)


@every_test_with_a_metric
def test_a_callable_and_sparse_features(rng, y, name):
    X = rng.poisson(0.7, (80, 8)) * rng.random((80, 8))
    expected = make(name, "cityblock").fit(X, y)
    assert_same(make(name, "manhattan").fit(sparse.csr_array(X), y), expected)
    assert_same(make(name, lambda a, b: abs(a - b).sum()).fit(X, y), expected)


@every_test_with_a_metric
def test_blanks(rng, X, y, name):
    X[rng.random(X.shape) < 0.05] = np.nan
    distances = pairwise_distances(X, metric="nan_euclidean")
    expected = make(name, "precomputed").fit(distances, y)
    assert_same(make(name, "nan_euclidean").fit(X, y), expected)
    X[3] = np.nan
    with pytest.raises(ValueError, match="Row 3 of X is all blank"):
        make(name, "nan_euclidean").fit(X, y)


@pytest.mark.parametrize("metric", ["gower", "nan_euclidean"])
def test_rows_with_nothing_in_common_are_a_typical_distance_apart(X, y, metric):
    X[2, :3] = X[5, 3:] = np.nan
    with pytest.warns(UserWarning, match="Rows 2 and 5 of X have no column"):
        distances = pool(X, metric).distances()
    assert distances[2, 5] == pytest.approx(distances.mean(), rel=0.1)


@every_test_with_a_metric
def test_every_row_the_same(y, name):
    test = make(name, "precomputed")
    assert_warns_once("are equal", test.fit, np.zeros((80, 80)), y)
    assert test.p_value_ == make(name, "cosine").fit(np.ones((80, 2)), y).p_value_ == 1


@pytest.mark.parametrize("factor", [1e-150, 1e-12, 1e12, 1e150])
def test_the_unit_of_the_distances(D, y, factor):
    for name in ("default", "omnibus"):
        test = make(name, "precomputed")
        assert test.fit(D * factor, y).p_value_ == test.fit(D, y).p_value_


@pytest.mark.parametrize(
    ("metric", "change", "message"),
    [
        ("precomputed", lambda D: D[:, :9], "not square"),
        ("precomputed", lambda D: np.triu(D), "not symmetric"),
        ("precomputed", lambda D: D + 0.04 * np.eye(80), "diagonal"),
        ("precomputed", lambda D: np.exp(-D), r"pass 1 - S"),
        ("precomputed", np.corrcoef, r"pass 1 - S"),
        ("precomputed", lambda D: -D, "Negative"),
        ("precomputed", lambda D: np.where(D > 6, np.nan, D), "NaN as the distance"),
        ("precomputed", lambda D: D[0], r"n\(n - 1\)/2"),
        ("precomputed", sparse.csr_array, "weighter='precomputed'"),
        ("bray", lambda D: D[:, :3], "braycurtis"),
        (2, lambda D: D[:, :3], "a name or a callable"),
    ],
)
def test_what_is_no_distance_is_refused(D, y, metric, change, message):
    for name in ("default", "omnibus", "combined"):
        with pytest.raises(ValueError, match=message):
            make(name, metric).fit(change(D), y)


def test_scikit_bios_matrix_is_never_quietly_features(D, y):
    matrix = pytest.importorskip("skbio").DistanceMatrix(D)
    with pytest.raises(ValueError, match="covers the rows of all samples"):
        delaunay_test(matrix, matrix)
    piped = make_pipeline(StandardScaler(), make("EnergyTest"))
    with pytest.warns(UserWarning, match="looks like distances"):
        CombinedTest([("piped", piped)]).fit(matrix, y)


def test_the_function_and_power_take_a_metric(X, y):
    X, test = abs(X), make("default", "braycurtis")
    result = delaunay_test(X[:40], X[40:], **test.get_params())
    assert result.statistic == test.fit(X, y).statistic_

    def p_values(metric, data):
        test, how = make("omnibus", metric), {"n_trials": 2, "random_state": 0}
        return estimate_power(test, (data, y), n_samples=12, **how).p_values

    condensed = pdist(X, "braycurtis")
    for form in (condensed, pd.DataFrame(squareform(condensed))):
        assert_array_equal(p_values("precomputed", form), p_values("braycurtis", X))


def mixed_table(rng):
    data = {
        "age": rng.integers(20, 80, 40).tolist(),
        "dose": rng.random(40).tolist(),
        "smokes": (rng.random(40) < 0.5).tolist(),
        "site": rng.choice(["north", "south", "east"], 40).tolist(),
        "ward": rng.choice(["1", "2", "30"], 40).tolist(),
        "constant": [3.0] * 40,
    }
    for column in list(data.values())[:5]:
        for row in rng.choice(40, 4):
            column[row] = None
    return data


def literal_gower(data):
    total, n_shared = np.zeros((2, 40, 40))
    for name, column in data.items():
        for i, j in np.ndindex(40, 40):
            if column[i] is not None and column[j] is not None:
                n_shared[i, j] += 1
                if name in ("age", "dose"):
                    known = [value for value in column if value is not None]
                    total[i, j] += abs(column[i] - column[j]) / np.ptp(known)
                else:
                    total[i, j] += column[i] != column[j]
    return total / n_shared


def coded(data):
    """The ward as a category of numbers, which must count by match."""
    wards = [ward and int(ward) for ward in data["ward"]]
    return pa.table(data | {"ward": pa.array(wards).dictionary_encode()})


MIXED = {
    "pandas": pd.DataFrame,
    "nullable pandas": lambda data: pd.DataFrame(data).convert_dtypes(),
    "pandas categories": lambda data: coded(data).to_pandas(),
    "pandas on arrow": lambda data: coded(data).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda data: pl.DataFrame(data).cast({"ward": pl.Categorical}),
    "arrow": coded,
    "lists": lambda data: list(zip(*data.values(), strict=True)),
}


@pytest.mark.parametrize("frame", MIXED.values(), ids=MIXED)
def test_gower_is_its_formula(rng, frame):
    data, y = mixed_table(rng), np.repeat([0, 1], 20)
    table, distances = frame(data), literal_gower(data)
    assert_allclose(pool(table, "gower").distances(), distances, atol=1e-12)
    test = make("default", "gower")
    assert_same(test.fit(table, y), make("default", "precomputed").fit(distances, y))
    result = delaunay_test(table[:20], table[20:], **test.get_params())
    assert result.statistic == pytest.approx(test.statistic_)
    assert_allclose(test.embedder_.transform(table[:5]), test.embedding_[:5])
    embedder = GeodesicIsomapEmbedder(metric="gower")
    assert_allclose(embedder.fit_transform(table), test.embedding_, atol=1e-9)


@every_test_with_a_metric
def test_every_test_takes_a_mixed_table(rng, name):
    data, y = mixed_table(rng), np.repeat([0, 1], 20)
    expected = make(name, "precomputed").fit(literal_gower(data), y)
    assert_same(make(name, "gower").fit(pl.DataFrame(data), y), expected)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # scikit-bio's, of negative axes
@pytest.mark.parametrize("metric", ["braycurtis", "jaccard", "euclidean"])
def test_principal_coordinates_are_those_of_scikit_bio(rng, metric):
    skbio = pytest.importorskip("skbio")
    counts = rng.poisson(1, (50, 30))[np.arange(60) % 50]
    distances = pdist(counts, metric)
    theirs = skbio.stats.ordination.pcoa(skbio.DistanceMatrix(distances))
    theirs = theirs.samples.to_numpy()[:, theirs.eigvals.to_numpy() > 1e-9]
    ours = pool(distances, "precomputed").coordinates
    assert_allclose(abs(ours), abs(theirs), atol=1e-7)


@pytest.mark.parametrize(
    "matrix", ["bray_curtis", "unweighted_unifrac", "weighted_unifrac"]
)
def test_the_smokers_are_found(real_set, matrix):
    throat = real_set("throat")
    test = make("omnibus", "precomputed", n_permutations=1999)
    assert test.fit(throat[matrix], throat["y"]).p_value_ < 0.05


@pytest.mark.parametrize("metric", ["jaccard", "hamming"])
@pytest.mark.slow
def test_tied_distances_keep_the_level(metric):
    def draw(rng):
        return pdist(rng.random((30, 6)) < 0.4, metric), np.repeat([0, 1], 15)

    test = baselines.KNNTest(n_neighbors=3, metric="precomputed", n_permutations=39)
    assert_simulated_level(null_p_values(test, draw))


@pytest.fixture
def few_rows_are_many(monkeypatch):
    monkeypatch.setattr(pooled, "EXACT_UP_TO", 50)
    monkeypatch.setattr(coordinates, "EXACT_UP_TO", 50)
    monkeypatch.setattr(coordinates, "_N_LANDMARKS", 30)


@every_test_with_a_metric
@pytest.mark.usefixtures("few_rows_are_many")
def test_many_rows_agree_too(rng, y, name):
    X = DRAWS["cosine"](rng)
    with config_context(working_memory=0.05):
        expected = make(name, "precomputed").fit(pdist(X, "cosine"), y)
        assert_same(make(name, "cosine").fit(X, y), expected)


@pytest.mark.usefixtures("few_rows_are_many")
def test_landmarks_recover_flat_distances(D):
    placed = pool(D, "precomputed").coordinates
    assert placed.shape == (80, 6)
    assert_allclose(cdist(placed, placed), D, atol=1e-8)


def test_a_name_needs_no_square_matrix(rng):
    X, y = rng.random((3100, 2)), np.arange(3100) % 2
    tracemalloc.start()
    with config_context(working_memory=8):
        make("KNNTest", "cityblock").fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 3100**2 / 2


def divergence(a, b):
    return a @ np.log(a / b)


@every_test_with_a_metric
def test_a_callable_must_be_symmetric(rng, y, name):
    with pytest.raises(ValueError, match=r"divergence.* is not symmetric.*mean"):
        make(name, divergence).fit(rng.dirichlet(np.ones(5), 80)[::4], y[::4])


def test_an_asymmetry_is_found_wherever_it_is(X, y):
    def one_pair(a, b):
        return abs(a - b).sum() + (a[0] == X[3, 0] and b[0] == X[77, 0])

    with config_context(working_memory=0.05):
        for estimator in (make("KNNTest"), GeodesicIsomapEmbedder()):
            with pytest.raises(ValueError, match="not symmetric"):
                estimator.set_params(metric=one_pair).fit(X, y)


def test_a_trace_of_asymmetry_cannot_show_the_order(rng):
    def nearly(a, b):
        return abs(a - b).sum() * (1 + 1e-4 * np.sign(a[0] - b[0]))

    X = rng.integers(4, size=(30, 3))
    assert_allclose(pool(X, nearly).distances(), cdist(X, X, "cityblock"), rtol=1e-12)


def test_a_callable_may_take_blanks(X, y):
    def skipping(a, b):
        return np.nanmean(abs(a - b))

    X, y = X[::2], y[::2]
    X[7, 1] = np.nan
    expected = make("default", "precomputed").fit(pdist(X, skipping), y)
    assert_same(make("default", skipping).fit(X, y), expected)
    for metric in (lambda a, b: abs(a - b).sum(), euclidean):
        with pytest.raises(ValueError, match="NaN in row 7, column 'b'"):
            make("default", metric).fit(pd.DataFrame(X, columns=list("abcdef")), y)


@pytest.mark.parametrize("units", [[1e9, 0.1, 1], [1e-100, 1e100, 1]])
def test_mahalanobis_in_any_units(X, y, units):
    X = X[:, :3]
    expected = cdist(X, X, "mahalanobis", VI=np.linalg.inv(np.cov(X.T)))
    scaled = (X + 5) * units
    redundant = np.column_stack([scaled, 3 * scaled[:, 0], np.full(80, 0.1)])
    for table in (scaled, redundant):
        assert_allclose(pool(table, "mahalanobis").distances(), expected, rtol=1e-8)


EQUIDISTANT = {
    "mahalanobis": lambda rng: rng.standard_normal((40, 50)),
    "jaccard": lambda rng: rng.poisson(1, (40, 9)) + 1,
    "hamming": lambda rng: rng.standard_normal((40, 3)),
    "precomputed": lambda rng: 1 - np.eye(40),
}


@pytest.mark.parametrize("name", ["adaptive", "default", "combined"])
@pytest.mark.parametrize("metric", EQUIDISTANT)
def test_a_metric_that_tells_no_rows_apart(rng, y, name, metric):
    test, X = make(name, metric), EQUIDISTANT[metric](rng)
    assert_warns_once("distances between the rows are equal", test.fit, X, y[::2])


@pytest.mark.parametrize("metric", ["mahalanobis", "jaccard", "hamming"])
def test_such_a_metric_on_the_embedder(rng, y, metric):
    test = make("default", embedder=GeodesicIsomapEmbedder(metric=metric))
    assert_warns_once("are equal", test.fit, EQUIDISTANT[metric](rng), y[::2])


def test_a_few_equal_distances_that_matter_are_quiet(rng, y):
    assert_silent(make("EnergyTest", "gower").fit, rng.choice(list("abc"), (80, 1)), y)
    words = np.eye(80, dtype=bool)
    words[78, 79] = True  # the only two rows that share a word
    assert_silent(make("EnergyTest", "jaccard").fit, np.hstack([words, words]), y)


@pytest.mark.parametrize("filler", [0, np.nan])
@pytest.mark.parametrize("half", [np.triu, np.tril])
def test_a_triangle_of_distances(rng, D, y, half, filler):
    triangle, order = np.where(half(D) > 0, D, filler), rng.permutation(80)
    for given in (triangle, pd.DataFrame(triangle[np.ix_(order, order)])):
        with pytest.raises(ValueError, match=r"one triangle.*D \+ D\.T"):
            make("adaptive", "precomputed").fit(given, y)
    with pytest.warns(UserWarning) as caught, suppress(ValueError):
        make("EnergyTest").fit(triangle, y)
    assert "looks like distances" in str(caught[0].message)
