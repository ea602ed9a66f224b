from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.stats import norm, rankdata
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import estimator_checks_generator

from sklearn_delaunay import (
    CombinedTest,
    DelaunayIndependenceTest,
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    GridSearchTest,
)

from ..levels import (
    allowed_labelings,
    assert_blind_to_row_order,
    assert_exact_level,
    assert_simulated_level,
    null_p_values,
    tied_design,
)


def fit(X, y, groups=None, strata=None, **params):
    params = {"embedder": None, "n_permutations": 99, "random_state": 0, **params}
    return DelaunayIndependenceTest(**params).fit(X, y, groups, strata)


def normal_scores(y):
    scores = norm.ppf(rankdata(y, axis=0) / (len(y) + 1))
    return scores - scores.mean(axis=0)


@pytest.fixture
def data(rng):
    X = rng.standard_normal((50, 3))
    return X, X[:, 0] ** 2 + rng.standard_normal(50)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(seed=st.integers(0, 999), x_digits=st.integers(0, 2), y_digits=st.integers(0, 2))
def test_z_score_is_that_of_morans_i(seed, x_digits, y_digits):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((30, 2))
    y = (X[:, 0] + rng.standard_normal(30)).round(y_digits)
    test = fit(X.round(x_digits), y, n_permutations=1)
    w, u, n = test.weights_.toarray(), normal_scores(y), len(y)
    s0, s1 = w.sum(), ((w + w.T) ** 2).sum() / 2
    s2 = ((w.sum(axis=0) + w.sum(axis=1)) ** 2).sum()
    morans_i, mean = n / s0 * (u @ w @ u) / (u @ u), -1 / (n - 1)
    kurtosis = n * (u**4).sum() / (u @ u) ** 2
    second_moment = (
        n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3 * s0**2)
        - kurtosis * ((n * n - n) * s1 - 2 * n * s2 + 6 * s0**2)
    ) / ((n - 1) * (n - 2) * (n - 3) * s0**2)
    z_score = (morans_i - mean) / np.sqrt(second_moment - mean**2)
    assert test.statistic_ == pytest.approx(u @ w @ u)
    assert test.z_score_ == pytest.approx(z_score)


@pytest.mark.filterwarnings("ignore:The smallest possible")
@pytest.mark.parametrize("n_rows", [2, 3, 4, 6])
def test_several_columns_equal_brute_force(n_rows, rng):
    y = np.c_[rng.standard_normal(n_rows), np.arange(n_rows) % 2]
    test = fit(rng.standard_normal((n_rows, 2)), y, n_permutations=720)
    w = test.weights_.toarray()
    orders = normal_scores(y)[list(permutations(range(n_rows)))]
    values = np.einsum("ij,bik,bjk->b", w, orders, orders)
    np.testing.assert_allclose(np.sort(test.null_distribution_), np.sort(values))
    assert test.p_value_ == np.mean(values >= values[0] - 1e-12)
    z_score = (values[0] - values.mean()) / values.std() if n_rows > 2 else 0
    assert test.z_score_ == pytest.approx(z_score)


@pytest.mark.parametrize(
    ("outcomes", "sizes", "strata"),
    [
        ([0.5, 0.5, 0.5, 1.5, 1.5, 9.0], 1, None),
        ([[0, 2], [0, 2], [1, 1], [3, 0], [3, 5]], 2, None),
        ([0.5, 0.5, 0.5, 1.5, 1.5, 9.0], [2, 3, 4, 3, 2, 5], None),
        ([1, 1, 2, 7, 2, 3, 4], 1, [0, 0, 0, 0, 1, 1, 1]),
        ([1, 1, 2, 7, 2, 3, 4], [2, 3, 4, 3, 2, 5, 2], [0, 0, 0, 0, 1, 1, 1]),
    ],
    ids=["ties", "columns", "groups", "strata", "both"],
)
def test_level_is_exact(outcomes, sizes, strata, rng):
    units = np.repeat(np.arange(len(outcomes)), sizes)
    X = rng.standard_normal((len(outcomes), 2))[units]
    X += 0.5 * rng.standard_normal(X.shape)
    design = (
        np.array(outcomes)[units],
        None if sizes == 1 else units,
        None if strata is None else np.array(strata)[units],
    )
    assert_exact_level(DelaunayIndependenceTest(embedder=None), X, *design)
    assert len(fit(X, *design).null_distribution_) == len(allowed_labelings(*design))


def test_row_order_breaks_no_tie():
    X, _, groups = tied_design()
    y = np.array([0.5] * 5 + [1.5, 4.0])[groups]
    assert_blind_to_row_order(DelaunayIndependenceTest(), X, y, groups)


def test_level_with_random_relabellings_of_confounded_groups():
    def draw(rng):
        groups = np.repeat(np.arange(20), np.arange(20) % 3 + 1)
        site = np.arange(20) // 10
        X = (rng.standard_normal((20, 2)) + 3 * site[:, None])[groups]
        y = (rng.standard_normal(20) + 2 * site).round(1)[groups]
        return X + 0.3 * rng.standard_normal(X.shape), y, groups, site[groups]

    test = DelaunayIndependenceTest(embedder=None, n_permutations=19)
    assert_simulated_level(null_p_values(test, draw))


def test_two_values_give_the_two_sample_test(samples):
    classes = DelaunayTwoSampleTest(embedder=None, n_permutations=99, random_state=0)
    classes.fit(*samples)
    test = fit(*samples)
    assert test.p_value_ == classes.p_value_
    assert test.z_score_ == pytest.approx(classes.z_score_)


def test_only_the_ranks_of_y_count(data):
    polars = pytest.importorskip("polars")
    X, y = data
    ranks = rankdata(y).astype(int)
    days = np.datetime64("2020-01-01") + ranks
    expected = fit(X, y)
    for same in (
        np.exp(y),
        ranks + 2**60,
        y.astype(object),
        y[:, None].tolist(),
        days,
        days.tolist(),
        pd.Series(ranks, dtype="Int64"),
        pd.DataFrame({"day": days, "constant": 1.0}),
        polars.DataFrame({"y": y}),
        polars.Series(y),
    ):
        test = fit(X, same)
        assert test.p_value_ == expected.p_value_
        assert test.z_score_ == pytest.approx(expected.z_score_)


def test_takes_distances_and_weights(data):
    X, y = data
    by_name = fit(X, y, embedder="isomap", metric="cityblock")
    given = fit(pdist(X, "cityblock"), y, embedder="isomap", metric="precomputed")
    weighed = fit(by_name.weights_, y, embedder="isomap")
    assert given.z_score_ == pytest.approx(by_name.z_score_) == weighed.z_score_


def test_many_pairs_need_no_table_of_strata_by_values(rng):
    X, strata = rng.standard_normal((4000, 1)), np.arange(4000) // 2
    test = fit(X, X[:, 0], strata=strata, n_permutations=19)
    assert test.p_value_ == 0.05
    assert "table" not in vars(test._relabellings.design)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.ones(50), "same value"),
        (np.r_[np.arange(49), np.nan], "missing .* row 49"),
        (np.c_[np.arange(50), np.r_[np.inf, np.ones(49)]], r"y\[:, 1\] is missing"),
        (["1", "2"] * 25, "must hold numbers.*DelaunayTwoSampleTest"),
        (pd.DataFrame({"age": range(50), "sex": "f"}), r"y\['sex'\] must hold numbers"),
        (np.arange(49), "inconsistent numbers"),
        (np.ones((50, 0)), "no columns"),
        (np.ones((50, 2, 2)), "shape"),
        ("age", "column itself"),
    ],
)
def test_bad_outcomes_are_refused(data, y, message):
    with pytest.raises(ValueError, match=message):
        fit(data[0], y)


def test_y_must_be_constant_in_a_group(data):
    with pytest.raises(ValueError, match="Group 0 has more than one value of y"):
        fit(*data, groups=np.arange(50) // 2)


def test_warns_of_repeated_records_and_of_too_few_orders(data):
    X, y = data
    twice = np.r_[:50, :10]
    with pytest.warns(UserWarning, match="10 rows have exact copies"):
        fit(X[twice], y[twice])
    with pytest.warns(UserWarning, match="50 records occur in more than one class"):
        fit(np.r_[X, X], np.repeat([0, 1], 50))
    fit(X[twice], y[twice], groups=twice)
    fit(X[twice], np.r_[y, y[:10] + 1])
    with pytest.warns(UserWarning, match="smallest possible p-value is 0.0833"):
        fit(X[:4], y[:4])


def test_a_grid_reads_y_as_numbers_and_keeps_its_level(data):
    X, y = data
    grid = {"embedder": ["isomap", None]}
    search = GridSearchTest(DelaunayIndependenceTest(), grid, n_permutations=99)
    assert search.fit(X, y).results_["z_score"][1] == pytest.approx(fit(X, y).z_score_)
    assert_exact_level(search, X[:6], np.array([0.5, 0.5, 0.5, 1.5, 1.5, 9.0]))
    mixed = [
        ("numbers", DelaunayIndependenceTest()),
        ("classes", DelaunayTwoSampleTest()),
    ]
    with pytest.raises(ValueError, match="tests of one sort"):
        CombinedTest(mixed).fit(X, y)


def test_cross_validation_scores_or_says_why_not(data):
    test = DelaunayIndependenceTest(n_permutations=39)
    search = GridSearchCV(test, {"embedder": ["isomap", None]}, cv=2).fit(*data)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    pipeline = make_pipeline(DelaunayWeightTransformer(), test).fit(*data)
    with pytest.raises(ValueError, match="weighter="):
        pipeline.score(data[0][:20] + 0.1, data[1][:20])


@pytest.mark.filterwarnings("default::UserWarning")
@pytest.mark.parametrize(
    ("estimator", "check"),
    list(estimator_checks_generator(DelaunayIndependenceTest(n_permutations=39))),
    ids=lambda value: getattr(value, "func", type(value)).__name__,
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)
