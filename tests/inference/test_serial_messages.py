"""What a user is told about rows in time, with ``time=`` and without."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits

from sklearn_delaunay import (
    AdaptiveTest,
    DelaunayIndependenceTest,
    DelaunayTwoSampleTest,
    FeatureTest,
    pairwise_tests,
)
from sklearn_delaunay.baselines import EnergyTest
from sklearn_delaunay.exceptions import DesignWarning

from .test_serial import DAYS, QUICK, TIME, N, X, Y, said, series

pytestmark = pytest.mark.filterwarnings("error")

NOTICE = "clearly alike"


def is_noticed(data, y, **design):
    return NOTICE in said(FeatureTest(**QUICK).fit(data, y, **design))


@pytest.mark.parametrize(
    "run", [EnergyTest().fit, lambda *a, **k: pairwise_tests(EnergyTest(), *a, **k)]
)
def test_time_with_groups_is_refused(run):
    with pytest.raises(ValueError, match="cuts the series into groups of its own"):
        run(X, Y, groups=TIME // 10, time=TIME)


@pytest.mark.parametrize(
    ("time", "message"),
    [
        (DAYS.strftime("%d/%m/%Y"), "Convert text to dates"),
        (np.where(TIME == 7, np.nan, TIME), "missing .* in row 7"),
        (DAYS.where(TIME != 7), "missing .* in row 7"),
        (TIME[1:], "inconsistent numbers"),
        ("day", "not its name"),
    ],
)
def test_bad_times_are_refused(time, message):
    with pytest.raises(ValueError, match=message):
        EnergyTest().fit(X, Y, time=time)


def test_a_blank_is_named_by_its_row_in_x():
    data = X.copy()
    data[5::3, 1] = np.nan
    with pytest.raises(ValueError, match="row 5"):
        EnergyTest().fit(data, Y, time=-TIME)


def test_a_limit_is_refused():
    with pytest.raises(ValueError, match="method='permutation'"):
        DelaunayTwoSampleTest(method="normal").fit(series(0), Y, time=TIME)


def test_a_short_series_is_told_so_and_does_not_reject():
    data = series(0.995, n_features=8)
    with pytest.warns(DesignWarning, match="too short for its memory.*longer series"):
        test = AdaptiveTest(**QUICK).fit(data, Y, time=TIME)
    assert test.p_value_ > 0.05
    table = pairwise_tests(EnergyTest(**QUICK), data, Y, time=TIME)
    assert "too short for its memory" in table["note"][0]


def test_two_random_walks_are_too_short_to_relate():
    walks = series(0, 60, 5).cumsum(axis=0)
    test = DelaunayIndependenceTest(**QUICK)
    with pytest.warns(DesignWarning) as caught:
        test.fit(walks[:, :4].cumsum(axis=0), walks[:, 4].cumsum(), time=TIME[:60])
    assert any("too short for its memory" in str(each.message) for each in caught)
    assert test.p_value_ == 1
    assert "no label could be moved" in said(test)


@pytest.mark.parametrize("kind", ["level", "spread"])
def test_a_trend_is_named(kind):
    data = series(0.3, 600)
    slope = np.linspace(0, 1, 600)
    data[:, 0] = data[:, 0] + 4 * slope if kind == "level" else data[:, 0] * 200**slope
    with pytest.warns(DesignWarning) as caught:
        test = EnergyTest(**QUICK).fit(data, slope > 0.5, time=slope)
    assert any("trends" in str(each.message) for each in caught)
    assert "The series trends" in said(test)


def test_neither_a_step_nor_many_short_series_trend():
    test = EnergyTest(**QUICK)
    assert "trends" not in said(test.fit(X, TIME % 2, strata=TIME // 4, time=TIME))
    assert "trends" not in said(test.fit(X + 5 * Y[:, None], Y, time=TIME))
    for seed in range(10):
        data = series(0.9, seed=seed)
        test.fit(data, TIME % 20 // 10, strata=TIME // 20, time=TIME % 20)
        assert "trends" not in said(test)


def test_one_time_for_each_class_shows_nothing():
    with pytest.warns(DesignWarning, match="same time"):
        EnergyTest(**QUICK).fit(X, Y, time=2020 + Y)


def test_the_notice_names_time_and_groups():
    text = said(EnergyTest(**QUICK).fit(X, Y))
    assert NOTICE in text
    assert "Pass time" in text
    assert "or groups" in text


def test_subjects_are_noticed_until_they_are_groups():
    subject = TIME // 4
    data = series(0, seed=1)[subject] + series(0)
    assert is_noticed(data, subject % 2)
    assert not is_noticed(data, subject % 2, groups=subject)
    assert not is_noticed(data, TIME % 2, strata=subject)


def test_the_notice_sees_spread_alternating_labels_and_long_series():
    assert is_noticed(series(0) * np.exp(series(0.9, n_features=1, seed=1)), Y)
    assert is_noticed(series(0.9), TIME % 2)
    assert is_noticed(series(0.5, 5000), np.arange(5000) // 2500)


def test_labels_dealt_at_random_need_no_notice():
    rng = np.random.default_rng(0)
    assert not is_noticed(X, rng.permutation(Y))
    assert not is_noticed(X, rng.integers(5, size=N), strata=Y)
    assert is_noticed(X, TIME >= N - 5)
    test = DelaunayIndependenceTest(**QUICK)
    assert NOTICE not in said(test.fit(X, rng.normal(size=N)))
    assert NOTICE in said(test.fit(X, series(0.9, seed=1)[:, 0]))


def test_many_classes_of_one_block_each_cannot_reject():
    with pytest.warns(DesignWarning, match="p-value is 1.*too short"):
        EnergyTest(**QUICK).fit(series(0.9), (TIME // 8).astype(str), time=TIME)


def test_an_index_of_dates_makes_it_a_warning():
    frame, order = pd.DataFrame(X, index=DAYS), np.random.default_rng(0).permutation(N)
    for rows in TIME, order:
        with pytest.warns(DesignWarning, match=r"time=X\.index"):
            assert is_noticed(frame.iloc[rows], Y[rows])
    assert not is_noticed(frame, Y, time=frame.index)
    assert not is_noticed(pd.DataFrame(series(0), index=DAYS), Y)


INDEPENDENT = {
    "heavy tails": lambda rng: rng.normal(size=(N, 30)) / rng.normal(size=(N, 1)),
    "rare marks": lambda rng: rng.random((N, 100)) < 0.02,
    "far apart": lambda rng: rng.normal(size=(N, 3)) * 100 ** Y[:, None] + Y[:, None],
    "one class on a line": lambda rng: np.where(
        Y[:, None], rng.normal(size=(N, 1)), rng.normal(size=(N, 100))
    ),
}


@pytest.mark.parametrize("draw", INDEPENDENT.values(), ids=INDEPENDENT)
def test_independent_rows_draw_no_notice(draw):
    rng = np.random.default_rng(0)
    assert not any(is_noticed(draw(rng), Y) for _ in range(5))


def test_rows_sorted_by_what_the_design_knows_draw_no_notice():
    data = series(0) + np.linspace(0, 8, N)[:, None]
    assert not is_noticed(data, TIME % 2, covariates=np.linspace(0, 1, N))
    assert NOTICE not in said(DelaunayIndependenceTest(**QUICK).fit(data, TIME / 7))
    images, digit = load_digits(return_X_y=True)
    rows = np.random.default_rng(0).permutation(len(digit))[:500]
    rows = rows[np.argsort(digit[rows], kind="stable")]
    assert not is_noticed(images[rows], digit[rows])
