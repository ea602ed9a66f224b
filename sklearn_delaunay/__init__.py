"""The Delaunay weighted two-sample test of Gu, Tan and Yin, for scikit-learn."""

from importlib.metadata import version

from . import baselines, datasets, plot, power
from .families import (
    AdaptiveTest,
    CombinedTest,
    GridSearchTest,
    OmnibusTest,
    pairwise_tests,
)
from .inference._engine import Statistic
from .manifold import GeodesicIsomapEmbedder, IntrinsicDimEstimator
from .twosample import (
    BaseTest,
    DelaunayIndependenceTest,
    DelaunayTwoSampleTest,
    FeatureTest,
    RegionTest,
    delaunay_test,
)
from .weights import DelaunayWeightTransformer

__version__ = version("sklearn_delaunay")

__all__ = [
    "AdaptiveTest",
    "BaseTest",
    "CombinedTest",
    "DelaunayIndependenceTest",
    "DelaunayTwoSampleTest",
    "DelaunayWeightTransformer",
    "FeatureTest",
    "GeodesicIsomapEmbedder",
    "GridSearchTest",
    "IntrinsicDimEstimator",
    "OmnibusTest",
    "RegionTest",
    "Statistic",
    "baselines",
    "datasets",
    "delaunay_test",
    "pairwise_tests",
    "plot",
    "power",
]
