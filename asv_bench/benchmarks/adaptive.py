"""AdaptiveTest and FeatureTest, with 999 permutations, as ratios in one run."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.stats import rankdata
from threadpoolctl import threadpool_limits

from sklearn_delaunay import (
    AdaptiveTest,
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    FeatureTest,
)

from .common import SMALL, gaussian, labels, ratio_of_times, rows
from .weights import noisy_rows, wide_set


def _adaptive(X: np.ndarray) -> Callable:
    return partial(AdaptiveTest(n_jobs=2).fit, X, labels(X))


class Speedup:
    """The peer's time over ours: more is better."""

    unit = "times faster"

    def track_against_zid(self) -> float:
        from zidstats import zid_test

        X = gaussian(1000, 10)
        return ratio_of_times(
            partial(zid_test, X[::2], X[1::2], n_perm=999), _adaptive(X), 15
        )


class Cost:
    """Our time over the peer's: less is better."""

    unit = "times the time"

    def track_images_against_exact_weights(self) -> float:
        X = wide_set("fashion_mnist")
        weigh = partial(DelaunayWeightTransformer(n_jobs=2).fit_transform, X)
        return ratio_of_times(_adaptive(X), weigh, 2)

    def track_ten_times_the_points(self) -> float:
        return ratio_of_times(
            _adaptive(gaussian(100_000, 3)), _adaptive(gaussian(10_000, 3)), 2
        )

    def track_sparse_features_against_ranking(self) -> float:
        """Counts, of which 5% are not zero. scipy ranks them 1000 columns at a time."""
        rng, shape = np.random.default_rng(0), (rows(10_000), rows(20_000))
        places = rng.integers(np.c_[list(shape)], size=(2, shape[0] * shape[1] // 20))
        X = sparse.csc_array((rng.geometric(0.5, places.shape[1]) * 1.0, places), shape)

        def rank() -> None:
            for first in range(0, shape[1], 1000):
                rankdata(X[:, first : first + 1000].toarray(), axis=0)

        test = partial(FeatureTest().fit, X.tocsr(), np.arange(shape[0]) % 2)
        return ratio_of_times(test, rank, 2)


class ManyClasses:
    """The time with many classes over that with two, on one thread."""

    unit = "times the time"
    params = ([10, 77],)
    param_names = ("classes",)

    def track_against_two(self, n_classes: int) -> float:
        X = wide_set("banking77_minilm")
        test = AdaptiveTest(n_permutations=31 if SMALL else 999)
        many, two = (
            partial(test.fit, X, np.arange(len(X)) % k) for k in (n_classes, 2)
        )
        with threadpool_limits(1):
            return ratio_of_times(many, two, 2)


class Sizes:
    """What a user waits for: the table that opens the manual's page on speed."""

    timeout = 1200
    shapes = (
        (1000, 3),
        (1000, 50),
        (1000, 1000),
        (10_000, 3),
        (10_000, 50),
        (10_000, 1000),
        (100_000, 3),
    )
    params = (list(shapes[:1] if SMALL else shapes), ["adaptive", "paper"])
    param_names = ("shape", "test")

    def setup(self, shape: tuple[int, int], test: str) -> None:
        X = noisy_rows(*shape)
        estimator = AdaptiveTest() if test == "adaptive" else DelaunayTwoSampleTest()
        self.fit = partial(estimator.fit, X, labels(X))

    def track_seconds(self, *params: object) -> float:
        """Of processor time on one thread, which other programs disturb least."""
        with threadpool_limits(1):
            start = time.process_time()
            self.fit()
            return time.process_time() - start

    track_seconds.unit = "seconds"  # type: ignore[attr-defined]

    def peakmem_fit(self, *params: object) -> None:
        self.fit()


class Memory:
    """The peak memory of the whole process."""

    def peakmem_100_000_points(self) -> None:
        _adaptive(gaussian(100_000, 3))()
