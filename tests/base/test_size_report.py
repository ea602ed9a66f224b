import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.metrics import pairwise_distances
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import KNeighborsTransformer, kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, normalize

from sklearn_delaunay import (
    AdaptiveTest,
    DelaunayIndependenceTest,
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    pairwise_tests,
)

FEW = {"n_permutations": 39, "random_state": 0}
BOTH = pytest.mark.parametrize("make", [DelaunayTwoSampleTest, AdaptiveTest])
HALVES = np.arange(120) // 60


def size_text(test):
    (text,) = (part.text for part in test.summary().sections if part.heading == "Size")
    return " ".join(text.split())


@BOTH
@pytest.mark.parametrize("kind", ["all", "a few", "half", "three classes", "groups"])
def test_near_copies_are_named(make, kind, rng):
    X = rng.standard_normal((150, 4))
    copies = X + 0.001 * rng.standard_normal(X.shape)
    others = rng.standard_normal(X.shape)
    samples = {
        "a few": [np.vstack([X, others, -X]), copies],
        "half": [X, np.vstack([copies[:75], others[:75]])],
        "three classes": [X, copies, others],
    }.get(kind, [X, copies])
    y = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    groups = np.arange(len(y)) // 3 if kind == "groups" else None
    text = size_text(make(**FEW).fit(np.vstack(samples), y, groups))
    assert "look paired or copied" in text
    assert "disjoint" not in text


def test_declared_pairs_and_independent_rows_are_not_called_copies(rng):
    test, n_negative = DelaunayTwoSampleTest(embedder=None, **FEW), 0
    X = np.tile(rng.standard_normal((60, 4)), (2, 1))
    X += 0.01 * rng.standard_normal(X.shape)
    assert "copied" not in size_text(test.fit(X, HALVES, strata=np.arange(120) % 60))
    for y, groups in [
        (HALVES, None),
        (HALVES, np.arange(120) // 10),
        (np.arange(120) < 8, None),
    ] * 6:
        test.fit(rng.standard_normal((120, 3)), y, groups)
        n_negative += test.effect_size_ < 0
        assert "copied" not in size_text(test)
    assert n_negative > 3


def smeared_zeros(rng, n_columns):
    """Half of a column is 0 in one class, and nearly 0 in the other."""
    X = rng.standard_normal((120, n_columns))
    X[::2, 0] = 1e-6 * rng.standard_normal(60) * HALVES[::2]
    return X


@BOTH
@pytest.mark.parametrize(
    "kind", ["gower", "heap", "many", "thin", "distances", "strata"]
)
def test_a_lower_bound_has_no_upper_end(make, kind, rng):
    X, metric = {
        "gower": (pd.DataFrame(smeared_zeros(rng, 3)), "gower"),
        "heap": (smeared_zeros(rng, 2), "euclidean"),
        "many": (rng.standard_normal((120, 4)) + HALVES[:, None], "euclidean"),
        "thin": (rng.standard_normal((120, 2)) * [1, 1e4], "euclidean"),
        "distances": (pairwise_distances(rng.random((120, 5))), "precomputed"),
        "strata": (rng.standard_normal((120, 2)), "euclidean"),
    }[kind]
    strata = np.arange(120) % 3 if kind == "strata" else None
    test = make(metric=metric, **FEW).fit(X, HALVES, strata=strata)
    low = round(test.effect_size_interval()[0], 2)
    assert (f"at least {low:.2f}," if low else '"at least 0"') in size_text(test)
    assert "interval" not in size_text(test)


@pytest.mark.parametrize(
    ("test", "has_upper_end"),
    [
        (AdaptiveTest(**FEW), True),
        (DelaunayTwoSampleTest(embedder=None, **FEW), True),
        (DelaunayTwoSampleTest(n_components=3, **FEW), True),
        (DelaunayTwoSampleTest(n_components=2, **FEW), False),
        (DelaunayTwoSampleTest(embedder=PCA(1), **FEW), False),
    ],
)
def test_a_few_plain_columns_get_both_ends_unless_one_is_dropped(
    test, has_upper_end, rng
):
    test.fit(rng.standard_normal((120, 3)) + HALVES[:, None], HALVES)
    low, high = test.effect_size_interval()
    both = f"{test.effect_size_:.2f} (95% interval {low:.2f} to {high:.2f})"
    assert (both in size_text(test)) == has_upper_end
    assert ("at least" in size_text(test)) != has_upper_end


@pytest.mark.parametrize(
    "weigh",
    [
        rbf_kernel,
        lambda X: sparse.csr_matrix(normalize(rbf_kernel(X) - np.eye(len(X)), "l1")),
        lambda X: kneighbors_graph(X, 30),
        lambda X: kneighbors_graph(X, 30) / 30,
        None,
    ],
)
def test_other_weights_get_no_interval_and_no_scale(weigh, rng):
    X = rng.random((120, 2)) + HALVES[:, None]
    params = {"weighter": "precomputed", **FEW}
    if weigh is None:
        params["weighter"] = KNeighborsTransformer(mode="connectivity")
    X = X if weigh is None else weigh(X)
    test = DelaunayTwoSampleTest(**params).fit(X, HALVES)
    assert "no known scale and no interval" in size_text(test)
    assert "disjoint" not in size_text(test)
    with pytest.raises(ValueError, match="not Delaunay weights"):
        test.effect_size_interval()
    outcome = DelaunayIndependenceTest(**params).fit(X, HALVES)
    assert "about 1" not in size_text(outcome)


def test_our_weights_keep_their_interval_by_any_route(rng):
    X = rng.standard_normal((120, 3)) + HALVES[:, None]
    direct = DelaunayTwoSampleTest(embedder=StandardScaler(), **FEW).fit(X, HALVES)
    steps = StandardScaler(), DelaunayWeightTransformer()
    dense = direct.weights_.toarray().astype(np.float32)
    for test in (
        make_pipeline(*steps, DelaunayTwoSampleTest(**FEW)).fit(X, HALVES)[-1],
        DelaunayTwoSampleTest(embedder=None, weighter=make_pipeline(*steps), **FEW).fit(
            X, HALVES
        ),
        DelaunayTwoSampleTest(weighter="precomputed", **FEW).fit(dense, HALVES),
    ):
        assert test.effect_size_interval() == pytest.approx(
            direct.effect_size_interval()
        )
    assert "about 1" in size_text(DelaunayIndependenceTest(**FEW).fit(X, X[:, 0]))


@BOTH
@pytest.mark.filterwarnings("ignore:The smallest possible")
@pytest.mark.parametrize(
    ("design", "why"),
    [
        ({"strata": HALVES}, "every stratum holds only one class"),
        ({"strata": np.arange(120) // 20, "groups": np.arange(120) // 5}, "one class"),
        ({"groups": HALVES}, "no class has more than one group"),
    ],
)
def test_a_design_with_nothing_to_compare_gives_no_size(make, design, why, rng):
    X = rng.standard_normal((120, 2)) + 2 * HALVES[:, None]
    test = make(**FEW).fit(X, HALVES, **design)
    assert np.isnan(test.effect_size_)
    assert size_text(test).startswith("It cannot be estimated")
    with pytest.raises(ValueError, match=why):
        test.effect_size_interval()


def test_weight_that_never_leaves_its_group_gives_no_size(rng):
    groups, test = np.arange(60) // 2, DelaunayTwoSampleTest(embedder=None, **FEW)
    X = rng.standard_normal((30, 2))[groups]
    assert "no weight joins" in size_text(test.fit(X, groups % 2, groups))
    assert np.isnan(
        pairwise_tests(test, X, groups % 2, groups=groups)["effect_size"][0]
    )
