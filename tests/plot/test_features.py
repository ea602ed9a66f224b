import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import sparse

from sklearn_delaunay import AdaptiveTest, FeatureTest, plot
from sklearn_delaunay.baselines import EnergyTest

from .pictures import AWKWARD_NAMES, shown

QUICK = {"n_permutations": 99, "random_state": 0}


def draw(estimator, **options):
    ax = Figure().add_axes((0.3, 0.1, 0.4, 0.8))
    return plot.FeatureDisplay.from_estimator(estimator, ax=ax, **options)


def written_beside(display, row):
    """The texts at the height of one feature, in the order of their columns."""
    texts = [text for text in display.ax_.texts if abs(text.xy[1] - row) < 0.5]
    return [text.get_text().replace("−", "-") for text in texts]


@pytest.mark.parametrize("n_classes", [2, 6])
def test_the_boxes_read_true_on_their_own_scales(rng, n_classes):
    y = np.arange(240) % n_classes
    noise = rng.normal(size=(240, 3)) + y[:, None] * [0, 4, 0.5]
    frame = pd.DataFrame(noise * [1e6, 1e-4, 30] + [0, 0.99, -5], columns=[*"abc"])
    test = FeatureTest(**QUICK).fit(frame, y)
    display = draw(test)
    names = [label.get_text() for label in display.ax_.get_yticklabels()]
    assert names == ["b", "c", "a"]
    whiskers, boxes, medians, means = display.ax_.collections
    along = 0 if n_classes == 2 else 1
    drawn = np.hstack(
        [
            np.array(whiskers.get_segments())[:, :, along],
            [box.vertices[:2, along] for box in boxes.get_paths()],
            np.array(medians.get_segments())[:, :1, along],
            means.get_offsets()[:, [along]],
        ]
    ).reshape(3, n_classes, 6)
    for row, name in enumerate(names):
        low, high, p_value = map(float, written_beside(display, row))
        shares = drawn[row] if n_classes == 2 else 0.5 - (drawn[row] - row) / 0.86
        read = low + (shares - 0.03) / 0.94 * (high - low)
        by_class = frame[name].groupby(y)
        expected = [by_class.quantile(q) for q in (0.05, 0.95, 0.25, 0.75, 0.5)]
        expected = np.column_stack([*expected, by_class.mean()])
        assert_allclose(read, expected, rtol=0, atol=1e-6 * (high - low))
        assert p_value == test.results_["adjusted_p_value"]["abc".index(name)]


def test_a_rare_gene_still_shows_its_difference():
    """Every quantile is zero in both classes."""
    counts = np.zeros((1000, 2))
    counts[:20, 1], counts[-1, 1] = 5, 1
    test = FeatureTest(**QUICK).fit(sparse.csr_array(counts), np.arange(1000) >= 500)
    display = draw(test)
    assert written_beside(display, 0)[:4] == ["0", "0.2", "4%", "<1%"]
    assert written_beside(display, 1)[:4] == ["0", "1", "0%", "0%"]
    means = display.ax_.collections[-1].get_offsets()[:2, 0]
    assert means[0] - means[1] > 0.9


def test_an_adaptive_test_with_names_as_typed(samples):
    frame = pd.DataFrame(samples[0], columns=["$\\a{$", "_b", "<c>", "d"])
    test = AdaptiveTest(**QUICK).fit(frame, AWKWARD_NAMES[samples[1]])
    assert shown(draw(test)) >= {*frame.columns, *AWKWARD_NAMES}
    assert draw(test, n_features=2).names == draw(test).names[:2]
    with pytest.raises(ValueError, match="n_features must be"):
        draw(test, n_features=0)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (AdaptiveTest(metric="cosine", **QUICK), "coordinates.*Fit a FeatureTest"),
        (EnergyTest(**QUICK), "tests none. Fit a FeatureTest"),
    ],
)
def test_estimators_without_the_users_features(samples, estimator, message):
    with pytest.raises(ValueError, match=message):
        draw(estimator.fit(*samples))


def test_names_for_a_sparse_matrix(rng):
    y = np.arange(60) % 2
    X = sparse.csr_array(rng.poisson(1 + y[:, None] * [0, 5, 0]))
    test = FeatureTest(**QUICK).fit(X, y)
    assert draw(test, feature_names=pd.Index([*"abc"]), n_features=1).names == ["b"]
    with pytest.raises(ValueError, match="2 names, but the test was fitted on 3"):
        draw(test, feature_names=["a", "b"])


@pytest.mark.parametrize("kind", [FeatureTest, AdaptiveTest])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_covariates_are_taken_off_the_boxes(rng, kind, container):
    """The second class is older. Age moves both features, and the class only one."""
    age = rng.normal(size=300)
    y = rng.uniform(size=300) < 1 / (1 + np.exp(-age))
    X = 50 + 10 * age[:, None] + rng.normal(size=(300, 2)) + y[:, None] * [0, 2]
    assert np.all(X[y].mean(axis=0) - X[~y].mean(axis=0) > 5)
    display = draw(kind(**QUICK).fit(container(X), y, covariates=age))
    assert display.names == ["x1", "x0"]
    real, spurious = np.diff(display.means).ravel()
    assert 1 < real < 2.5 and abs(spurious) < 0.4
    assert_allclose(display.means @ [np.mean(~y), np.mean(y)], X.mean(axis=0)[::-1])
    assert display.ax_.get_title() == "Adjusted for covariates"
