"""Rows that are alike because they are close in time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from experiments.stationary import NULLS, autoregressive
from sklearn_delaunay import ChangePointTest
from sklearn_delaunay.exceptions import DesignWarning


def test_changes_are_not_taken_for_memory(rng):
    X = rng.standard_normal((400, 8)) + np.repeat(rng.normal(0, 2, (10, 8)), 40, axis=0)
    test = ChangePointTest(random_state=0).fit(X)
    assert test.memory_ <= 3
    assert test.change_points_.tolist() == list(range(40, 400, 40))


def test_changes_are_found_amid_memory(rng):
    X = autoregressive(rng, 900, rho=0.7)
    X[300:610, 2] += 4
    test = ChangePointTest(alpha=0.01, random_state=0).fit(X)
    assert 5 <= test.memory_ <= 30
    assert_allclose(test.change_points_, [300, 610], atol=3)
    assert test.results_["features"] == [[2], [2]]
    assert "approximate" in str(test.summary())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn_delaunay.exceptions.DesignWarning")
def test_stationary_series_seldom_raise_an_alarm(rng):
    """The full study is in the manual. Without a memory, nearly every one does."""
    draws = [null(rng, 400) for null in NULLS.values() for _ in range(3)]
    test = ChangePointTest(n_permutations=19, random_state=0)
    assert np.mean([test.fit(X).p_value_ <= 0.05 for X in draws]) < 0.15
    test.set_params(memory=1, min_size=100)
    assert np.mean([test.fit(X).p_value_ <= 0.05 for X in draws[::6]]) > 0.5


def test_a_column_that_adds_up_draws_a_warning(rng):
    X = np.c_[rng.random(300).cumsum(), rng.standard_normal(300)]
    with pytest.warns(DesignWarning, match="trends.*column 0 moves only one way"):
        test = ChangePointTest(random_state=0).fit(X)
    assert "Caution" in str(test.summary())


@pytest.mark.parametrize("memory", [20, 1000])
def test_a_series_that_is_too_short_for_its_memory(rng, memory):
    X = rng.standard_normal((100, 2)) + np.repeat([0, 9], 50)[:, None]
    with pytest.warns(DesignWarning, match="too short for its memory"):
        test = ChangePointTest(memory=memory).fit(X)
    assert test.p_value_ > 0.05
    assert not len(test.change_points_)


def test_a_steady_drift_draws_a_warning_and_steps_do_not(rng):
    X = rng.standard_normal((400, 2))
    with pytest.warns(DesignWarning, match="may cut a steady drift into steps"):
        ChangePointTest(random_state=0).fit(X + np.linspace(0, 3, 400)[:, None])
    steps = ChangePointTest(random_state=0).fit(
        X + 2 * (np.arange(400) // 134)[:, None]
    )
    assert "Caution" not in str(steps.summary())


def test_brief_segments_are_memory_if_they_end_by_chance(rng):
    noise, means = rng.standard_normal((180, 8)), rng.normal(0, 3, (180, 8))
    test = ChangePointTest(random_state=0, n_permutations=39)
    test.fit(noise + means[np.arange(180) // 15])
    assert set(test.change_points_) >= set(range(15, 180, 15))
    with pytest.warns(DesignWarning, match="too short for its memory"):
        test.fit((noise + means[np.cumsum(rng.random(180) < 0.1)])[:120])


def test_the_summary_tells_how_to_list_spells(rng):
    state = np.cumsum(rng.random(1500) < 0.1) % 2
    X = rng.standard_normal((1500, 3)) + 4 * state[:, None]
    test = ChangePointTest(n_permutations=39, random_state=0).fit(X)
    assert "spells" in str(test.summary())
    assert "spells" not in str(test.fit(X - 4 * state[:, None]).summary())


def test_brief_segments_that_never_return_are_changes(rng):
    sizes = [9, 12, 15, 30, 10, 22, 45, 9, 18, 14]
    X = np.repeat(rng.normal(0, 2, (10, 12)), sizes, axis=0)
    test = ChangePointTest(random_state=0).fit(X + rng.standard_normal(X.shape))
    assert set(test.change_points_) >= set(np.cumsum(sizes)[:-1])
