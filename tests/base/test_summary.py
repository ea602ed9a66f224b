import pickle
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError
from sklearn.neighbors import KNeighborsTransformer

from sklearn_delaunay import (
    AdaptiveTest,
    CombinedTest,
    DelaunayIndependenceTest,
    DelaunayTwoSampleTest,
    FeatureTest,
    GridSearchTest,
    OmnibusTest,
    RegionTest,
    baselines,
)
from sklearn_delaunay._base._summary import Section, Summary
from sklearn_delaunay._utils._text import as_name, as_p_value

FEW = {"n_permutations": 99, "random_state": 0}


class Page(HTMLParser):
    """The tags and the visible text of some HTML."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def words(test):
    return " ".join(str(test.summary()).split())


def tables(test):
    return {section.heading: section.table for section in test.summary().sections}


@pytest.fixture
def apart(rng):
    """The class "treated" is far higher in the column "b"."""
    y = np.tile(["treated", "control"], 40)
    X = pd.DataFrame(rng.standard_normal((80, 3)), columns=list("abc"))
    return X.assign(b=X["b"] + 4 * (y == "treated")), y


@pytest.mark.parametrize(
    "test",
    [
        DelaunayTwoSampleTest(**FEW),
        AdaptiveTest(**FEW),
        RegionTest(**FEW),
        FeatureTest(**FEW),
        OmnibusTest(**FEW),
        *(getattr(baselines, name)(**FEW) for name in baselines.__all__),
    ],
    ids=lambda test: type(test).__name__,
)
def test_text_and_html_say_the_same(test, apart):
    with pytest.raises(NotFittedError):
        test.summary()
    test = pickle.loads(pickle.dumps(test.fit(*apart)))
    text, page = words(test), Page(test.summary()._repr_html_())
    assert "control (40 rows) and treated (40 rows)" in text
    assert f"p = {test.p_value_:.3g}." in text
    assert "member of a family" not in text
    assert " ".join(page.texts).split() == [w for w in text.split() if "==" not in w]
    assert max(map(len, str(test.summary()).splitlines())) < 80


def test_says_when_p_is_the_smallest_possible(apart):
    test = DelaunayTwoSampleTest(**FEW).fit(*apart)
    assert "smallest possible with this many relabellings" in words(test)
    X, y = apart[0][:8], apart[1][:8]
    assert "smallest possible in this design" in words(test.fit(X, y))
    assert "all 70 possible labellings" in words(test)
    text = words(test.set_params(method="normal").fit(*apart))
    assert "large-sample" in text
    assert "smallest" not in text


def test_a_large_p_value_is_not_called_sameness(apart):
    X, y = apart
    test = AdaptiveTest(**FEW).fit(X.drop(columns="b"), y)
    assert test.p_value_ > 0.05
    assert "does not show that the classes are the same" in words(test)
    assert "smallest" not in words(test)
    assert "Regions" not in tables(test)
    groups, strata = (
        np.char.add(y, (np.arange(80) // 16).astype(str)),
        np.arange(80) // 16,
    )
    with pytest.warns(UserWarning, match="smallest possible"):
        text = words(DelaunayTwoSampleTest().fit(X, y, groups, strata))
    assert "10 groups are taken as independent within each of 5 strata" in text
    assert "No p-value below 0.0625 was possible" in text
    assert "There is no interval" in text


def test_adaptive_report_holds_its_findings(apart):
    test = AdaptiveTest(**FEW).fit(*apart)
    found, (low, high) = tables(test), test.effect_size_interval()
    assert f"{test.effect_size_:.2f} (95% interval {low:.2f} to {high:.2f})" in words(
        test
    )
    assert sorted(found["Kinds"]["kind"]) == sorted(test.results_["name"])
    labels = dict(test.tests_)["region"].regions()
    assert test.regions().tolist() == labels.tolist()
    assert found["Regions"]["rows"][0] == str(np.sum(labels == 0))
    most = pd.Series(apart[1][labels == 0]).mode()[0]
    assert found["Regions"]["class in excess"][0] == most
    assert found["Features"]["feature"] == ["b"]
    assert found["Features"]["location"][0].startswith("+")
    assert "higher, or wider, in class treated" in words(test)
    assert "local weights" not in words(test)
    test.set_params(neighbors=KNeighborsTransformer(n_neighbors=32)).fit(*apart)
    assert "used local weights" in words(test)


def test_adaptive_report_names_no_feature_under_another_metric(apart):
    test = AdaptiveTest(metric="cityblock", **FEW).fit(*apart)
    assert tables(test)["Features"] is None
    assert "use FeatureTest" in words(test)
    assert "metric is cityblock" in words(test)


def test_families_list_adjusted_p_values_and_members_disown_theirs(samples):
    grid = {"n_neighbors": [3, 6, 12], "n_components": [1, 2, 3]}
    search = GridSearchTest(DelaunayTwoSampleTest(), grid, random_state=0).fit(*samples)
    adjusted = np.sort(search.results_["adjusted_p_value"])
    assert adjusted[0] > search.results_["p_value"].min()
    shown = tables(search)["Settings"]["adjusted p"]
    np.testing.assert_allclose(np.array(shown, float), adjusted[:8])
    assert "9 settings tried" in words(search)
    assert "Do not report it" in words(search.best_estimator_)
    assert "Do not report it" not in words(search.best_estimator_.fit(*samples))

    inner = [("kinds", OmnibusTest()), ("energy", baselines.EnergyTest())]
    family = CombinedTest(inner, **FEW).fit(*samples)
    assert sorted(tables(family)["Tests"]["test"]) == ["energy", "kinds"]
    assert all("Do not report it" in words(test) for _, test in family.tests_)


def test_a_numeric_outcome_has_its_own_words(apart):
    X = apart[0]
    text = words(DelaunayIndependenceTest(**FEW).fit(X, X["b"]))
    assert "80 different values in 80 rows" in text
    assert "evidence that y depends on X" in text
    assert "class" not in text


def test_many_classes_are_counted_and_not_named(rng):
    y = np.repeat(np.arange(77), np.arange(77) % 3 + 3)
    test = DelaunayTwoSampleTest(**FEW).fit(rng.standard_normal((len(y), 2)), y)
    assert "77 classes of 3 to 5 rows each, 307 in all." in words(test)


def test_hostile_names_stay_text(apart):
    X, y = apart
    names = ["<script>alert(1)</script>", "$x^2$ & <b>", "_hidden"]
    y = np.where(y == "treated", names[1], names[2])
    test = AdaptiveTest(**FEW).fit(X.rename(columns={"b": names[0]}), y)
    page = Page(test.summary()._repr_html_())
    assert not page.tags & {"script", "b"}
    for name in names:
        assert name in page.texts
        assert name in str(test.summary())


@given(st.text(" aW<>&\"'$\n\r\t\x1b\x85\u2028\u202e基", max_size=60))
def test_any_name_keeps_to_one_cell(name):
    cell = as_name(name)
    summary = Summary("Title", [Section("Heading", "Text.", {"name": [cell]})])
    assert len(str(summary).splitlines()) == 5
    assert Page(summary._repr_html_()).texts[-1] == cell


def test_rounding_never_hides_which_side_of_the_level_p_is_on():
    assert [as_p_value(p) for p in (0.05, 0.050004, 1 / 3)] == [
        "0.05",
        "0.050004",
        "0.333",
    ]


def test_groups_of_one_row_are_pointed_out(samples):
    test, phrase = baselines.EnergyTest(**FEW), "groups have no effect"
    assert phrase in words(test.fit(*samples, groups=np.arange(60)))
    assert phrase not in words(test.fit(*samples, groups=np.arange(60) // 2))
    assert phrase not in words(test.fit(*samples))


def test_a_flag_beside_a_large_p_value_is_explained():
    y, seen = np.arange(100) % 2, set()
    for seed in range(20):
        X = np.random.default_rng(seed).standard_normal((100, 300))
        X[:, 0] += 0.8 * y
        test = FeatureTest(**FEW).fit(X, y)
        disagree = test.results_["adjusted_p_value"].min() <= 0.05 < test.p_value_
        assert ("a separate test" in words(test)) == disagree
        seen.add(bool(disagree))
    assert seen == {False, True}
