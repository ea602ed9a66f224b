"""Time and peak memory of each stage, over n, d and the number of features."""

from sklearn_delaunay import (
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    GeodesicIsomapEmbedder,
    IntrinsicDimEstimator,
)

from .common import gaussian, labels, spiral

SIZES = [1000, 20_000]
DIMENSIONS = [4, 10]


class _Stage:
    number = 1
    repeat = 3
    rounds = 1
    warmup_time = 0

    def time_fit(self, *params: int) -> None:
        self.estimator.fit(self.X, self.y)

    def peakmem_fit(self, *params: int) -> None:
        self.estimator.fit(self.X, self.y)


class Dimension(_Stage):
    params = (SIZES, DIMENSIONS, [20, 200])
    param_names = ("n", "d", "features")

    def setup(self, n: int, d: int, n_features: int) -> None:
        self.X, self.y = spiral(n, d, n_features), None
        self.estimator = IntrinsicDimEstimator()


class Embedding(Dimension):
    def setup(self, n: int, d: int, n_features: int) -> None:
        self.X, self.y = spiral(n, d, n_features), None
        self.estimator = GeodesicIsomapEmbedder(n_components=d)


class Weights(_Stage):
    params = (SIZES, [*DIMENSIONS, 20])
    param_names = ("n", "d")

    def setup(self, n: int, d: int) -> None:
        self.X, self.y = gaussian(n, d), None
        self.estimator = DelaunayWeightTransformer()


class Permutations(_Stage):
    params = (SIZES, DIMENSIONS)
    param_names = ("n", "d")

    def setup(self, n: int, d: int) -> None:
        points = gaussian(n, d)
        self.X, self.y = (
            DelaunayWeightTransformer().fit_transform(points),
            labels(points),
        )
        self.estimator = DelaunayTwoSampleTest()


class WholeTest:
    """The peak memory of the whole process, on the largest cases."""

    def peakmem_default_test_on_100_000_points(self) -> None:
        X = spiral(100_000, 4, 50)
        DelaunayTwoSampleTest(n_jobs=2).fit(X, labels(X))

    def peakmem_normal_test_on_a_million_points(self) -> None:
        X = gaussian(1_000_000, 3)
        DelaunayTwoSampleTest(embedder=None, method="normal", n_jobs=2).fit(
            X, labels(X)
        )
