"""The scan against its definition, and the level by enumeration."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sklearn_delaunay import ChangePointTest
from sklearn_delaunay.changepoint._peaks import column_peaks, graph_peaks
from sklearn_delaunay.changepoint._scan import Blocks, in_fours, list_intervals


def every_interval(n_units, rng, n_orders):
    """Each interval as its own family, some orders, and who is inside under each."""
    intervals = list_intervals(Blocks.of(n_units, 1), 2, episodes=True)
    intervals[:, 2] = np.arange(len(intervals))
    orders = np.array(
        [rng.permutation(n_units) for _ in range(n_orders)], dtype=np.intc
    )
    places = np.argsort(orders)[:, None]
    inside = (places >= intervals[:, :1]) & (places < intervals[:, 1:2])
    return intervals, orders, inside.astype(float)


@pytest.mark.parametrize(("n_units", "width"), [(4, 1), (37, 6), (130, 9)])
def test_column_peaks_are_norms_of_standardised_sums(rng, n_units, width):
    intervals, orders, inside = every_interval(n_units, rng, 23)
    columns = rng.standard_normal((n_units, width))
    columns -= columns.mean(axis=0)
    peaks = np.zeros((len(orders), len(intervals), 2))
    column_peaks(in_fours(columns), orders, intervals, peaks)
    sums = inside @ columns / np.sqrt(n_units * inside.var(axis=2, keepdims=True))
    for at, power in enumerate((2, 8)):
        assert_allclose(peaks[..., at], np.linalg.norm(sums, power, axis=2), atol=1e-4)


@pytest.mark.parametrize("n_units", [4, 9, 64, 131])
def test_graph_peaks_are_u_centred_weights(rng, n_units):
    intervals, orders, inside = every_interval(n_units, rng, 3)
    m, weights = n_units, np.triu(rng.random((n_units, n_units)) ** 4, 1)
    heads, tails = np.nonzero(weights)
    peaks = np.full((len(orders), len(intervals)), -np.inf)
    edges = heads.astype(np.intc), tails.astype(np.intc), weights[heads, tails]
    graph_peaks(*edges, orders, intervals, peaks)
    full = weights + weights.T
    sums = full.sum(axis=0)
    centred = full - (sums + sums[:, None]) / (m - 2) + full.sum() / (m - 1) / (m - 2)
    np.fill_diagonal(centred, 0)
    within, t = np.sum(inside @ centred * inside, axis=2) / 2, inside.sum(axis=2)
    deviations = np.sqrt(t * (t - 1) * (m - t) * (m - t - 1)) / m**2
    assert_allclose(peaks, within / deviations, atol=1e-7)


@given(st.integers(1, 100_000), st.integers(1, 300))
def test_blocks_are_equal_and_a_memory_apart(n_rows, memory):
    blocks = Blocks.of(n_rows, memory)
    numbers = blocks.of_rows
    (rows,) = np.nonzero(numbers >= 0)
    assert set(np.bincount(numbers[rows])) <= {blocks.length}
    assert np.all(np.diff(rows)[np.diff(numbers[rows]) > 0] >= memory)
    assert len(blocks) <= 20_000
    if memory == 1:  # hardly a row is lost
        assert n_rows - len(rows) < blocks.length


def p_values_of_all_orders(X, **options):
    test = ChangePointTest(memory=1, min_size=2, alpha=0.5, random_state=0, **options)
    for order in map(list, itertools.permutations(range(len(X)))):
        rows = X[order][:, order] if test.metric == "precomputed" else X[order]
        yield test.fit(rows).p_value_


GAUSSIAN = np.random.default_rng(0).standard_normal((6, 2))
WITH_COPIES = np.array([[0.0, 1], [0, 1], [1, 0], [1, 1], [2, 0]])


@pytest.mark.filterwarnings("ignore:No change can be found")
@pytest.mark.parametrize(
    ("X", "metric"),
    [
        (WITH_COPIES, "euclidean"),
        pytest.param(GAUSSIAN, "euclidean", marks=pytest.mark.slow),
        pytest.param(
            abs(GAUSSIAN[:5, None] - GAUSSIAN[:5]).sum(axis=2),
            "precomputed",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_p_value_is_exact(X, metric):
    """Over all orders of the rows, exactly a share p has a p-value of p or less."""
    options = {"metric": metric, "n_permutations": math.factorial(len(X))}
    p_values = np.array(list(p_values_of_all_orders(X, **options)))
    levels = np.unique(p_values)
    assert len(levels) > 3
    assert_allclose([np.mean(p_values <= level) for level in levels], levels)


@pytest.mark.slow
def test_random_shuffles_hold_the_level(rng):
    test = ChangePointTest(memory=1, n_permutations=19)
    draws = (rng.poisson(1.0, (40, 3)) for _ in range(300))
    p_values = np.array(
        [test.set_params(random_state=i).fit(X).p_value_ for i, X in enumerate(draws)]
    )
    for level in (0.05, 0.25, 0.5):
        error = np.sqrt(level * (1 - level) / len(p_values))
        assert abs(np.mean(p_values <= level) - level) < 3 * error
