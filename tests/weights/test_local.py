import pickle
from typing import ClassVar
from unittest import mock

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog, nnls
from sklearn.neighbors import KNeighborsTransformer
from sklearn.preprocessing import normalize

from sklearn_delaunay import DelaunayWeightTransformer
from sklearn_delaunay._spatial._frame import Frame
from sklearn_delaunay._spatial.search._candidates import nearest_candidates
from sklearn_delaunay.weights import _among_nearest as _local
from sklearn_delaunay.weights._among_nearest import local_weights

from ..certificates import assert_stochastic, seeds
from .test_outside import KINDS, awkward


def gamma(X, **params):
    return DelaunayWeightTransformer(**params).fit_transform(X)


def scipy_row(offsets):
    """Project with nnls, then find the cheapest weights with linprog."""
    columns = np.vstack([offsets.T, np.ones(len(offsets))])
    amounts = nnls(columns, np.eye(len(columns))[-1], maxiter=10_000)[0]
    projection = columns @ amounts / amounts.sum()
    return linprog((offsets**2).sum(axis=1), A_eq=columns, b_eq=projection).x


@given(seeds, st.integers(1, 60), st.integers(1, 40))
def test_rows_equal_scipy_on_the_same_candidates(seed, n_dims, k):
    X = np.random.default_rng(seed).standard_normal((90, n_dims))
    weights = local_weights(X, nearest_candidates(X, k, None, None), None)
    assert_stochastic(weights)
    for row in range(4):
        nearest = np.argsort(np.linalg.norm(X - X[row], axis=1))[1 : k + 1]
        expected = np.zeros(len(X))
        expected[nearest] = scipy_row(X[nearest] - X[row])
        assert_allclose(weights[[row]].toarray()[0], expected, atol=1e-7)


@pytest.mark.parametrize("n_dims", [3, 30])
@pytest.mark.parametrize("geometry", ["euclidean", "sphere"])
def test_all_candidates_give_the_exact_weights(rng, geometry, n_dims):
    X = rng.integers(1, 5, size=(70, n_dims))
    X = normalize(X + rng.random(X.shape)) if geometry == "sphere" else X
    local = gamma(X, geometry=geometry, n_candidates=1000)
    assert abs(local - gamma(X, geometry=geometry)).max() < 1e-9


@given(seeds, st.integers(1, 25), st.sampled_from([None, KNeighborsTransformer()]))
def test_row_order_does_not_matter_with_ties(seed, n_dims, neighbors):
    rng = np.random.default_rng(seed)
    X, order = rng.integers(3, size=(80, n_dims)), rng.permutation(80)
    weights = gamma(X, n_candidates=4, neighbors=neighbors)
    assert_stochastic(weights)
    shuffled = gamma(X[order], n_candidates=4, neighbors=neighbors)
    assert_array_equal(shuffled.toarray(), weights.toarray()[np.ix_(order, order)])


class Spy(KNeighborsTransformer):
    seen: ClassVar = []

    def transform(self, X):
        self.seen.append(X.copy())
        return super().transform(X)


def test_the_search_sees_only_sorted_distinct_rows(rng):
    X, new = rng.integers(9, size=(2, 60, 2)).astype(float)
    DelaunayWeightTransformer(neighbors=Spy()).fit(X).transform(new + 0.5)
    assert_array_equal(Spy.seen[0], np.unique(X, axis=0))
    assert_array_equal(Spy.seen[1], np.unique(new + 0.5, axis=0))


@pytest.mark.parametrize("neighbors", [None, KNeighborsTransformer(n_neighbors=12)])
@pytest.mark.parametrize("n_dims", [3, 30])
def test_a_new_point_gets_the_row_that_it_would_have_had(rng, neighbors, n_dims):
    X = rng.standard_normal((60, n_dims))
    weighter = DelaunayWeightTransformer(n_candidates=10, neighbors=neighbors)
    whole = weighter.fit_transform(X)
    assert abs(weighter.transform(X) - whole).max() == 0
    restored = pickle.loads(pickle.dumps(weighter.fit(X[1:])))
    assert_allclose(restored.transform(X[:1]).toarray(), whole[0, 1:].toarray())


@given(seeds, st.sampled_from(KINDS), st.integers(24, 80), st.integers(1, 70))
def test_awkward_rows_equal_the_general_solver(seed, kind, n_dims, k):
    X = np.unique(awkward(np.random.default_rng(seed), kind, 80, n_dims), axis=0)
    weights = gamma(X, n_candidates=k)
    with mock.patch.object(_local, "FEWEST_DIMENSIONS", np.inf):
        assert abs(weights - gamma(X, n_candidates=k)).max() < 1e-9


def test_a_task_takes_along_only_its_own_points(rng, monkeypatch):
    X = rng.standard_normal((6000, 3))
    X = X[np.argsort(X[:, 0])]
    candidates = nearest_candidates(X, 6, None, None)
    expected, sent = local_weights(X, candidates, None), []

    def through_pickle(job, tasks, **_):
        assert len(pickle.dumps(job)) < 1000
        sent.extend(pickle.loads(pickle.dumps(task)) for task in tasks)
        return map(job, sent)

    monkeypatch.setattr(_local, "map_tasks", through_pickle)
    assert (local_weights(X, candidates, None) != expected).nnz == 0
    first = candidates[: len(sent[0].queries)]
    assert len(sent) > 1
    assert_array_equal(sent[0].points, Frame(X).place(X)[np.unique(first.indices)])


@pytest.mark.slow
def test_threads_and_dask_give_one_result(rng):
    distributed = pytest.importorskip("distributed")
    X = rng.standard_normal((2000, 40))
    expected = gamma(X, n_candidates=16)
    wide = rng.standard_normal((400, 300))
    exact = gamma(wide)
    assert (gamma(X, n_candidates=16, n_jobs=2) != expected).nnz == 0
    with (
        distributed.Client(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as client,
        joblib.parallel_config(backend="dask"),
    ):
        assert (gamma(X, n_candidates=16, n_jobs=-1) != expected).nnz == 0
        assert (gamma(wide, n_jobs=-1) != exact).nnz == 0
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) > 2
