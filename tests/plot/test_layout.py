"""Nothing hides anything, whatever the names and however many the classes."""

import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import sparse

from sklearn_delaunay import plot
from sklearn_delaunay.power import PowerResult

from .pictures import assert_legible, legend_names, shown


def long_names(count):
    stems = ["card", "balance_not_updated_after_cheque_or_deposit", "_top up, $5$"]
    return np.array([f"{stems[number % 3]}_{number}" for number in range(count)])


def make(kind, n_classes, n_rows=300):
    """A display of points that fill a square, so that any legend inside hides some."""
    rng, names = np.random.default_rng(0), long_names(n_classes)
    plane, codes = rng.uniform(size=(n_rows, 2)), np.arange(n_rows) % n_classes
    ends = np.repeat(np.arange(n_rows), 2), rng.integers(n_rows, size=2 * n_rows)
    weights = sparse.csr_array((np.full(2 * n_rows, 0.5), ends), (n_rows, n_rows))
    points = {"embedding": plane, "y": names[codes]}
    quantiles = np.sort(rng.normal(size=(4, n_classes, 5)))
    return {
        "embedding": lambda: plot.EmbeddingDisplay(**points),
        "matrix": lambda: plot.WeightMatrixDisplay(weights=weights, y=names[codes]),
        "directions": lambda: plot.EdgeDirectionDisplay(**points, weights=weights),
        "graph": lambda: plot.GraphDisplay(**points, graphs={"a": weights}),
        "grid": lambda: plot.GridSearchDisplay(
            names=names,
            p_values=np.geomspace(0.001, 0.5, n_classes),
            adjusted_p_values=np.geomspace(0.002, 1, n_classes),
            p_value=0.01,
        ),
        "regions": lambda: plot.RegionDisplay(
            coordinates=plane,
            regions=codes,
            row_scores=np.eye(n_classes)[codes],
            classes=names,
        ),
        "features": lambda: plot.FeatureDisplay(
            names=long_names(4),
            classes=names,
            quantiles=quantiles,
            means=quantiles.mean(axis=2),
            nonzero_shares=np.full((4, n_classes), 0.5),
            adjusted_p_values=np.full(4, 0.00123),
        ),
    }[kind]()


KINDS = ["embedding", "matrix", "directions", "graph", "grid", "regions", "features"]


def slow(*cases):
    return [pytest.param(*case, marks=pytest.mark.slow) for case in cases]


@pytest.mark.parametrize(
    ("kind", "n_classes"),
    [(kind, 2) for kind in KINDS]
    + slow(*((kind, 10) for kind in ("matrix", "directions", "features")))
    + slow(*((kind, 25) for kind in ("grid", "regions", "features", "matrix")))
    + slow(("embedding", 77)),
)
def test_a_new_figure_shows_every_name_whole(kind, n_classes):
    display = make(kind, n_classes).plot()
    assert_legible(display.figure_)

    def letters(texts):
        return {re.sub(r"^\[\d+\]|\s", "", text.get_text()) for text in texts}

    drawn = letters(display.figure_.findobj(plt.Text))
    assert drawn >= {"".join(name.split()) for name in long_names(n_classes)}


@pytest.mark.parametrize(
    ("kind", "n_classes", "layout"),
    [
        ("embedding", 3, None),
        ("features", 3, None),
        ("grid", 3, "constrained"),
        *slow(*((kind, 3, None) for kind in KINDS[1:-1])),
        *slow(*((kind, 40, "constrained") for kind in ("embedding", "matrix"))),
        *slow(("features", 40, "constrained"), ("grid", 77, None)),
        *slow(("directions", 77, None)),
    ],
)
def test_a_users_axes_hold_everything_and_nothing_else_changes(kind, n_classes, layout):
    figure = Figure((11, 4), layout=layout)
    other, ax = figure.subplots(1, 2)
    before = other.get_position().bounds
    display = make(kind, n_classes).plot(ax)
    assert (display.figure_, display.ax_) == (figure, ax)
    assert other.get_position().bounds == before
    assert not other.has_data()
    assert not plt.get_fignums()
    assert_allclose(figure.get_size_inches(), (11, 4))
    assert_legible(figure)


@pytest.mark.slow
def test_a_legend_stays_off_the_next_subplot():
    figure = Figure((11, 4))
    left, right = figure.subplots(1, 2)
    make("embedding", 3).plot(left)
    make("matrix", 3).plot(right)
    assert_legible(figure)


def test_axes_that_were_placed_by_hand_stay_put():
    ax = Figure().add_axes((0.1, 0.1, 0.85, 0.8))
    make("embedding", 2).plot(ax)
    assert_allclose(ax.get_position(original=True).bounds, (0.1, 0.1, 0.85, 0.8))


def test_axes_that_share_their_limits_or_lie_in_a_subfigure():
    figure = Figure((10, 4))
    for ax in figure.subfigures(1, 2)[1].subplots(1, 2, sharex=True, sharey=True):
        display = make("embedding", 2).plot(ax)
    figure.draw_without_rendering()
    assert display.ax_.get_aspect() == 1


def test_a_short_legend_counts_what_it_leaves_out():
    display = make("embedding", 77).plot(Figure((5, 3)).subplots())
    *listed, last = legend_names(display)
    assert last == f"and {77 - len(listed)} more"
    assert max(int(text.get_text()) for text in display.ax_.texts) <= len(listed)


@pytest.mark.slow
def test_tiny_classes_get_names_of_their_own():
    y = np.repeat(["a", "b", "c", "d"], [2, 2, 2, 400])
    display = plot.WeightMatrixDisplay(weights=sparse.eye(406, k=1), y=y).plot()
    assert_legible(display.figure_)
    assert shown(display) >= set(y)


def test_the_weights_of_a_crowded_simplex_do_not_collide(rng):
    points = np.vstack([rng.normal(size=(12, 2)), [[30, 30]]])
    weights = np.append(0, np.full(12, 1 / 12))
    weights[[1, -1]] += 0.01, -0.01
    display = plot.SimplexDisplay(embedding=points, row=0, weights=weights).plot()
    assert_legible(display.figure_)
    assert sum(text.get_visible() for text in display.ax_.texts) == 8
    assert "0.09" in shown(pickle.loads(pickle.dumps(display)))


@pytest.mark.parametrize("statistic", [-0.1, 0.5, 100])
def test_the_null_distribution_stays_under_its_legend(rng, statistic):
    display = plot.NullDistributionDisplay(
        null_distribution=rng.uniform(size=999), statistic=statistic, p_value=0.5
    )
    assert_legible(display.plot().figure_)


@pytest.mark.slow
def test_many_power_curves_differ_and_share_one_legend():
    ax = Figure().subplots()
    for name in "abcdefgh":
        results = [PowerResult.from_p_values(np.array([p, 0.01])) for p in (0.5, 0.01)]
        display = plot.PowerCurveDisplay(values=[9, 5], results=results, name=name)
        display.plot(ax)
    curves = [line for line in ax.lines if line.get_gid() == "power"]
    assert len({line.get_marker() for line in curves}) == 8
    assert_allclose(curves[0].get_xydata(), [[5, 1], [9, 0.5]])
    assert legend_names(display) == list("abcdefgh")
    assert_legible(ax.figure)


def test_a_shortened_name_keeps_its_ends():
    ax = make("grid", 9).plot(Figure((4, 2), layout="constrained").subplots()).ax_
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names[0] == "card_0"
    assert re.fullmatch("balance.*….*sit_1", names[1])


@pytest.mark.parametrize("kind", ["embedding", "graph", "regions"])
def test_only_large_pictures_are_rasterised(kind):
    for n_rows in (100, 3000):
        ax = make(kind, 2, n_rows).plot(Figure().add_axes((0, 0, 1, 1))).ax_
        marks = [each for each in ax.collections if not hasattr(each, "levels")]
        assert {each.get_rasterized() for each in marks} == {n_rows == 3000}


def test_a_huge_graph_says_that_it_is_thinned():
    ax = make("graph", 2, 10_000).plot(Figure().add_axes((0, 0, 1, 1))).ax_
    assert 9900 < len(ax.collections[0].get_paths()) < 10_100
    assert "50% of the rows" in ax.get_title()


@pytest.mark.parametrize("kind", ["embedding", "graph"])
def test_wrong_axes_are_refused(kind):
    figure, axes = plt.subplots(1, 2)
    for wrong in (figure, axes):
        with pytest.raises(ValueError, match="ax must be one"):
            make(kind, 2).plot(wrong)
