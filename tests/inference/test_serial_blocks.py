"""The memory of a series, and its blocks, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sklearn_delaunay.baselines import EnergyTest
from sklearn_delaunay.inference.designs._blocks import Runs
from sklearn_delaunay.inference.designs._memory import measure_likeness, windows_up_to

from .test_serial import series


def test_sums_and_losses_equal_their_definitions():
    rng = np.random.default_rng(0)
    steps, pools = np.sort(rng.integers(30, size=50)), rng.integers(3, size=50)
    X, contrast = rng.normal(size=(50, 2)), rng.normal(size=50)
    found = measure_likeness([X], steps, pools, windows_up_to(9), contrast)

    same = pools[:, None] == pools
    sizes = same.sum(axis=1, keepdims=True)
    centred = X - same @ X / sizes
    products = centred * contrast[:, None]
    own = (products**2).sum(axis=0)
    for at, window in enumerate(found.windows):
        near = np.triu(steps - steps[:, None] <= window, 1)
        sums = (products * (near @ products)).sum(axis=0)
        assert_allclose(found.sums[at], 2 * np.r_[sums.sum() / own.sum(), sums / own])
        weights = contrast * ((near & same) @ contrast) / (sizes[:, 0] - 1)
        assert_allclose(found.losses[at, 1:], 2 * weights @ centred**2 / own)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 2), st.integers(1, 12), st.booleans()),
        min_size=1,
        max_size=15,
    ),
    st.integers(1, 4),
    st.integers(0, 6),
    st.booleans(),
)
def test_blocks_are_pure_equal_and_apart(runs, length, gap, gap_at_changes):
    labels, sizes, tied = zip(*runs, strict=True)
    codes = np.unique(np.repeat(labels, sizes), return_inverse=True)[1]
    steps = np.cumsum(~np.repeat(tied, sizes))
    blocks = Runs(steps, codes).cut(length, gap, gap_at_changes=gap_at_changes)
    members = [blocks == block for block in range(blocks.max() + 1)]
    for at, rows in enumerate(members):
        (code,) = set(codes[rows])
        first, last = steps[rows].min(), steps[rows].max()
        assert last - first + 1 == len(set(steps[rows])) == length
        assert (rows == (codes == code) & (steps >= first) & (steps <= last)).all()
        for earlier in members[:at]:
            needs_gap = gap_at_changes or codes[earlier][0] == code
            assert first - steps[earlier].max() > gap * needs_gap


@pytest.mark.parametrize("gap", range(1, 9))
@pytest.mark.parametrize("n_classes", [2, 3, 4])
def test_labels_with_a_period_lose_no_class(gap, n_classes):
    codes = np.arange(400) % n_classes
    blocks = Runs(np.arange(400), codes).cut(1, gap, gap_at_changes=True)
    counts = np.bincount(codes[blocks >= 0], minlength=n_classes)
    assert counts.min() >= counts.max() - 2 > 0  # the end leaves no choice


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sklearn_delaunay.exceptions.DesignWarning")
def test_the_level_is_near_five_percent():
    time, rejections = np.arange(300), np.zeros(2)
    for seed in range(200):
        X, test = series(0.8, 300, seed=seed), EnergyTest(n_permutations=39)
        test.set_params(random_state=seed)
        rejections += [
            test.fit(X, time // 150, time=each).p_value_ <= 0.05
            for each in (time, None)
        ]
    # At a true 6%, fewer than 3 or more than 24 has a chance below 1 in 1000.
    assert 3 <= rejections[0] <= 24
    assert rejections[1] > 150
