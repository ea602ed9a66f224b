import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats

from sklearn_delaunay.inference import count_reaching, q_values


@given(seed=st.integers(0, 999), dtype=st.sampled_from([np.float32, np.float64]))
def test_a_point_counts_once_for_each_of_its_rows(seed, dtype):
    rng = np.random.default_rng(seed)
    squares = rng.chisquare(1, (700, 64)).astype(dtype)
    squares[:2] = [[0], [1e30]]
    n_copies = np.r_[np.ones(600, int), rng.integers(1, 5, 100)]
    counts = count_reaching(squares, n_copies)
    rows = np.repeat(squares, n_copies, axis=0)
    assert_array_equal(counts, count_reaching(rows, np.ones(len(rows), int)))
    assert_array_equal(counts[:, 0], len(rows))
    assert_array_equal(counts[:, -1], 1)


def test_independent_scores_give_the_q_values_of_benjamini_and_hochberg(rng):
    squares = rng.chisquare(1, (1000, 1000))
    squares[:200, 0] = rng.normal(2.5, 1, 200) ** 2
    found = q_values(squares[:, 0], count_reaching(squares, np.ones(1000, int)))
    expected = stats.false_discovery_control(stats.chi2.sf(squares[:, 0], 1))
    assert np.sum(found <= 0.1) == pytest.approx(np.sum(expected <= 0.1), rel=0.05)
    assert found[expected > 0.05] == pytest.approx(expected[expected > 0.05], rel=0.15)


def test_the_level_holds_where_the_plain_estimate_would_break_it():
    # Each of the first five labelings outnumbers the rest at a threshold of its own.
    squares = np.zeros((10**4, 100))
    for labeling in range(5):
        squares[: 10**labeling, labeling] = (6 - labeling) ** 2
    counts = count_reaching(squares, np.ones(len(squares), int))
    least = [
        q_values(squares[:, at], np.roll(counts, -at, axis=0)).min() for at in range(6)
    ]
    assert least == pytest.approx([0.01, 0.02, 0.03, 0.04, 0.05, 1], abs=1e-9)
