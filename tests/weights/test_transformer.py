import pickle

import joblib
import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sklearn_delaunay import DelaunayWeightTransformer


def test_a_point_outside_is_projected():
    weighter = DelaunayWeightTransformer().fit([[0, 0], [1, 0], [0, 1]])
    assert_allclose(weighter.transform([[2, 2]]).toarray(), [[0, 0.5, 0.5]])


def test_a_query_off_the_points_plane_is_projected():
    weighter = DelaunayWeightTransformer().fit([[0, 0, 5], [4, 0, 5], [0, 4, 5]])
    assert_allclose(weighter.transform([[1, 1, 9]]).toarray(), [[0.5, 0.25, 0.25]])


@pytest.mark.parametrize("eta", [None, 15])
def test_a_new_point_gets_the_row_that_it_would_have_had(samples, eta):
    X, _ = samples
    whole = DelaunayWeightTransformer(eta=eta).fit_transform(X).toarray()
    for row in np.argsort(np.linalg.norm(X, axis=1))[:40:4]:
        weighter = DelaunayWeightTransformer(eta=eta).fit(np.delete(X, row, axis=0))
        new = weighter.transform(X[[row]]).toarray()[0]
        assert_allclose(new, np.delete(whole[row], row), atol=1e-9)


def test_transform_leaves_a_fitted_point_out(samples):
    weighter = DelaunayWeightTransformer()
    weights = weighter.fit_transform(samples[0])
    assert weights.format == "csr"
    assert abs(weighter.transform(samples[0]) - weights).max() == 0


def test_include_self_interpolates(samples):
    weights = DelaunayWeightTransformer(include_self=True).fit_transform(samples[0])
    assert_array_equal(weights.toarray(), np.eye(60))


def test_copies_share_weight():
    weighter = DelaunayWeightTransformer()
    weights = weighter.fit_transform([[0], [1], [0], [4], [0]]).toarray()
    assert_allclose(weights[0], [0, 0, 0.5, 0, 0.5])
    assert_allclose(weights[1], [0.25, 0, 0.25, 0.25, 0.25])
    assert_allclose(weighter.transform([[0]]).toarray() * 3, [[1, 0, 1, 0, 1]])
    assert_array_equal(weighter.outside_hull_, [0, 0, 0, 1, 0])


def test_feature_names():
    names = DelaunayWeightTransformer().fit([[0], [1]]).get_feature_names_out()
    assert list(names) == ["delaunayweighttransformer0", "delaunayweighttransformer1"]


@pytest.mark.parametrize(
    "params",
    [
        {"eta": 0},
        {"eta": np.nan},
        {"geometry": "flat"},
        {"include_self": "yes"},
        {"n_candidates": 0},
        {"n_candidates": 2.5},
        {"neighbors": "fast"},
        {"eta": 15, "n_candidates": 8},
    ],
)
def test_bad_parameters(samples, params):
    with pytest.raises(ValueError, match=next(iter(params))):
        DelaunayWeightTransformer(**params).fit(samples[0])


@pytest.mark.parametrize("params", [{}, {"n_candidates": 5}, {"include_self": True}])
def test_indices_are_int32(samples, params):
    X = np.vstack([samples[0], samples[0][:3]])
    weighter = DelaunayWeightTransformer(**params)
    for weights in (weighter.fit_transform(X), weighter.transform(X + 1)):
        assert type(weights) is sparse.csr_matrix
        assert weights.indices.dtype == weights.indptr.dtype == np.int32


@pytest.mark.skipif(
    "sparse_interface" not in sklearn.get_config(), reason="scikit-learn is too old"
)
def test_the_sparse_interface_setting(samples):
    weighter = DelaunayWeightTransformer()
    with sklearn.config_context(sparse_interface="sparray"):
        for weights in (
            weighter.fit_transform(samples[0]),
            weighter.transform(samples[0] + 1),
        ):
            assert type(weights) is sparse.csr_array
            assert weights.indices.dtype == np.int32


@pytest.mark.parametrize("n_candidates", [None, 16])
def test_a_fit_is_small_and_shares_nothing_with_the_caller(rng, n_candidates):
    X, new = np.sort(rng.standard_normal((2000, 8)), axis=0), rng.random((5, 8))
    X[:, 1:] = rng.standard_normal((2000, 7))  # already in the order of the fit
    weighter = DelaunayWeightTransformer(n_candidates=n_candidates).fit(X)
    expected = weighter.transform(new)
    X[:] = 0
    assert len(pickled := pickle.dumps(weighter)) < 5 * X.nbytes
    assert (pickle.loads(pickled).transform(new) != expected).nnz == 0


def test_a_failed_fit_leaves_nothing_fitted(samples):
    weighter = DelaunayWeightTransformer(eta=15).fit(samples[0])
    with pytest.raises(ValueError, match="distinct points"):
        weighter.fit(samples[0][:4])
    assert vars(weighter) == weighter.get_params()


@pytest.mark.parametrize("n_candidates", [None, 8])
def test_inside_parallel_config(rng, n_candidates):
    X = rng.standard_normal((2500, 5))
    weighter = DelaunayWeightTransformer(n_candidates=n_candidates)
    with joblib.parallel_config(backend="threading", n_jobs=2):
        weights = weighter.fit_transform(X)
    assert (weights != weighter.fit_transform(X)).nnz == 0
