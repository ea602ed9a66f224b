from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sklearn_delaunay._input._distinct_rows import distinct_rows
from sklearn_delaunay._statistics import _total_within as _within
from sklearn_delaunay._statistics._total_within import total_within
from sklearn_delaunay.weights._compact import CompactWeights

from ..certificates import seeds


@given(seeds, st.integers(1, 40), st.sampled_from([2, 3, 256, 257]), st.booleans())
def test_the_total_equals_the_dense_sum(seed, n_labelings, n_classes, copies):
    rng = np.random.default_rng(seed)
    rows = distinct_rows(rng.integers(20 if copies else 10**9, size=(30, 1)) * 1.0)
    shape = (len(rows), len(rows))
    pairs = rng.random(shape) * (rng.random(shape) < 0.1) * (1 - np.eye(len(rows)))
    pairs *= 10.0 ** rng.choice([0, -200, 200, -300])
    weights = CompactWeights.from_points(sparse.csr_array(pairs), rows)
    labelings = rng.choice([0, 1, n_classes - 1], size=(n_labelings, 30))
    same = labelings[:, :, None] == labelings[:, None]
    expected = (same * weights.expand().toarray()).sum(axis=(1, 2))
    with mock.patch.object(_within, "_FEWEST_ENTRIES", 0):
        found = total_within(weights, labelings, n_classes)
    assert_allclose(found, expected, rtol=0, atol=1e-13 * weights.expand().sum())


def test_a_total_does_not_depend_on_the_other_labelings(rng):
    pairs = sparse.csr_array(rng.random((200, 200)) * (1 - np.eye(200)))
    weights, labelings = (
        CompactWeights.from_rows(pairs),
        rng.integers(3, size=(20, 200)),
    )
    alone = [total_within(weights, codes[None], 3)[0] for codes in labelings]
    assert_array_equal(total_within(weights, labelings, 3), alone)
