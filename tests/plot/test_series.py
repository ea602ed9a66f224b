"""``time`` leaves some rows out of a test, and so out of its pictures."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.pipeline import make_pipeline

from sklearn_delaunay import (
    AdaptiveTest,
    CombinedTest,
    DelaunayIndependenceTest,
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    plot,
)

RNG = np.random.default_rng(0)
TIME = RNG.permutation(400)
Y = TIME >= 200
X = lfilter([1], [1, -0.6], RNG.normal(size=(400, 3)), axis=0)[TIME] + 2 * Y[:, None]
PLANE = np.column_stack([np.arange(400), X[:, 0]])  # so that a dot tells its row
QUICK = {"n_permutations": 99, "random_state": 0}
PAPERS = {"embedder": None, **QUICK}


def draw(kind, estimator, **options):
    return kind.from_estimator(estimator, ax=Figure().subplots(), **options)


def rows_drawn(display):
    dots = [each for each in display.ax_.collections if not hasattr(each, "levels")]
    return np.sort(np.concatenate([each.get_offsets()[:, 0] for each in dots]))


def used_rows(test):
    used = np.flatnonzero(np.diff(test.weights_.indptr))
    assert 0 < len(used) < 400
    return used


@pytest.fixture(scope="module", params=["adaptive", "paper"])
def test(request):
    test = AdaptiveTest(**QUICK)
    if request.param == "paper":
        test = DelaunayTwoSampleTest(**PAPERS)
    return test.fit(X, Y, time=TIME)


def test_points_keep_their_own_colours(test):
    display = draw(plot.EmbeddingDisplay, test, coordinates=PLANE, color=TIME)
    assert_array_equal(rows_drawn(display), used_rows(test))
    (dots,) = display.ax_.collections
    assert_array_equal(dots.get_array(), TIME[dots.get_offsets()[:, 0].astype(int)])
    display = draw(plot.EmbeddingDisplay, test)
    assert np.isfinite(rows_drawn(display)).sum() == len(used_rows(test))
    assert_array_equal(display.y[used_rows(test)], Y[used_rows(test)])


@pytest.mark.parametrize("alpha", [0.05, 0.001])
def test_regions_and_the_map_of_scores(alpha):
    test = AdaptiveTest(**QUICK).fit(X, Y, time=TIME)
    display = draw(plot.RegionDisplay, test, coordinates=PLANE, alpha=alpha)
    assert_array_equal(rows_drawn(display), used_rows(test))
    assert bool(display.outlines_) == (alpha == 0.05)
    assert len(rows_drawn(draw(plot.RegionDisplay, test))) == len(used_rows(test))


def test_features_describe_the_rows_that_were_tested():
    test = AdaptiveTest(**QUICK).fit(X, Y, time=TIME)
    display, used = draw(plot.FeatureDisplay, test), used_rows(test)
    column = X[used, int(display.names[0][1:])]
    assert_allclose(display.means[0], [column[~Y[used]].mean(), column[Y[used]].mean()])


@pytest.mark.parametrize(
    "kind", [plot.WeightMatrixDisplay, plot.GraphDisplay, plot.EdgeDirectionDisplay]
)
def test_weights_are_those_among_the_tested_rows(test, kind):
    display = draw(kind, test)
    assert_array_equal(display.y, Y[used_rows(test)])
    graphs = getattr(display, "graphs", None)
    weights = graphs["Delaunay weights"] if graphs else display.weights
    assert_allclose(weights.sum(axis=1), 1)


def test_a_row_that_was_left_out_has_no_simplex(test):
    used = used_rows(test)
    projection = draw(plot.SimplexDisplay, test, row=used[0]).ax_.lines[-1]
    assert np.isfinite(projection.get_xydata()).all()
    with pytest.raises(ValueError, match=f"left out row .* such as row {used[0]}"):
        draw(plot.SimplexDisplay, test, row=np.setdiff1d(np.arange(400), used)[0])


def test_an_outcome():
    outcome = X[:, 0] + X[:, 1]
    test = DelaunayIndependenceTest(**PAPERS).fit(X, outcome, time=TIME)
    (dots,) = draw(plot.EmbeddingDisplay, test).ax_.collections
    assert len(dots.get_array()) == len(used_rows(test))
    assert_allclose(dots.get_array(), dots.get_offsets().sum(axis=1))


@pytest.mark.parametrize("in_family", [False, True])
def test_weights_from_an_earlier_step(in_family):
    pipeline = make_pipeline(DelaunayWeightTransformer(), DelaunayTwoSampleTest())
    if in_family:
        fitted = CombinedTest([("a", pipeline)], **QUICK).fit(X, Y, time=TIME)
    else:
        fitted = pipeline.fit(X, Y, delaunaytwosampletest__time=TIME)
    test = (fitted.tests_[0][1] if in_family else fitted)[-1]
    used = ~np.isnan(test.local_scores_)
    display = draw(plot.EmbeddingDisplay, fitted, coordinates=PLANE)
    assert_array_equal(rows_drawn(display), np.flatnonzero(used))
    points = draw(plot.EmbeddingDisplay, fitted).embedding
    assert_array_equal(points, np.where(used[:, None], X, np.nan))
