import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from sklearn_delaunay import (
    CombinedTest,
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    GeodesicIsomapEmbedder,
    GridSearchTest,
    IntrinsicDimEstimator,
    OmnibusTest,
    baselines,
)

FEW = {"n_permutations": 39}


@pytest.mark.filterwarnings("default::UserWarning")
@parametrize_with_checks(
    [
        IntrinsicDimEstimator(),
        IntrinsicDimEstimator(metric="precomputed"),
        GeodesicIsomapEmbedder(),
        GeodesicIsomapEmbedder(metric="precomputed"),
        DelaunayWeightTransformer(),
        DelaunayTwoSampleTest(),
        DelaunayTwoSampleTest(statistic="inflow", **FEW),
        CombinedTest(
            [("a", DelaunayTwoSampleTest()), ("b", baselines.KNNTest())], **FEW
        ),
        GridSearchTest(DelaunayTwoSampleTest(), {"n_neighbors": [2, 3]}, **FEW),
        OmnibusTest(**FEW),
        *(getattr(baselines, name)(**FEW) for name in baselines.__all__),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)
