import warnings

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.base import clone

from sklearn_delaunay import AdaptiveTest
from sklearn_delaunay._statistics import _products, _several_parts, _walks
from sklearn_delaunay._statistics._products import compact, times
from sklearn_delaunay.exceptions import DataWarning

from ..certificates import seeds

sizes = st.integers(1, 50)
widths = sizes | st.sampled_from([32, 64])
dtypes = st.sampled_from([np.float32, np.float64])


@given(seeds, sizes, sizes, widths, st.sampled_from([0, 0.03, 0.5, 1]), dtypes)
def test_the_sparse_product_equals_the_dense_one(
    seed, n_rows, n_columns, width, density, dtype
):
    rng = np.random.default_rng(seed)
    matrix = rng.standard_normal((n_rows, n_columns))
    matrix *= rng.random(matrix.shape) < density
    vectors = rng.standard_normal((width, n_columns), dtype).T
    product = times(compact(sparse.coo_array(matrix.astype(np.float32))), vectors)
    assert_allclose(product, matrix @ vectors, atol=1e-4)
    alone = times(compact(sparse.coo_array(matrix.astype(np.float32))), vectors[:, -1:])
    assert (alone == product[:, -1:]).all()


@given(seeds, sizes, widths, dtypes)
def test_a_lazy_step_adds_the_vectors(seed, n_rows, width, dtype):
    rng = np.random.default_rng(seed)
    matrix = rng.random((n_rows, n_rows)) * (rng.random((n_rows, n_rows)) < 0.5)
    vectors, out = rng.standard_normal((2, n_rows, width), dtype)
    times(compact(matrix.astype(dtype)), vectors, out, add_vectors=True)
    assert_allclose(out, matrix @ vectors + vectors, atol=1e-4)


def test_cutting_the_rows_changes_no_result(rng, monkeypatch):
    X = rng.standard_normal((600, 3))[rng.integers(600, size=1500)]
    y = rng.random(1500) < 0.4 + 0.3 * (X[:, 0] > 0)
    test = AdaptiveTest(n_permutations=39, random_state=0)
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # of copies
        whole = clone(test).fit(X, y)
        for module in (_products, _several_parts, _walks):
            monkeypatch.setattr(module, "ROWS_AT_ONCE", 37)
        cut = test.fit(X, y)
    assert_allclose(cut.null_distribution_, whole.null_distribution_)
    assert whole.regions().max() >= 0
    assert (cut.regions() == whole.regions()).all()
