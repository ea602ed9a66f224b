import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from sklearn_delaunay import DelaunayTwoSampleTest

SPELLINGS = {
    "text": lambda y: np.array(["z", "a"])[y],
    "list": lambda y: [("z", "a")[i] for i in y],
    "bool": lambda y: y == 0,
    "doses": lambda y: y + 0.5,
    "categorical": lambda y: pd.Categorical.from_codes(y, ["z", "a", "unused"]),
    "polars": lambda y: pl.Series(y.astype(str), dtype=pl.Categorical),
    "column": lambda y: y[:, None],
    "mixed": lambda y: np.array(["z", 1], dtype=object)[y],
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
def test_the_spelling_of_labels_does_not_matter(samples, spell):
    X, y = samples
    plain, spelled = (
        DelaunayTwoSampleTest(random_state=0).fit(X, labels) for labels in (y, spell(y))
    )
    assert spelled.p_value_ == plain.p_value_
    assert_array_equal(spelled.null_distribution_, plain.null_distribution_)
    assert set(spelled.classes_) == set(np.asarray(spell(y)).ravel())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [0] * 6}, "only one class"),
        ({"y": np.linspace(0, 1, 6)}, "continuous"),
        ({"y": [0, 1] * 4}, "inconsistent numbers of samples: 6 and 8"),
        ({"y": np.eye(6)}, "one value per row.*delaunay_test"),
        ({"groups": "mouse"}, "column itself, not its name"),
        ({"y": [0, 1, np.nan, 0, 1, 1]}, "y is missing.*row 2.*Drop"),
        ({"y": ["a", "b", np.nan, "a", "b", "b"]}, "y is missing.*row 2"),
        ({"y": pd.array([0, 1, None, 0, 1, 1], "Int64")}, "y is missing.*row 2"),
        ({"y": pd.array(["a", "b", None] * 2, "string")}, "y is missing.*row 2"),
        ({"groups": ["a", None] * 3}, "groups is missing.*row 1"),
        ({"strata": [0, 1]}, "X and strata have inconsistent"),
        ({"groups": list("aabbcc")}, "Group 'b' has more than one label.*strata"),
        ({"groups": list("aabcdd"), "strata": [0, 1] * 3}, "Group 'a' lies in more"),
    ],
)
def test_bad_designs(samples, arguments, message):
    arguments = {"y": [0, 0, 0, 1, 1, 1], **arguments}
    with pytest.raises(ValueError, match=message):
        DelaunayTwoSampleTest().fit(samples[0][:6], **arguments)


def test_too_few_relabellings_warn(samples):
    X, y = samples
    with pytest.warns(UserWarning, match=r"smallest possible p-value is 0\.1,"):
        test = DelaunayTwoSampleTest().fit(X + 9 * y[:, None], y, np.arange(60) // 10)
    assert test.p_value_ == 0.1
    with pytest.warns(UserWarning, match="smallest possible p-value is 1,"):
        assert DelaunayTwoSampleTest().fit(X, y, strata=y).p_value_ == 1
    with pytest.warns(UserWarning, match=r"is 0\.1,.*Raise n_permutations"):
        DelaunayTwoSampleTest(n_permutations=9).fit(X, y)


def test_a_reordered_index_warns(samples):
    X, y = (
        pd.DataFrame(samples[0]).sample(frac=1, random_state=0),
        pd.Series(samples[1]),
    )
    with pytest.warns(UserWarning, match=r"matched by position.*y\.loc\[X\.index\]"):
        DelaunayTwoSampleTest().fit(X, y)
    DelaunayTwoSampleTest().fit(X, y.loc[X.index])
