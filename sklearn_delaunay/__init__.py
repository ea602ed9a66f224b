"""The Delaunay weighted two-sample test of Gu, Tan and Yin, for scikit-learn."""

from importlib.metadata import version

from . import baselines, datasets, plot, power
from .families import CombinedTest, GridSearchTest, OmnibusTest, pairwise_tests
from .inference._engine import Statistic
from .manifold import GeodesicIsomapEmbedder, IntrinsicDimEstimator
from .twosample import (
    BaseTest,
    DelaunayIndependenceTest,
    DelaunayTwoSampleTest,
    delaunay_test,
)
from .weights import DelaunayWeightTransformer

__version__ = version("sklearn_delaunay")

__all__ = [
    "BaseTest",
    "CombinedTest",
    "DelaunayIndependenceTest",
    "DelaunayTwoSampleTest",
    "DelaunayWeightTransformer",
    "GeodesicIsomapEmbedder",
    "GridSearchTest",
    "IntrinsicDimEstimator",
    "OmnibusTest",
    "Statistic",
    "baselines",
    "datasets",
    "delaunay_test",
    "pairwise_tests",
    "plot",
    "power",
]
