"""What ``covariates=`` does to results, through every route that takes it."""

import tracemalloc
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from scipy.special import expit
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import sklearn_delaunay as sd
from sklearn_delaunay import baselines
from sklearn_delaunay.inference import Labels, Study

QUICK = {"n_permutations": 99, "random_state": 0}


def confounded(seed=0, n_rows=120, n_features=4):
    """A true null in which age moves X and the label a long way."""
    rng = np.random.default_rng(seed)
    Z = pd.DataFrame({"age": rng.normal(size=n_rows), "bmi": rng.normal(size=n_rows)})
    Z["sex"] = rng.choice(["f", "m"], n_rows)
    X = 3 * Z[["age"]].to_numpy() + rng.normal(size=(n_rows, n_features))
    return X, (rng.random(n_rows) < expit(2 * Z["age"].to_numpy())).astype(int), Z


def design_of(y, Z, groups=None, strata=None):
    return Study(y, groups, strata, Z).design(Labels, len(y))


def plain(**params):
    return sd.DelaunayTwoSampleTest(embedder=None, **QUICK, **params)


TESTS = [
    sd.AdaptiveTest(),
    sd.AdaptiveTest(metric="cityblock"),
    sd.DelaunayTwoSampleTest(),
    sd.DelaunayTwoSampleTest(metric="chebyshev"),
    sd.DelaunayTwoSampleTest(embedder=StandardScaler()),
    sd.DelaunayTwoSampleTest(embedder=sd.GeodesicIsomapEmbedder(metric="cityblock")),
    sd.DelaunayIndependenceTest(),
    sd.RegionTest(),
    sd.FeatureTest(),
    sd.OmnibusTest(),
    sd.GridSearchTest(sd.DelaunayTwoSampleTest(), {"n_components": [2, 3]}),
    sd.CombinedTest([("a", make_pipeline(StandardScaler(), baselines.EnergyTest()))]),
    baselines.EnergyTest(metric="gower"),
    baselines.KNNTest(),
    baselines.MMDTest(),
    baselines.MSTTest(),
    baselines.RegressionTest(),
]


@pytest.mark.parametrize("test", TESTS, ids=lambda test: type(test).__name__)
def test_a_confounder_is_no_finding_but_a_shift_beside_it_is(test):
    X, y, Z = confounded()
    test = clone(test).set_params(**QUICK)
    assert test.fit(X, y, covariates=Z).p_value_ > 0.02
    assert test.fit(X + 2.5 * y[:, None], y, covariates=Z).p_value_ <= 0.02


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_few_columns_are_the_residuals_of_least_squares(metric):
    rng = np.random.default_rng(0)
    dose, batch = np.tile([1.0, 4.0], 30), np.repeat(list("abc"), 20)
    X = rng.normal(size=(60, 2)) + dose[:, None]
    model = np.column_stack([pd.get_dummies(batch), dose]).astype(float)
    expected = X - model @ np.linalg.lstsq(model, X, rcond=None)[0]
    given = squareform(pdist(X)) if metric == "precomputed" else X
    Z = pd.DataFrame({"dose": dose, "batch": batch})
    test = plain(metric=metric).fit(given, rng.integers(2, size=60), covariates=Z)
    assert_allclose(pdist(test.embedding_), pdist(expected), atol=1e-6)


def test_the_weights_never_see_the_labels():
    X, y, Z = confounded()
    first, second = (plain().fit(X, own, covariates=Z).weights_ for own in (y, y[::-1]))
    assert (first != second).nnz == 0


@pytest.mark.parametrize(
    "test",
    [
        plain(),
        pytest.param(sd.FeatureTest(**QUICK), marks=pytest.mark.slow),
        pytest.param(sd.AdaptiveTest(**QUICK), marks=pytest.mark.slow),
    ],
    ids=lambda test: type(test).__name__,
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_categories_alone_are_exact(test):
    """Over all labelings that keep each cell's counts, P(p ≤ a) ≤ a at every a."""
    rng = np.random.default_rng(0)
    Z = pd.DataFrame({"site": list("aaaaaaabbbb"), "old": np.arange(11) > 3})
    cells, counts = [range(4), range(4, 7), range(7, 11)], [2, 1, 1]
    X = rng.normal(size=(11, 3)) * np.repeat([1, 3, 9], [4, 3, 4])[:, None]
    X[:, 2] = X[:, 2] > 1
    p_values = []
    for chosen in product(*map(combinations, cells, counts)):
        y = np.isin(np.arange(11), np.concatenate(chosen))
        p_values.append(test.fit(X, y, covariates=Z).p_value_)
    p_values = np.array(p_values)
    assert len(p_values) == 72 and len(set(p_values)) > 20
    # Equality at each value taken says that the p-value is the rank among them all.
    assert_allclose((p_values[:, None] <= p_values + 1e-9).mean(axis=0), p_values)
    assert "is exact" in " ".join(str(test.summary()).split())


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 99),
    scale=st.sampled_from([1e-200, -3.0, 1e200]),
    n_classes=st.integers(2, 3),
    has_groups=st.booleans(),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_row_order_and_units_change_neither_strata_nor_residuals(
    seed, scale, n_classes, has_groups
):
    X, y, Z = confounded(seed)
    rng, groups = np.random.default_rng(seed), None
    Z["age"] = (2 * Z["age"]).round()  # ties must not be parted by position
    y = y * rng.integers(1, n_classes, len(y))
    order = rng.permutation(len(y))
    if has_groups:
        groups = np.arange(len(y)) // 2 * 2
        y, Z["age"] = y[groups], Z["age"].to_numpy()[groups]
    moved = Z.assign(age=(Z["age"] + 1000) * scale).iloc[order]
    first = design_of(y, Z, groups)
    second = design_of(y[order], moved, groups[order] if has_groups else None)
    assert_array_equal(pd.factorize(first.strata[order])[0], second.strata)
    assert_allclose(
        first.basis.take_off(X, 400, robust=True)[order],
        second.basis.take_off(X[order], 400, robust=True),
        atol=1e-6,
    )


def test_strata_lie_within_given_strata_and_keep_groups_whole():
    _, y, Z = confounded(n_rows=300)
    groups = np.arange(300) // 3
    design = design_of(y[3 * groups], Z, groups, groups % 2)
    table = pd.DataFrame({"new": design.strata, "given": groups % 2, "group": groups})
    assert table["new"].nunique() > 2
    assert table.groupby("new")["given"].nunique().max() == 1
    assert table.groupby("group")["new"].nunique().max() == 1


def counts_by_depth(n_rows=100, n_features=12):
    rng = np.random.default_rng(0)
    depth = rng.lognormal(0, 0.5, n_rows)
    X = rng.poisson(depth[:, None] * np.geomspace(5, 0.05, n_features))
    return X.astype(float), rng.random(n_rows) < expit(2 * np.log(depth)), depth


def test_sparse_features_give_the_dense_result():
    X, y, depth = counts_by_depth()
    dense, stored = (
        sd.AdaptiveTest(**QUICK).fit(own, y, covariates=depth)
        for own in (X, sparse.csr_array(X))
    )
    assert_allclose(dense.results_["z_score"], stored.results_["z_score"], atol=1e-4)


def test_sparse_features_stay_sparse():
    rng = np.random.default_rng(0)
    places = rng.integers([[2000], [20_000]], size=(2, 40_000))
    X = sparse.csr_array((rng.random(40_000), places), (2000, 20_000))
    test = sd.FeatureTest(n_permutations=20, random_state=0)
    tracemalloc.start()
    test.fit(X, np.arange(2000) % 2, covariates=rng.normal(size=2000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2000 * 20_000 / 4


def test_only_the_feature_that_differs_at_equal_covariates_is_flagged():
    X, y, depth = counts_by_depth(n_rows=600)
    X[:, -1] += np.random.default_rng(1).poisson(0.4 * y)
    test = sd.FeatureTest(**QUICK)
    assert (test.fit(X, y).results_["adjusted_p_value"] <= 0.05).sum() > 4
    p_values = test.fit(X, y, covariates=depth).results_["adjusted_p_value"]
    assert np.flatnonzero(p_values <= 0.05).tolist() == [11]


def test_the_size_and_the_regions_are_adjusted():
    X, y, Z = confounded(n_rows=400)
    test = sd.AdaptiveTest(**QUICK).fit(X, y)
    assert test.effect_size_ > 0.25 and (test.regions() >= 0).sum() > 100
    test.fit(X, y, covariates=Z)
    assert abs(test.effect_size_) < 0.1 and (test.regions() < 0).all()


def test_a_covariate_among_the_features_leaves_nothing():
    X, y, Z = confounded()
    test = sd.FeatureTest(**QUICK).fit(np.c_[X, 7 * Z["age"] + 3], y, covariates=Z)
    assert test.results_["p_value"][-1] == 1


def test_an_outlier_does_not_spread_over_the_other_rows():
    X, y, Z = confounded()
    before = plain().fit(X, y, covariates=Z).embedding_
    X[0, 0] = 1000
    after = plain().fit(X, y, covariates=Z).embedding_
    assert np.std(after[1:, 0] - before[1:, 0]) < 0.5  # least squares gives 20


def test_wide_residuals_keep_what_chance_gives_each_term():
    X, y, Z = confounded(n_rows=60, n_features=3000)
    basis = design_of(y, Z[["age", "bmi"]]).basis
    left = basis.terms.T @ basis.take_off(X, 3000)
    assert_allclose((left**2).mean(axis=1), 1, atol=0.1)


def test_a_users_steps_get_the_users_own_values():
    X, y, depth = counts_by_depth()
    log = FunctionTransformer(np.log1p)  # residuals would be negative
    expected = plain().fit(np.log1p(X), y, covariates=depth).statistic_
    embedding = sd.DelaunayTwoSampleTest(embedder=log, **QUICK)
    assert embedding.fit(X, y, covariates=depth).statistic_ == pytest.approx(expected)
    family = sd.CombinedTest([("a", make_pipeline(log, plain()))])
    found = family.fit(X, y, covariates=depth).results_["statistic"]
    assert found == pytest.approx([expected])


def test_given_weights_get_the_strata_alone():
    X, y, Z = confounded()
    test = plain().fit(X, y, covariates=Z)
    given = sd.DelaunayTwoSampleTest(**QUICK).fit(test.weights_, y, covariates=Z)
    assert_allclose(given.null_distribution_, test.null_distribution_)


def test_score_routing_and_pairs_agree_with_fit():
    X, y, Z = confounded()
    expected = plain().fit(X, y, covariates=Z)
    assert plain().score(X, y, covariates=Z) == expected.z_score_
    with config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(FunctionTransformer(), plain()).fit(X, y, covariates=Z)
        assert pipeline[-1].p_value_ == expected.p_value_
        assert pipeline.score(X, y, covariates=Z) == expected.z_score_
    stacked = [
        pd.concat([pd.DataFrame(each)] * 2, ignore_index=True) for each in (X, Z)
    ]
    table = sd.pairwise_tests(
        plain(),
        stacked[0],
        np.tile(y, 2),
        by=np.repeat([0, 1], 120),
        covariates=stacked[1],
    )
    assert_allclose(table["effect_size"], expected.effect_size_)


def test_a_constant_covariate_changes_nothing():
    X, y, _ = confounded()
    Z = pd.DataFrame({"site": ["a"] * 120, "dose": 2.0})
    assert plain().fit(X, y, covariates=Z).z_score_ == plain().fit(X, y).z_score_


@pytest.mark.parametrize("shape", [lambda z: z > 0.3, np.square], ids=["step", "curve"])
def test_a_strong_effect_is_taken_off_though_the_main_terms_lack_it(shape):
    rng = np.random.default_rng(0)
    Z, noise = rng.normal(size=(150, 8)), rng.normal(size=(150, 6))
    effect, y = 3 * shape(Z[:, 3:4]), rng.integers(2, size=150)
    left = plain().fit(noise + effect, y, covariates=Z).embedding_
    # The noise alone gives 0.8. A row far out on the curve may pass for an outlier.
    assert np.quantile(np.abs(left.mean(axis=1)), 0.95) < 1


def test_relabellings_are_uniform_within_the_strata():
    _, y, Z = confounded()
    design = design_of(y, Z)
    drawn = design.relabellings(3999, seed=0).block(slice(0, 4000))
    assert_array_equal(drawn[0], design.codes)
    members = design.strata[:, None] == np.arange(len(design.table))
    assert (drawn.astype(int) @ members == design.table[:, 1]).all()
    shares = design.table[:, 1] / design.stratum_sizes
    assert_allclose(drawn.mean(axis=0), shares[design.strata], atol=0.04)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_wide_data_hold_the_level():
    """A true null's p-values have a mean of a half, here with an error of 0.04."""
    p_values = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        Z, y = rng.normal(size=(60, 8)), rng.integers(2, size=60)
        X = Z @ rng.normal(size=(8, 2000)) + rng.normal(size=(60, 2000))
        test = baselines.EnergyTest(n_permutations=39, random_state=seed)
        p_values.append(test.fit(X, y, covariates=Z).p_value_)
    assert 0.38 < np.mean(p_values) < 0.65
