"""Times as ratios against a peer in the same run, which noise spoils least."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import linprog, nnls
from scipy.spatial import Delaunay
from sklearn.manifold import Isomap
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

from sklearn_delaunay import DelaunayTwoSampleTest, DelaunayWeightTransformer
from sklearn_delaunay.baselines import EnergyTest

from .common import gaussian, labels, near_subspace, ratio_of_times, spiral


def _weights(X: np.ndarray, **params: object) -> Callable:
    return partial(DelaunayWeightTransformer(**params).fit_transform, X)


def _test(X: np.ndarray, **params: object) -> Callable:
    return partial(DelaunayTwoSampleTest(**params).fit, X, labels(X))


def _scipy_weights(X: np.ndarray) -> None:
    """Project each row with nnls, and solve the linear programme if it is inside."""
    target = np.eye(X.shape[1] + 1)[-1]
    for row in range(len(X)):
        offsets = np.delete(X, row, axis=0) - X[row]
        columns = np.vstack([offsets.T, np.ones(len(offsets))])
        if nnls(columns, target)[1] < 1e-9:
            linprog((offsets**2).sum(axis=1), A_eq=columns, b_eq=target)


def _dcor_test(X: np.ndarray) -> Callable:
    import dcor  # takes seconds, so only where it is needed

    test = partial(dcor.homogeneity.energy_test, X[::2], X[1::2])
    test(num_resamples=1)  # compile first
    return partial(test, num_resamples=999)


class Speedup:
    """The peer's time over ours: more is better."""

    unit = "times faster"

    def track_exact_weights_against_nnls_and_linprog(self) -> float:
        X = gaussian(1000, 10)
        with threadpool_limits(1):
            return ratio_of_times(partial(_scipy_weights, X), _weights(X))

    def track_exact_weights_against_triangulation(self) -> float:
        X = gaussian(100_000, 3)
        return ratio_of_times(partial(Delaunay, X), _weights(X))

    def track_two_jobs_against_one(self) -> float:
        X = gaussian(10_000, 10)
        return ratio_of_times(_weights(X), _weights(X, n_jobs=2))

    def track_default_test_against_dcor(self) -> float:
        X = spiral(1000)
        return ratio_of_times(_dcor_test(X), _test(X, n_jobs=2))

    def track_energy_test_against_dcor(self) -> float:
        X = spiral(1000)
        return ratio_of_times(_dcor_test(X), partial(EnergyTest().fit, X, labels(X)))

    def track_default_test_against_isomap(self) -> float:
        X = spiral(1000)
        used = _test(X)().embedder_
        peer = Isomap(n_neighbors=used.n_neighbors_, n_components=used.n_components_)
        return ratio_of_times(partial(peer.fit_transform, X), _test(X))


class Cost:
    """Our time over the peer's: less is better."""

    unit = "times the time"

    def track_stereographic_against_exact(self) -> float:
        X = gaussian(1000, 10)
        return ratio_of_times(_weights(X, eta=15), _weights(X))

    def track_ten_times_the_points(self) -> float:
        return ratio_of_times(
            _weights(gaussian(100_000, 3)), _weights(gaussian(10_000, 3))
        )

    def track_large_default_test_against_neighbours(self) -> float:
        X = spiral(100_000, 4, 50)
        search = NearestNeighbors(n_neighbors=16)
        return ratio_of_times(_test(X, n_jobs=2), lambda: search.fit(X).kneighbors(), 2)

    def track_many_features_against_a_product(self) -> float:
        X = near_subspace(5000, 20, 768)
        return ratio_of_times(_test(X, embedder=None, n_jobs=2), lambda: X @ X.T, 3)


class AwkwardData:
    """The time of an unembedded test on awkward data, over that on Gaussian data."""

    unit = "times the time"
    params = (["clusters", "heavy tails", "duplicates", "correlated"], [3, 10])
    param_names = ("data", "d")

    def track_against_gaussian(self, kind: str, d: int) -> float:
        X = gaussian(100_000 if d == 3 else 5000, d)
        rng = np.random.default_rng(1)
        if kind == "clusters":
            centres = 1000 * rng.standard_normal((50, d))
            awkward = X + centres[rng.integers(50, size=len(X))]
        elif kind == "heavy tails":
            awkward = X / rng.standard_normal((len(X), 1))  # Cauchy
        elif kind == "correlated":
            awkward = X + 1000 * X[:, :1]
        else:
            awkward = X * (rng.random((len(X), 1)) < 0.5)  # half are one point
        test = partial(_test, embedder=None, method="normal")
        return ratio_of_times(test(awkward), test(X), 2)
