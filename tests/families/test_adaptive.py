import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.neighbors import KNeighborsTransformer

from sklearn_delaunay import (
    AdaptiveTest,
    DelaunayWeightTransformer,
    FeatureTest,
    RegionTest,
)
from sklearn_delaunay._spatial._pooled import pool
from sklearn_delaunay._statistics.shared import _components as components
from sklearn_delaunay._statistics.shared import _neighborhoods as neighborhoods
from sklearn_delaunay._utils._parameters import draw_seed
from sklearn_delaunay.inference import Labels, Study

from ..certificates import seeds
from ..levels import allowed_labelings, assert_exact_level
from ..stages import stages_shown
from .literal import KINDS

pytestmark = pytest.mark.filterwarnings("ignore:.*(exact copies|more than one class)")


def parts(X, labelings, **params):
    """Each kind's statistics, for every labeling."""
    stack = AdaptiveTest(**params).prepare(pool(X), seed=0)
    stack.calibrate(Study(labelings[0]).design(Labels, X.shape[0]), 0, None)
    return {
        name: kind(labelings, labelings.max() + 1)[:, : len(kind.weights)]
        for name, kind in zip(KINDS, stack.parts, strict=True)
    }


def shuffles(rng, n_rows, count):
    return rng.permuted(np.tile(np.arange(n_rows) % 2, (count, 1)), axis=1)


@settings(max_examples=25, phases=["generate"])
@given(
    seeds,
    st.integers(20, 70),
    st.sampled_from([2, 4, 15, 90]),
    st.integers(2, 4),
    st.booleans(),
)
def test_each_kind_equals_its_dense_formula(
    seed, n_rows, n_features, n_classes, copies
):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n_rows, n_features)) * rng.uniform(0.5, 3, n_features)
    X = X[rng.integers(n_rows, size=n_rows)] if copies else X
    # The sizes of the classes vary, as they do with groups.
    labelings = rng.integers(n_classes, size=(2, n_rows))
    labelings[:, :n_classes] = range(n_classes)
    for name, values in parts(X, labelings).items():
        # One part carries the unit of length, which the package sets to a power of two.
        expected = [KINDS[name](X / pool(X).space.unit, y) for y in labelings]
        assert_allclose(values, expected, 1e-6, 1e-10, err_msg=name)


def test_many_small_classes_equal_the_dense_formulas(rng):
    X = rng.standard_normal((130, 4))[rng.integers(130, size=150)]
    labelings = rng.permuted(np.tile(np.arange(150) % 25, (2, 1)), axis=1)
    labelings[1, :20] = 0  # one large class, and sizes that vary
    for name, values in parts(X, labelings).items():
        expected = [KINDS[name](X / pool(X).space.unit, y) for y in labelings]
        assert_allclose(values, expected, 1e-6, 1e-10, err_msg=name)


def test_single_precision_stays_within_the_tie_tolerance(rng):
    X, labelings = rng.standard_normal((700, 5)), shuffles(rng, 700, 3)
    labelings[0] = X[:, 0] > 0  # a large value has a large error
    kind = AdaptiveTest().prepare(pool(X), seed=0).parts[2]
    errors = kind(labelings, 2) - [KINDS["distances"](X, y) for y in labelings]
    assert np.all(np.abs(errors) < 1e-11 * kind.scales)
    assert np.all(
        1e-11 * kind.scales < 1e-3 * kind(shuffles(rng, 700, 50), 2).std(axis=0)
    )


def weights_in_the_manual():
    """For each kind, the last cell of its row in the table of statistics."""
    page = (Path(__file__).parents[2] / "doc" / "method.rst").read_text("utf-8")
    rows = re.findall(r"\* - ([a-z ]+)\n.*?- ((?:\d, )+\d)\n", page, re.S)
    return {name: np.array(cell.split(", "), float) for name, cell in rows}


def test_the_p_value_ranks_the_weighted_sum_of_inverse_p_values(rng):
    X, y = rng.standard_normal((24, 3)), (np.arange(24) >= 15).astype(int)
    pairs = np.arange(24) % 15  # nine pairs, and six rows that cannot move
    labelings = np.array(
        [y, *(z for z in allowed_labelings(y, None, pairs) if any(z != y))]
    )
    test = AdaptiveTest(random_state=0)
    stack = test.prepare(pool(X), 0)
    stack.calibrate(Study(y, strata=pairs).design(Labels, 24), draw_seed(0), None)
    sums = []
    manual = weights_in_the_manual()
    assert list(manual) == list(KINDS) and sum(map(len, manual.values())) == 20
    for (name, weights), kind in zip(manual.items(), stack.parts, strict=True):
        values = kind(labelings, 2)[:, : len(weights)]
        longest_lead = 10 if name == "spread" else 5
        p_values = (values[None] >= values[:, None] - 1e-12).mean(axis=1)
        top = np.sort(values, axis=0)[::-1]
        leads = (top[0] - top[1]) / (top[1:21].mean(axis=0) - top[21])
        # Only a labeling that is first on its own has the smallest possible p-value.
        bonus = np.where(
            p_values == 1 / len(values), np.exp(np.minimum(leads, longest_lead)), 1
        )
        sums.append(np.log((weights * bonus / p_values).sum(axis=1)))
    total = np.log(np.exp(sums).sum(axis=0))
    test.fit(X, y, strata=pairs)
    assert_allclose(test.results_["statistic"], [each[0] for each in sums])
    assert_allclose(np.sort(test.null_distribution_), np.sort(total))
    assert test.p_value_ == np.mean(total >= total[0] - 1e-9)


def test_its_members_are_the_tests_on_their_own(samples):
    members = dict(AdaptiveTest(random_state=0).fit(*samples).tests_)
    assert list(members) == list(KINDS)
    region, feature = (
        make(random_state=0).fit(*samples) for make in (RegionTest, FeatureTest)
    )
    assert_array_equal(members["region"].row_p_values_, region.row_p_values_)
    for name, column in feature.results_.items():
        assert_array_equal(members["single features"].results_[name], column)


def test_each_stage_is_shown_and_shared_by_the_kinds(samples, capsys):
    AdaptiveTest(verbose=1).fit(*samples)
    stages = stages_shown(capsys)
    assert stages["Delaunay weights"] == stages["Ranks"] == stages["Permutations"] == 1
    assert stages["Neighbours"] == stages["Components"] == 2  # of points, and of ranks


@pytest.mark.parametrize("directions", [1, np.eye(3)], ids=["together", "apart"])
def test_three_far_rows_give_the_smallest_p_value(rng, directions):
    X, y = rng.standard_normal((10_003, 3)), np.arange(10_003) < 3
    X[y] += 8 * directions
    assert AdaptiveTest(n_permutations=199, random_state=0).fit(X, y).p_value_ == 0.005


def test_other_metrics_rank_the_principal_coordinates(samples):
    X, y = samples
    named = AdaptiveTest(metric="cityblock", random_state=0).fit(X, y)
    given = AdaptiveTest(metric="precomputed", random_state=0).fit(
        pdist(X, "cityblock"), y
    )
    assert_array_equal(named.null_distribution_, given.null_distribution_)
    assert named.tests_[-1][1].results_["name"][0] == "principal coordinate 1"
    # Euclidean distances know all but the user's own columns.
    flat = AdaptiveTest(metric="precomputed", random_state=0).fit(
        squareform(pdist(X)), y
    )
    plain = AdaptiveTest(random_state=0).fit(X, y)
    assert_allclose(flat.results_["statistic"][1:3], plain.results_["statistic"][1:3])


@pytest.fixture
def approximate(monkeypatch):
    """Call it to make every approximation set in from 500 points."""

    def switch():
        monkeypatch.setattr(components, "DENSE_UP_TO", 500)
        monkeypatch.setattr(neighborhoods, "_EXACT_UP_TO", 0)

    return switch


@pytest.mark.parametrize("n_features", [3, 12])
def test_approximations_follow_the_dense_forms(rng, approximate, n_features):
    X = rng.standard_normal((700, n_features))[rng.integers(700, size=1000)]
    X = np.vstack([X, rng.standard_normal((200, n_features))])
    labelings = shuffles(rng, len(X), 100)
    dense = parts(X, labelings)
    approximate()
    for name, values in parts(X, labelings).items():
        for ours, theirs in zip(values.T, dense[name].T, strict=True):
            assert np.corrcoef(ours, theirs)[0, 1] > 0.9, name


def test_wide_data_are_reduced_without_losing_a_low_rank(rng, approximate):
    X = sparse.random(600, 8, 0.6, random_state=0) @ sparse.random(
        8, 550, 0.3, random_state=1
    )
    labelings = shuffles(rng, 600, 20)
    dense = parts(X, labelings)
    approximate()
    for form in (X, X.toarray()):
        reduced = parts(form, labelings)
        for name in ("location", "covariance"):
            assert_allclose(reduced[name][:, 0], dense[name][:, 0], 1e-5, 1e-9)


def test_approximations_do_not_see_the_row_order(rng, approximate):
    approximate()
    X, order = rng.integers(3, size=(800, 7)).astype(float), rng.permutation(800)
    labelings = shuffles(rng, 800, 3)
    expected = parts(X, labelings)
    for name, values in parts(X[order], labelings[:, order]).items():
        assert_allclose(values, expected[name], 1e-9, 1e-12, err_msg=name)


def test_a_search_of_the_users_gives_local_weights(rng, approximate):
    X, labelings = rng.standard_normal((300, 9)), shuffles(rng, 300, 4)
    given = parts(X, labelings, neighbors=KNeighborsTransformer(n_neighbors=40))
    weights = DelaunayWeightTransformer(n_candidates=32).fit_transform(X)
    contrasts = (2 * labelings - 1) / np.sqrt(300)
    assert_allclose(
        given["local structure"][:, 0], [c @ weights @ c for c in contrasts]
    )
    approximate()
    chosen = parts(X, labelings)  # the same search, but none among the ranks
    assert_allclose(chosen["local structure"][:, :2], given["local structure"][:, :2])
    for name in ("region", "spread"):
        assert_allclose(chosen[name], given[name], err_msg=name)
    with pytest.raises(ValueError, match="neighbors must be None or"):
        AdaptiveTest(neighbors=15).fit(X, labelings[0])


def test_many_rows_need_no_square_array(rng):
    X, y = rng.standard_normal((12_000, 2)), np.arange(12_000) % 2
    tracemalloc.start()
    AdaptiveTest(n_permutations=39).fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12_000**2 * 8 / 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "n_first"),  # of eight groups; equal classes tie with their swap
    [("single precision", 4), ("approximate", 4), ("searched", 3)],
)
def test_large_data_keep_the_exact_level(rng, approximate, path, n_first):
    groups = np.arange(560) // 70
    y = (groups >= n_first).astype(int)
    X = rng.standard_normal((560, 8)) + rng.standard_normal((8, 8))[groups] / 3
    search = KNeighborsTransformer(n_neighbors=12) if path == "searched" else None
    if path != "single precision":
        approximate()
    assert_exact_level(AdaptiveTest(neighbors=search), X + y[:, None], y, groups)
