import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from numpy.testing import assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_delaunay import AdaptiveTest, CombinedTest, RegionTest, plot
from sklearn_delaunay.baselines import EnergyTest
from sklearn_delaunay.exceptions import DesignWarning

from .pictures import AWKWARD_NAMES, colours_of_rows, legend_names, shown

X = np.random.default_rng(0).uniform(size=(300, 2))
Y = AWKWARD_NAMES[
    np.where(abs(X[:, 0] - 0.5) > 0.25, X[:, 0] < 0.5, np.arange(300) % 2)
]
QUICK = {"n_permutations": 99, "random_state": 0}


@pytest.fixture(scope="module")
def test():
    return RegionTest(**QUICK).fit(X, Y)


def axes():
    return Figure().add_axes((0.1, 0.1, 0.6, 0.8))


def draw(plane, regions):
    regions = np.asarray(regions)
    scores, classes = np.eye(2)[regions % 2], np.array(["even", "odd"])
    return plot.RegionDisplay(
        coordinates=plane, regions=regions, row_scores=scores, classes=classes
    ).plot(axes())


def loops(outline):
    (path,) = outline.get_paths()
    starts = np.flatnonzero(path.codes == Path.MOVETO)
    return [Path(loop) for loop in np.split(path.vertices, starts[1:])]


def inside(outline, points):
    """Within an odd number of loops, so that a hole is outside."""
    return sum(loop.contains_points(points) for loop in loops(outline)) % 2 == 1


@pytest.mark.parametrize("alpha", [0.01, 0.5])
def test_flagged_rows_have_the_colour_of_the_class_in_excess(test, alpha):
    display = plot.RegionDisplay.from_estimator(test, coordinates=X, alpha=alpha)
    handles = display.ax_.get_legend().legend_handles
    key = dict(
        zip(
            (to_rgba(h.get_color()) for h in handles),
            legend_names(display),
            strict=True,
        )
    )
    read = np.array([key[tuple(colour)] for colour in colours_of_rows(display.ax_, X)])
    assert_array_equal(read != "(not flagged)", test.row_p_values_ <= alpha)
    assert set(read[X[:, 0] < 0.25]) - {"(not flagged)"} == {AWKWARD_NAMES[1]}
    assert set(read[X[:, 0] > 0.75]) - {"(not flagged)"} == {AWKWARD_NAMES[0]}
    assert shown(display) >= set(AWKWARD_NAMES)
    for label in display.ax_.texts:
        (row,) = np.flatnonzero(np.all(np.equal(X, label.xy), axis=1))
        assert label.get_text() == str(test.regions(alpha)[row])


@pytest.mark.parametrize("units", [(1, 1), (1e-6, 1e6)])
@pytest.mark.parametrize(("shape", "n_loops"), [("ring", 2), ("arc", 1), ("pieces", 2)])
def test_an_outline_follows_its_region(rng, shape, n_loops, units):
    plane = rng.uniform(-1, 1, size=(3000, 2))
    off_ring = abs(np.hypot(*plane.T) - 0.7) - 0.15
    beyond = {
        "ring": off_ring,
        "arc": np.maximum(off_ring, -plane[:, 1]),
        "pieces": np.hypot(abs(plane[:, 0]) - 0.6, plane[:, 1]) - 0.3,
    }[shape]
    plane = plane * units
    outline = draw(plane, np.where(beyond < 0, 0, -1)).outlines_[0]
    assert len(loops(outline)) == n_loops
    assert inside(outline, plane[beyond < 0]).mean() > 0.9
    assert not inside(outline, plane[beyond > 0.1]).any()


def test_a_straggler_does_not_stretch_an_outline(rng):
    plane = np.vstack([rng.normal(size=(200, 2)), [[15, 15]]])
    outline = draw(plane, np.zeros(201, int)).outlines_[0]
    assert not inside(outline, [[15, 15], [7, 7]]).any()


@pytest.mark.parametrize(
    "plane", [np.ones((30, 2)), np.c_[np.arange(30.0), np.zeros(30)], X[:30]]
)
@pytest.mark.parametrize("size", [1, 3, 25])
def test_single_rows_copies_and_lines_are_outlined(plane, size):
    display = draw(plane, np.where(np.arange(30) < size, 0, -1))
    assert inside(display.outlines_[0], plane[:size]).mean() > 0.7


@pytest.mark.slow
def test_dozens_of_regions_are_outlined_unless_they_lie_on_each_other(rng):
    regions, plane = np.repeat(np.arange(30), 15), rng.normal(size=(450, 2))
    apart = draw(plane + 12 * np.column_stack(np.divmod(regions, 6)), regions)
    assert list(apart.outlines_) == list(range(30))
    assert apart.ax_.get_title() == "30 regions at level 0.05"
    assert legend_names(apart) == ["even", "odd"]
    piled = draw(plane, regions)
    assert len(piled.outlines_) < 8
    assert piled.ax_.get_title().endswith(f", {len(piled.outlines_)} outlined")


def test_with_many_classes_each_number_names_its_class(rng):
    regions, classes = np.repeat(np.arange(12), 5), np.array(list("abcdefghijklm"))
    display = plot.RegionDisplay(
        coordinates=rng.normal(size=(60, 2)),
        regions=regions,
        row_scores=np.eye(13)[12 - regions],
        classes=classes,
    ).plot(axes())
    assert legend_names(display) == [f"[{n}] {classes[12 - n]}" for n in range(12)]


def test_no_region():
    alike = RegionTest(**QUICK).fit(X, np.arange(300) % 2)
    display = plot.RegionDisplay.from_estimator(alike, alpha=0.01)
    assert "No region at level 0.01" in shown(display)
    assert not display.outlines_
    assert (
        len(np.unique(colours_of_rows(display.ax_, display.coordinates), axis=0)) == 1
    )


@pytest.mark.parametrize(
    "estimator",
    [
        AdaptiveTest(metric="cityblock", **QUICK),
        make_pipeline(StandardScaler(), RegionTest(**QUICK)),
        CombinedTest([("a", EnergyTest()), ("b", AdaptiveTest())], **QUICK),
    ],
)
def test_any_estimator_that_holds_a_region_test(estimator):
    display = plot.RegionDisplay.from_estimator(estimator.fit(X, Y), ax=axes())
    assert np.mean(display.regions[abs(X[:, 0] - 0.5) > 0.35] >= 0) > 0.8
    assert display.ax_.get_xlabel() == "Principal component 1"


@pytest.mark.parametrize("library", [pd, pl])
def test_a_frame_names_the_axes(test, library):
    frame = library.DataFrame({"east": X[:, 0], "north": X[:, 1]})
    display = plot.RegionDisplay.from_estimator(test, coordinates=frame, ax=axes())
    assert (display.ax_.get_xlabel(), display.ax_.get_ylabel()) == ("east", "north")
    assert_array_equal(display.coordinates, X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coordinates": X[1:]}, r"expected shape \(300, 2\), got \(299, 2\)"),
        ({"coordinates": np.hstack([X, X])}, "Choose two columns"),
        ({"coordinates": X[:, 0]}, "two numeric columns"),
        ({"coordinates": "X_umap"}, "two numeric columns"),
        ({"coordinates": np.where(X[4, 1] == X, np.nan, X)}, "row 4 has NaN"),
        ({"alpha": 5}, "alpha must be"),
        ({"correction": "holm"}, "correction must be"),
    ],
)
def test_bad_arguments(test, options, message):
    with pytest.raises(ValueError, match=message):
        plot.RegionDisplay.from_estimator(test, **options)


def test_estimators_without_regions():
    with pytest.raises(NotFittedError):
        plot.RegionDisplay.from_estimator(RegionTest())
    with pytest.raises(ValueError, match="Fit a RegionTest"):
        plot.RegionDisplay.from_estimator(EnergyTest(**QUICK).fit(X, Y))


def test_the_false_discovery_rate_flags_by_q_values(test):
    display = plot.RegionDisplay.from_estimator(test, correction="fdr", ax=axes())
    grey = colours_of_rows(display.ax_, display.coordinates)[:, :3].std(axis=1) < 1e-9
    assert_array_equal(~grey, test.row_q_values_ <= 0.05)
    assert np.sum(~grey) > np.sum(test.row_p_values_ <= 0.05)
    assert "at false-discovery rate 0.05" in display.ax_.get_title()


@pytest.mark.parametrize("correction", ["fwer", "fdr"])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_too_few_samples_get_a_descriptive_map(correction, n_classes):
    """Two samples in each class; only the last class has rows on the right."""
    sample = np.arange(300) % (2 * n_classes)
    code, names = sample % n_classes, np.array(["$\\bad{$", "_hidden", "z"])
    plane = X + np.outer((code == n_classes - 1) & (X[:, 1] > 0.5), [2, 0])
    with pytest.warns(DesignWarning, match="smallest possible p-value"):
        few = RegionTest(**QUICK).fit(plane, names[code], groups=sample)
    display = plot.RegionDisplay.from_estimator(
        few, coordinates=plane, correction=correction, ax=axes()
    )
    assert display.ax_.get_title().startswith("Descriptive map of scores\nToo few")
    assert not display.outlines_
    (dots,) = display.ax_.collections
    drawn = dots.get_array()[np.argsort(dots.get_offsets()[:, 0].data)]
    scores = few.row_scores_[np.argsort(plane[:, 0])]
    assert_array_equal(drawn, scores[:, 1] if n_classes == 2 else scores.max(axis=1))
    if n_classes == 2:
        assert any(text.endswith("_hidden →") for text in shown(display))
        red, _, blue, _ = colours_of_rows(display.ax_, plane)[plane[:, 0] > 2].T
        assert np.all(red > blue)  # the orange of the second class


def test_regions_are_drawn_as_soon_as_a_flag_is_possible(test):
    def title(alpha):
        display = plot.RegionDisplay.from_estimator(test, alpha=alpha, ax=axes())
        return display.ax_.get_title()

    assert "Descriptive" in title(0.005)
    assert "regions at level 0.01" in title(0.01)
