"""The checks of ``levels.py`` catch tests that are made invalid on purpose."""

from math import comb

import numpy as np
import pytest

from sklearn_delaunay.baselines import EnergyTest

from .levels import (
    SMALL_DESIGNS,
    allowed_labelings,
    assert_blind_to_row_order,
    assert_exact_level,
    assert_simulated_level,
    assert_uniform_relabellings,
    null_p_values,
    tied_design,
)


class IgnoresGroups(EnergyTest):
    def fit(self, X, y, groups=None, strata=None):
        return super().fit(X, y, None, strata)


class IgnoresStrata(EnergyTest):
    def fit(self, X, y, groups=None, strata=None):
        return super().fit(X, y, groups)


class SeesTheLabels(EnergyTest):
    """Keeps the feature in which the classes differ most."""

    def fit(self, X, y, groups=None, strata=None):
        gaps = np.abs(X[y == 0].mean(axis=0) - X[y != 0].mean(axis=0))
        return super().fit(X[:, [gaps.argmax()]], y, groups, strata)


class BreaksTiesByPosition(EnergyTest):
    def fit(self, X, y, groups=None, strata=None):
        return super().fit(X + 1e-5 * np.arange(len(X))[:, None], y, groups, strata)


class RepeatsItsDraws(EnergyTest):
    def fit(self, X, y, groups=None, strata=None):
        null = super().fit(X, y, groups, strata).null_distribution_
        null[1::2] = null[:-1:2]
        return self


class AvoidsTheLargest(EnergyTest):
    """Its draws leave out the tail, so that the observed labeling looks rare."""

    def fit(self, X, y, groups=None, strata=None):
        null = super().fit(X, y, groups, strata).null_distribution_
        null[null.argmax()] = null[0]
        return self


def halved(test):
    """A true level of 10% at 5%."""
    return test.p_value_ / 2


def test_the_labelings_are_counted_right():
    counts = [len(allowed_labelings(*data[1:])) for data in SMALL_DESIGNS.values()]
    assert counts == [comb(8, 3)] * 2 + [4 * comb(5, 3)] * 2 + [comb(6, 3) * 3]


def test_a_numeric_outcome_keeps_its_rows_and_strata():
    y = np.array([[0.5, 1], [2, 3], [4, 5], [4, 5], [6, 7]])
    found = allowed_labelings(y, strata=list("abaab"))
    assert len({z.tobytes() for z in found}) == len(found) == 3 * 2
    assert {tuple(z[1]) for z in found} == {(2, 3), (6, 7)}


@pytest.mark.parametrize("design", SMALL_DESIGNS)
def test_enumeration_catches_a_doubled_level(design):
    with pytest.raises(AssertionError, match="Invalid"):
        assert_exact_level(EnergyTest(), *SMALL_DESIGNS[design], p_value=halved)


@pytest.mark.parametrize(
    ("make", "design"),
    [(IgnoresGroups, "groups"), (IgnoresGroups, "both"), (SeesTheLabels, "plain")],
)
def test_enumeration_catches_a_flaw(make, design):
    with pytest.raises(AssertionError, match="Invalid"):
        assert_exact_level(make(), *SMALL_DESIGNS[design])


@pytest.mark.parametrize("design", ["strata", "both"])
def test_enumeration_catches_ignored_strata(design):
    with pytest.raises(AssertionError, match=r"Invalid|Vacuous"):
        assert_exact_level(IgnoresStrata(), *SMALL_DESIGNS[design])


def test_a_test_that_never_rejects_does_not_pass():
    with pytest.raises(AssertionError, match="Vacuous"):
        assert_exact_level(EnergyTest(), *SMALL_DESIGNS["plain"], p_value=lambda _: 1)
    with pytest.raises(AssertionError, match="Vacuous"):
        assert_simulated_level([1.0] * 1000)


def test_only_reordering_catches_ties_broken_by_position():
    assert_exact_level(BreaksTiesByPosition(), *tied_design())
    with pytest.raises(AssertionError, match="row order"):
        assert_blind_to_row_order(BreaksTiesByPosition(), *tied_design())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (IgnoresStrata, "forbids"),
        (RepeatsItsDraws, "not (uniform|independent)"),
        (AvoidsTheLargest, "not uniform"),
    ],
)
@pytest.mark.slow
def test_bad_draws_are_caught(make, message):
    with pytest.raises(AssertionError, match=message):
        assert_uniform_relabellings(make(), *SMALL_DESIGNS["strata"])


@pytest.mark.slow
def test_simulation_catches_a_doubled_level():
    def draw(rng):
        return rng.standard_normal((20, 2)), np.arange(20) < 8

    p_values = null_p_values(EnergyTest(n_permutations=99), draw, p_value=halved)
    with pytest.raises(AssertionError, match="Invalid"):
        assert_simulated_level(p_values)


@pytest.mark.parametrize(("level", "low", "high"), [(0.05, 0, 0.01), (0.1, 0.97, 1)])
def test_how_often_a_simulation_fails(rng, level, low, high):
    def fails():
        try:
            assert_simulated_level(rng.random(5000) * (0.05 / level))
        except AssertionError:
            return True
        return False

    assert low <= np.mean([fails() for _ in range(500)]) <= high
