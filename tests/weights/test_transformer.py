import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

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
    [{"eta": 0}, {"eta": np.nan}, {"geometry": "flat"}, {"include_self": "yes"}],
)
def test_bad_parameters(samples, params):
    with pytest.raises(ValueError, match=next(iter(params))):
        DelaunayWeightTransformer(**params).fit(samples[0])
