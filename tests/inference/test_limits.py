"""A large-sample method warns where its limit is known not to hold."""

import numpy as np
import pytest
from sklearn.base import clone

from sklearn_delaunay import DelaunayTwoSampleTest
from sklearn_delaunay.baselines import CovarianceTest, MSTTest
from sklearn_delaunay.exceptions import DesignWarning

from ..inputs.estimators import assert_silent, assert_warns_once

NORMAL = DelaunayTwoSampleTest(embedder=None, method="normal")
TREES, COVARIANCE = MSTTest(method="asymptotic"), CovarianceTest(method="asymptotic")


def study(draw, sizes, n_features):
    y = np.repeat(np.arange(len(sizes)), sizes)
    return draw(size=(len(y), n_features)), y


@pytest.mark.parametrize(
    ("test", "sizes", "n_features"),
    [
        (COVARIANCE, (15, 65), 20),
        (COVARIANCE, (120, 30), 5),
        (COVARIANCE, (10, 10), 5),
        (COVARIANCE, (25, 25), 200),
        (COVARIANCE, (60, 15, 60), 20),
        (TREES, (3, 100), 2),
        (TREES, (3,) * 10, 2),
        (NORMAL, (3, 3), 1),
        (NORMAL, (100, 4), 2),
    ],
    ids=str,
)
def test_a_class_that_is_too_small(rng, test, sizes, n_features):
    data, phrase = study(rng.normal, sizes, n_features), f"has {min(sizes)} rows"
    assert_warns_once(phrase, clone(test).fit, *data, category=DesignWarning)


@pytest.mark.parametrize("test", [NORMAL, TREES], ids=str)
def test_few_distinct_rows_never_reach_the_limit(rng, test):
    X, y = study(rng.random, (300, 300), 2)
    assert_warns_once("only 4 distinct rows", clone(test).fit, X.round(), y)


def test_heavy_tails_need_more_rows_in_unequal_classes(rng):
    test = clone(COVARIANCE)
    assert_silent(test.fit, *study(rng.normal, (200, 600), 5))
    assert_warns_once("be trusted", test.fit, *study(rng.lognormal, (200, 600), 5))


@pytest.mark.parametrize("test", [NORMAL, TREES, COVARIANCE], ids=str)
@pytest.mark.parametrize("sizes", [(50, 50), (100, 150)])
def test_ordinary_sizes_are_quiet(rng, test, sizes):
    assert_silent(clone(test).fit, *study(rng.normal, sizes, 20))
