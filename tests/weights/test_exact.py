from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import Delaunay
from scipy.stats import ortho_group

from sklearn_delaunay import DelaunayWeightTransformer
from sklearn_delaunay.weights import _solve_block as _solver

from ..certificates import assert_certified, assert_stochastic, seeds

REFERENCES = [
    "gaussian_d2",
    "uniform_d3",
    "gaussian_d5",
    "gaussian_d10",
    "gaussian_d20",
]


def gamma(X, **params):
    return DelaunayWeightTransformer(**params).fit_transform(X)


def lattice(rng, n_dims, n_points):
    return np.unique(rng.integers(rng.integers(2, 6), size=(n_points, n_dims)), axis=0)


@pytest.mark.parametrize("kind", ["exact", "stereographic"])
@pytest.mark.parametrize("name", REFERENCES)
def test_reference_weights(name, kind):
    data = np.load(Path(__file__).parents[1] / "data" / f"{name}.npz")
    eta = None if kind == "exact" else float(data["eta"])
    assert_allclose(gamma(data["X"], eta=eta).toarray(), data[kind], atol=1e-7, rtol=0)


@given(seeds, st.integers(1, 50), st.integers(2, 150))
def test_certificates_in_any_dimension(seed, n_dims, n_points):
    rng = np.random.default_rng(seed)
    # Radii of many sizes put points inside the hull even in many dimensions.
    X = rng.standard_normal((n_points, n_dims)) * rng.random((n_points, 1)) ** 3
    assert_certified(X, gamma(X))


@given(seeds, st.integers(2, 4), st.integers(8, 400))
def test_agrees_with_scipy(seed, n_dims, n_points):
    X = np.random.default_rng(seed).standard_normal((n_points, n_dims))
    weighter = DelaunayWeightTransformer()
    weights = weighter.fit_transform(X).toarray()
    for row in range(5):
        mesh = Delaunay(np.delete(X, row, axis=0))
        simplex = mesh.find_simplex(X[row])
        assert weighter.outside_hull_[row] == (simplex < 0)
        if simplex >= 0:
            to_simplex = mesh.transform[simplex]
            shares = to_simplex[:-1] @ (X[row] - to_simplex[-1])
            expected = np.zeros(n_points - 1)
            expected[mesh.simplices[simplex]] = [*shares, 1 - shares.sum()]
            assert_allclose(np.delete(weights[row], row), expected, atol=1e-8)


@given(seeds, st.integers(1, 7), st.integers(20, 200), st.booleans())
def test_lattices(seed, n_dims, n_points, rotate):
    rng = np.random.default_rng(seed)
    X = lattice(rng, n_dims, n_points).astype(float)
    if rotate:  # ties are then only up to rounding
        X = X @ ortho_group.rvs(n_dims + 1, random_state=rng)[:n_dims]
    assert_certified(X, gamma(X), by_programme=True, rows=range(0, len(X), 10))
    assert_certified(X, gamma(X))


@given(seeds, st.integers(2, 8), st.integers(3, 17), st.booleans())
def test_near_flat_sets(seed, n_dims, exponent, on_lattice):
    rng = np.random.default_rng(seed)
    n_flat = rng.integers(1, n_dims)
    X = lattice(rng, n_flat, 60) if on_lattice else rng.standard_normal((60, n_flat))
    thin = 10.0**-exponent * rng.standard_normal((len(X), n_dims - n_flat))
    X = np.hstack([X, thin]) @ ortho_group.rvs(n_dims, random_state=rng)
    assert_certified(X, gamma(X))


@given(seeds, st.integers(1, 6), st.integers(3, 16))
def test_copies_and_near_copies(seed, n_dims, exponent):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((30, n_dims))[rng.integers(30, size=60)]
    X[:20] += 10.0**-exponent * rng.standard_normal((20, n_dims))
    weights = gamma(X)
    assert_stochastic(weights)
    gaps = np.linalg.norm(X[:, None] - X, axis=2)
    # Closer than this, the certificate itself would be lost to rounding.
    clear = ~((gaps > 0) & (gaps < 1e-7)).any(axis=1)
    assert_certified(X, weights, rows=np.flatnonzero(clear))
    np.fill_diagonal(gaps, np.inf)
    misses = np.linalg.norm(weights @ X - X, axis=1)
    assert np.all(misses <= gaps.min(axis=1) * (1 + 1e-8) + 1e-12)


@given(seeds, st.integers(1, 6), st.integers(-250, 250))
def test_extreme_scales(seed, n_dims, exponent):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((50, n_dims)) * 10.0 ** rng.integers(-4, 5, n_dims)
    X[0] *= 10.0 ** rng.integers(7)
    X *= 10.0**exponent
    assert_certified(X, gamma(X))


@given(seeds, st.integers(1, 5), st.sampled_from([0.01, 1, 15, 1e6]), st.booleans())
def test_stereographic_weights_always_end(seed, n_dims, eta, on_lattice):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((80, n_dims))
    X = X.round() if on_lattice else X
    weighter = DelaunayWeightTransformer(eta=eta)
    assert_stochastic(weighter.fit_transform(X))
    exact = DelaunayWeightTransformer().fit(X)
    assert_array_equal(weighter.outside_hull_, exact.outside_hull_)


def test_a_large_eta_gives_the_exact_weights_inside_the_hull(rng):
    X = rng.standard_normal((300, 3))
    inside = ~DelaunayWeightTransformer().fit(X).outside_hull_
    assert abs(gamma(X, eta=1e4) - gamma(X))[inside].max() < 1e-9


def test_stereographic_weights_need_enough_points(rng):
    with pytest.raises(ValueError, match=r"n >= d \+ 2.*eta=None"):
        gamma(rng.standard_normal((5, 4)), eta=15)


ANGLES = np.arange(24) * np.pi / 12
SHAPES = {
    "grid": np.array(list(product(range(6), repeat=2)), dtype=float),
    "cube": np.array(list(product(range(2), repeat=6)), dtype=float),
    "circle": np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]),
    "line": np.outer(np.arange(20) ** 1.5, [0.3, -0.7, 1.1]),
}


@pytest.mark.parametrize("X", SHAPES.values(), ids=SHAPES)
def test_degenerate_shapes(X):
    assert_certified(X, gamma(X), by_programme=True)


@pytest.mark.parametrize("eta", [None, 15])
@pytest.mark.parametrize(("factor", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e6)])
def test_units_do_not_matter(rng, factor, shift, eta):
    for X in (rng.standard_normal((80, 3)), SHAPES["grid"]):
        assert abs(gamma(X * factor + shift, eta=eta) - gamma(X, eta=eta)).max() < 1e-6


@pytest.mark.parametrize("n_dims", [2, 5, 12])
def test_an_outlier_leaves_the_other_rows_certified(rng, n_dims):
    X = rng.standard_normal((200, n_dims))
    X[0] *= 1e6
    assert_certified(X, gamma(X))


@pytest.mark.parametrize("shape", [(5000, 3), (2500, 12), (300, 100), (40, 2000)])
def test_large_inputs_over_several_tasks(rng, shape):
    X = rng.standard_normal(shape) / rng.standard_normal((shape[0], 1))
    weights = gamma(X, n_jobs=2)
    assert_certified(X, weights, rows=range(0, len(X), len(X) // 40))
    assert (weights != gamma(X)).nnz == 0


@pytest.mark.parametrize("thickness", [1e-2, 1e-6])
def test_turning_a_thin_cloud_changes_nothing(rng, thickness):
    X = rng.standard_normal((500, 3)) * [1, 1, thickness]
    turned = X @ ortho_group.rvs(3, random_state=rng)
    assert abs(gamma(turned) - gamma(X)).max() < 1e-6


def test_a_row_that_cannot_be_certified_raises(rng, monkeypatch):
    monkeypatch.setattr(_solver, "_STEPS_PER_DIMENSION", 1)
    with pytest.raises(RuntimeError, match="could not be certified"):
        gamma(rng.standard_normal((100, 3)))


@pytest.mark.parametrize("seed", range(2, 5))
def test_ratings_with_a_trace_of_jitter(seed):
    rng = np.random.default_rng(seed)
    X = rng.integers(1, 6, (500, 4)) + 1e-8 * rng.standard_normal((500, 4))
    assert_certified(X, gamma(X))
