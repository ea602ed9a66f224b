from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from sklearn_delaunay import DelaunayIndependenceTest, DelaunayTwoSampleTest, plot
from sklearn_delaunay.plot._colours import BACKGROUND_GREY, class_colours

from .pictures import colours_of_rows, legend_names, shown

# On linear RGB, after Viénot, Brettel and Mollon.
VISION = {
    "typical": np.eye(3),
    "protanopia": [[0.112, 0.888, 0], [0.112, 0.888, 0], [0.004, -0.004, 1]],
    "deuteranopia": [[0.293, 0.707, 0], [0.293, 0.707, 0], [-0.022, 0.022, 1]],
}


def smallest_difference(colours, vision):
    """The CIELAB distance between the two colours that look most alike."""
    rgb = np.asarray(colours)[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.41, 0.36, 0.18], [0.21, 0.72, 0.07], [0.02, 0.12, 0.95]])
    xyz = linear @ np.transpose(vision) @ to_xyz.T / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 4 / 29).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    return min(np.linalg.norm(a - b) for a, b in combinations(lab, 2))


@pytest.mark.parametrize("n_classes", [6, 10])
@pytest.mark.parametrize("vision", VISION)
def test_colour_blind_readers_can_tell_classes_apart(n_classes, vision):
    colours = np.vstack([class_colours(n_classes), to_rgba(BACKGROUND_GREY)])
    assert smallest_difference(colours, VISION[vision]) > 10
    # matplotlib's own colours fail this check.
    assert smallest_difference(plt.get_cmap("tab10").colors, VISION["protanopia"]) < 10


@pytest.fixture(scope="module")
def test():
    X = np.random.default_rng(0).normal(size=(60, 2))
    return DelaunayTwoSampleTest(embedder=None).fit(X, np.arange(60) % 2)


def draw(test, color, **options):
    ax = Figure().add_axes((0.1, 0.1, 0.6, 0.8))
    return plot.EmbeddingDisplay.from_estimator(test, color=color, ax=ax, **options)


def test_high_local_scores_keep_their_differences(rng):
    """Most scores lie close to the largest, as where two samples hardly overlap."""
    scores, plane = 0.5 - rng.exponential(0.06, 500), rng.normal(size=(500, 2))
    display = plot.EmbeddingDisplay(embedding=plane, y=scores > 0, local_scores=scores)
    colours = colours_of_rows(display.plot().ax_, plane)[np.argsort(scores)]
    assert smallest_difference(colours[[125, 250, 375]], VISION["typical"]) > 20
    assert display.ax_.collections[0].get_clim()[1] == scores.max()


@pytest.mark.parametrize("scores", [[-0.5, 0, 0.5], [0.0, 0, 0]])
def test_a_score_of_zero_is_grey_and_a_negative_one_blue(scores):
    plane = np.eye(3)[:, :2]
    display = plot.EmbeddingDisplay(embedding=plane, y=[0, 0, 1], local_scores=scores)
    red, _, blue, _ = colours_of_rows(display.plot().ax_, plane).T
    assert np.sign(np.round(red - blue, 1)).tolist() == np.sign(scores).tolist()


@pytest.mark.parametrize("wrap", [np.array, list, pd.Series, pl.Series, pd.DataFrame])
def test_numbers_colour_their_own_rows(test, wrap):
    values = np.linspace(3, 8, 60)
    values[7] = np.nan
    colours = colours_of_rows(draw(test, wrap(values)).ax_, test.embedding_)
    expected = plt.get_cmap("viridis")((values - 3) / 5)
    expected[7] = to_rgba(BACKGROUND_GREY)
    assert_allclose(colours, expected, atol=0.01)


DAYS = pd.date_range("2024-03-01", periods=60, tz="Europe/Paris")
TIMES = {
    "zoned index": DAYS,
    "zoned series": pd.Series(DAYS),
    "zoned array": DAYS.array,
    "zoned polars": pl.Series(DAYS.tz_convert("UTC").to_pydatetime().tolist()),
    "numpy": DAYS.tz_localize(None).to_numpy(),
    "dates": list(DAYS.date),
    "durations": pd.Series(DAYS - DAYS[0]),
}


@pytest.mark.parametrize("name", TIMES)
def test_times_get_a_colour_bar_as_colours_and_as_an_outcome(test, name):
    outcome = DelaunayIndependenceTest(embedder=None, n_permutations=99)
    outcome.fit(test.embedding_, TIMES[name])
    for display in (draw(test, TIMES[name]), draw(outcome, "class")):
        colours = colours_of_rows(display.ax_, test.embedding_)
        assert_allclose(colours, plt.get_cmap("viridis")(np.arange(60) / 59), atol=0.02)
    assert ("(days)" if name == "durations" else "Apr") in shown(display)


def test_a_bare_categorical_as_an_outcome(test):
    doses = pd.Categorical([1, 5, 10] * 20)
    outcome = DelaunayIndependenceTest(embedder=None).fit(test.embedding_, doses)
    colours = colours_of_rows(draw(outcome, "class").ax_, test.embedding_)
    assert_allclose(colours[:3], plt.get_cmap("viridis")([0, 4 / 9, 1.0]))


def test_an_outlier_does_not_flatten_the_colours(rng):
    values, plane = np.append(rng.uniform(size=499), 1e6), rng.normal(size=(500, 2))
    display = plot.EmbeddingDisplay(embedding=plane, y=values, color=values).plot()
    (dots,) = display.ax_.collections
    assert dots.get_clim()[1] < 1
    assert dots.colorbar.extend == "both"


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (["b", "_a", "$c$"] * 20, ["$c$", "_a", "b"]),
        (["b", np.nan, "a"] * 20, ["a", "b", "(missing)"]),
        (np.array([10, 2, -1] * 20), ["-1", "2", "10"]),
        (np.array([True, False, True] * 20), ["False", "True"]),
        (pd.Series([0.5, 1.5, 0.5] * 20, dtype="category"), ["0.5", "1.5"]),
        (pl.Series(["x", None, "y"] * 20, dtype=pl.Categorical), [*"xy", "(missing)"]),
        (pd.Categorical([0.5, None, 1.5] * 20), ["0.5", "1.5", "(missing)"]),
        (np.ma.masked_equal([1, 0, 2] * 20, 0), ["1", "2", "(missing)"]),
    ],
)
def test_categories_get_a_legend_that_matches_their_rows(test, values, names):
    display = draw(test, values)
    assert legend_names(display) == names
    handles = display.ax_.get_legend().legend_handles
    key = {to_rgba(h.get_color()): n for h, n in zip(handles, names, strict=True)}
    read = [key[tuple(c)] for c in colours_of_rows(display.ax_, test.embedding_)]
    assert read == [str(v) if str(v) in names else "(missing)" for v in values]


@pytest.mark.parametrize("values", [np.arange(60), np.arange(60) % 2])
def test_names_of_columns_are_shown_as_typed(test, values):
    coordinates = pd.DataFrame(test.embedding_, columns=["$\\x{$", "_y"])
    display = draw(test, pd.Series(values, name="$\\age{$"), coordinates=coordinates)
    assert shown(display) >= {"$\\x{$", "_y", "$\\age{$"}


@pytest.mark.parametrize(
    ("color", "message"),
    [
        ("age", "not its name"),
        (None, "one value per row of X"),
        (np.zeros(59), "one value per row of X"),
        (np.zeros((60, 3)), r"has shape \(60, 3\)"),
        (np.full(60, np.nan), "Every value of color is missing"),
        (np.zeros(60, complex), "use numbers or text"),
    ],
)
def test_bad_colours_are_refused_before_a_figure_opens(test, color, message):
    with pytest.raises(ValueError, match=message):
        plot.EmbeddingDisplay.from_estimator(test, color=color)
    assert not plt.get_fignums()
