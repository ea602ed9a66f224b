import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from sklearn_delaunay.twosample._common.products import compact, times

from ..certificates import seeds

sizes = st.integers(1, 50)


@given(seeds, sizes, sizes, sizes, st.sampled_from([0, 0.03, 0.5, 1]))
def test_the_sparse_product_equals_the_dense_one(
    seed, n_rows, n_columns, width, density
):
    rng = np.random.default_rng(seed)
    matrix = rng.standard_normal((n_rows, n_columns))
    matrix *= rng.random(matrix.shape) < density
    vectors = rng.standard_normal((width, n_columns)).T
    product = times(compact(sparse.coo_array(matrix.astype(np.float32))), vectors)
    assert_allclose(product, matrix @ vectors, atol=1e-4)
    alone = times(compact(sparse.coo_array(matrix.astype(np.float32))), vectors[:, -1:])
    assert (alone == product[:, -1:]).all()
