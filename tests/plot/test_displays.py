import subprocess
import sys
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from sklearn.exceptions import NotFittedError
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline

from sklearn_delaunay import (
    AdaptiveTest,
    CombinedTest,
    DelaunayIndependenceTest,
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    GridSearchTest,
    OmnibusTest,
    plot,
)
from sklearn_delaunay.baselines import EnergyTest

from .pictures import AWKWARD_NAMES as NAMES
from .pictures import legend_names, shown

BY_CLASS = [
    plot.EmbeddingDisplay,
    plot.WeightMatrixDisplay,
    plot.GraphDisplay,
    plot.EdgeDirectionDisplay,
]
OF_WEIGHTS = [*BY_CLASS, plot.SimplexDisplay, plot.NullDistributionDisplay]


@pytest.fixture
def test(samples):
    return DelaunayTwoSampleTest(embedder=None).fit(samples[0], NAMES[samples[1]])


@pytest.mark.parametrize("kind", BY_CLASS)
def test_class_names_are_shown_as_typed(test, kind):
    assert shown(kind.from_estimator(test)) >= set(NAMES)


def test_test_names_are_shown_as_typed(samples):
    family = CombinedTest([(str(name), EnergyTest()) for name in NAMES]).fit(*samples)
    assert shown(plot.GridSearchDisplay.from_estimator(family)) >= set(NAMES)
    assert "{ <b>" not in family._repr_html_()
    curve = partial(
        plot.PowerCurveDisplay.from_estimator, n_trials=2, ax=plt.subplots()[1]
    )
    displays = [curve(EnergyTest(), samples, [8, 9], name=name) for name in NAMES]
    assert shown(displays[-1]) >= set(NAMES)


@pytest.mark.parametrize(
    "estimator",
    [
        DelaunayTwoSampleTest(n_components=1),
        DelaunayTwoSampleTest(embedder=None, metric="cityblock"),
        make_pipeline(DelaunayWeightTransformer(), DelaunayTwoSampleTest()),
        GridSearchTest(DelaunayTwoSampleTest(), {"eta": [None, 15]}),
        OmnibusTest(),
        AdaptiveTest(n_permutations=99),
    ],
)
def test_any_estimator_with_weights_on_given_axes(samples, estimator):
    estimator.fit(samples[0].round(), samples[1])
    for kind in OF_WEIGHTS:
        figure = Figure(layout="constrained")  # which does no work until it is drawn
        ax = figure.subplots()
        display = kind.from_estimator(estimator, ax=ax)
        assert (display.figure_, display.ax_) == (figure, ax)
        assert all(panel.has_data() for panel in getattr(display, "axes_", [ax]))


def test_an_adaptive_test(samples):
    test = AdaptiveTest(n_permutations=99).fit(*samples)
    assert shown(plot.GridSearchDisplay.from_estimator(test)) >= set(dict(test.tests_))
    (weights,) = plot.GraphDisplay.from_estimator(test).graphs.values()
    expected = DelaunayTwoSampleTest(embedder=None).fit(*samples).weights_
    assert_allclose(weights.toarray(), expected.toarray(), atol=1e-9)
    with pytest.raises(ValueError, match="k would have no effect"):
        plot.GraphDisplay.from_estimator(test, k=3)
    with pytest.raises(ValueError, match="RegionDisplay shows"):
        plot.EmbeddingDisplay.from_estimator(test, color="local_score")


def test_a_numeric_outcome(samples):
    X = samples[0][:, :2]
    test = DelaunayIndependenceTest(embedder=None).fit(X, X[:, 1])
    (dots,) = plot.EmbeddingDisplay.from_estimator(test).ax_.collections
    assert_allclose(dots.get_array(), dots.get_offsets()[:, 1])
    for kind in BY_CLASS[1:]:
        with pytest.raises(ValueError, match="needs classes"):
            kind.from_estimator(test)
    with pytest.raises(ValueError, match="several columns"):
        plot.EmbeddingDisplay.from_estimator(test.fit(X, X))


def test_precomputed_distances_are_drawn_true(samples):
    distances = pdist(samples[0][:, :2])
    test = DelaunayTwoSampleTest(embedder=None, metric="precomputed")
    display = plot.EmbeddingDisplay.from_estimator(test.fit(distances, samples[1]))
    drawn = pdist(display.ax_.collections[0].get_offsets().data)
    assert_allclose(np.sort(drawn), np.sort(distances))


def test_a_test_on_weights_takes_the_users_coordinates(samples, test):
    on_weights = DelaunayTwoSampleTest().fit(test.weights_, samples[1])
    plane = samples[0][:, 2:]
    display = plot.EmbeddingDisplay.from_estimator(on_weights, coordinates=plane)
    drawn = display.ax_.collections[0].get_offsets()
    assert sorted(drawn.tolist()) == sorted(plane.tolist())


def test_blank_first_columns_give_way_to_principal_components(samples):
    """As in the corner of an image."""
    X = np.hstack([np.zeros((60, 2)), samples[0][:, :2]])
    ax = plot.EmbeddingDisplay(embedding=X, y=samples[1]).plot().ax_
    assert_allclose(
        np.sort(pdist(ax.collections[0].get_offsets().data)), np.sort(pdist(X))
    )
    assert ax.get_xlabel() == "Principal component 1"


def test_the_null_distribution(test):
    ax = plot.NullDistributionDisplay.from_estimator(test).ax_
    assert sum(bar.get_height() for bar in ax.patches) == 999
    assert ax.lines[0].get_xdata()[0] == test.statistic_


def test_a_p_value_just_above_the_level_is_not_rounded_to_it():
    display = plot.NullDistributionDisplay(
        null_distribution=np.arange(9.0), statistic=3, p_value=0.05004
    )
    assert legend_names(display.plot(Figure().subplots()))[1].endswith("p = 0.05004")


def test_local_scores_colour_their_own_points(test):
    (dots,) = plot.EmbeddingDisplay.from_estimator(
        test, color="local_score"
    ).ax_.collections
    drawn = np.column_stack([dots.get_offsets(), dots.get_array()])
    expected = np.column_stack([test.embedding_[:, :2], test.local_scores_])
    assert_allclose(np.unique(drawn, axis=0), np.unique(expected, axis=0))


def test_the_heat_map_is_in_class_blocks(samples):
    test = DelaunayTwoSampleTest().fit(samples[0], np.arange(60) % 2)
    mesh = plot.WeightMatrixDisplay.from_estimator(test, n_bins=2).ax_.collections[0]
    assert 900 * np.trace(mesh.get_array()) == pytest.approx(test.statistic_)


def test_the_graphs(test):
    display = plot.GraphDisplay.from_estimator(test, k=3, ax=plt.subplots(1, 3)[1])
    expected = kneighbors_graph(test.embedding_, 3).toarray()
    assert_allclose(3 * display.graphs["3-NN"].toarray(), expected)
    counts = [len(ax.collections[0].get_segments()) for ax in display.axes_]
    assert counts == [test.weights_.nnz, 3 * 60, 3 * 59]


def test_the_projection():
    X = [[2, 2], [0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [-1, -1], [-2, -1]]
    test = DelaunayTwoSampleTest(embedder=None).fit(X, np.arange(8) % 2)
    lines = plot.SimplexDisplay.from_estimator(test, 0).ax_.lines
    assert_allclose(lines[-1].get_xydata(), [[0.5, 0.5]])


def test_edge_directions_peak_along_each_sample():
    along = np.linspace(1, 2, 20)[:, None]
    X = np.vstack([along * [1, 1], along * [-1, 1]])
    test = DelaunayTwoSampleTest(embedder=None).fit(X, np.repeat([0, 1], 20))
    lines = plot.EdgeDirectionDisplay.from_estimator(test).ax_.lines[:2]
    assert [np.argmax(line.get_ydata()) for line in lines] == [45, 135]


def test_errors(samples, test):
    with pytest.raises(NotFittedError):
        plot.EmbeddingDisplay.from_estimator(DelaunayTwoSampleTest())
    on_weights = DelaunayTwoSampleTest(method="normal").fit(test.weights_, samples[1])
    for kind, estimator, message in [
        (plot.EmbeddingDisplay, EnergyTest().fit(*samples), "has none"),
        (plot.EmbeddingDisplay, on_weights, "no points to draw"),
        (plot.NullDistributionDisplay, on_weights, "method='permutation'"),
        (plot.GridSearchDisplay, test, "Expected a GridSearchTest"),
    ]:
        with pytest.raises(ValueError, match=message):
            kind.from_estimator(estimator)


@pytest.mark.slow
def test_the_package_imports_without_its_extras():
    blocked = "import sys; sys.modules.update(matplotlib=None, tqdm=None, pandas=None)"
    command = [sys.executable, "-c", f"{blocked}; import sklearn_delaunay"]
    assert subprocess.run(command).returncode == 0
