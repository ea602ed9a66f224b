"""TableDisplay shows the flagged columns, with their true shares."""

import numpy as np
import pandas as pd
import pytest

from sklearn_delaunay import FeatureTest, TableTest
from sklearn_delaunay.plot import TableDisplay

from .pictures import AWKWARD_NAMES, assert_legible, shown

plt = pytest.importorskip("matplotlib.pyplot")
Y = np.resize(AWKWARD_NAMES, 200)


def fit(X, y=Y):
    return TableTest(n_permutations=99, random_state=0).fit(X, y)


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 3)), columns=["$\\no$", "b" * 90, "c"])
    return X.assign(town=rng.choice(["Ayr", "$x^$"], 200))


@pytest.fixture(scope="module")
def spoiled(table):
    X = table.copy()
    X.iloc[:80:2, 0], X.iloc[:60:2, 3] = 99, None
    X.iloc[::2, 1] += 1
    return fit(X)


def test_the_telling_value_is_marked_at_its_share(spoiled):
    display = TableDisplay.from_estimator(spoiled)
    assert {"3 of 4 columns flagged", "$\\no$", *AWKWARD_NAMES} <= shown(display)
    assert_legible(display.figure_)
    at = [panel["name"] for panel in display.panels].index("$\\no$")
    ax = display.axes_[at]
    place = [text.get_text() for text in ax.get_yticklabels()].index("99")
    assert [bars[place].get_width() for bars in ax.containers] == pytest.approx(
        [0.4, 0]
    )
    assert np.flatnonzero(display.panels[at]["is_telling"]).tolist() == [place]
    assert len(ax.patches) == 1 + sum(map(len, ax.containers))


def test_it_draws_in_given_axes(spoiled):
    figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    display = TableDisplay.from_estimator(spoiled, n_columns=1, ax=axes[1])
    assert display.axes_ == [axes[1]] and "3 of 4 columns flagged" in display.note
    assert_legible(figure)


def test_what_is_not_flagged_gets_no_finding(table):
    display = TableDisplay.from_estimator(fit(table, np.arange(200) % 7))
    assert display.note.startswith("None of 4 columns flagged")
    assert all(ax.get_title().startswith("not flagged") for ax in display.axes_)
    assert not any(ax.patches for ax in display.axes_)
    assert_legible(display.figure_)


def test_another_test_is_refused(table):
    test = FeatureTest(n_permutations=19).fit(table[["c"]], Y)
    with pytest.raises(ValueError, match="use FeatureDisplay"):
        TableDisplay.from_estimator(test)
