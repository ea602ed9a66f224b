from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from sklearn_delaunay import DelaunayTwoSampleTest

from ..certificates import seeds


@pytest.mark.filterwarnings("ignore:.* records? occur")
@given(
    seeds,
    st.sampled_from([(3, 4), (1, 5), (2, 2, 3), (1, 2, 4), (2, 1)]),
    st.booleans(),
)
@pytest.mark.filterwarnings("ignore:The large-sample limit")
def test_moments_equal_full_enumeration(seed, sizes, with_copies):
    rng = np.random.default_rng(seed)
    y = np.repeat(range(len(sizes)), sizes)
    X = rng.standard_normal((len(y), 2))
    X = X[rng.integers(3, size=len(y))] if with_copies else X
    test = DelaunayTwoSampleTest(embedder=None, method="normal").fit(X, y)
    weights = test.weights_.toarray()
    values = [weights[np.equal.outer(z, z)].sum() for z in set(permutations(y))]
    gap, spread = test.statistic_ - np.mean(values), np.std(values)
    assert test.z_score_ == pytest.approx(
        gap / spread if spread > 1e-9 else 0, abs=1e-7
    )
    assert test.p_value_ == pytest.approx(
        norm.sf(test.z_score_) if spread > 1e-9 else 1
    )
    assert test.null_distribution_.shape == (0,)


@pytest.mark.parametrize("name", ["groups", "strata"])
def test_a_design_takes_its_z_score_from_the_permutations(samples, name):
    design = {name: np.arange(60) // 3 if name == "groups" else np.arange(60) % 30}
    test = DelaunayTwoSampleTest().fit(*samples, **design)
    null = test.null_distribution_
    assert test.z_score_ == pytest.approx((test.statistic_ - null.mean()) / null.std())
    with pytest.raises(ValueError, match=r"freely exchangeable.*'permutation'"):
        DelaunayTwoSampleTest(method="normal").fit(*samples, **design)
