"""The Delaunay weighted two-sample test of Gu, Tan and Yin, for scikit-learn."""

from importlib.metadata import version

from . import baselines, datasets, plot, power
from .manifold import GeodesicIsomapEmbedder, IntrinsicDimEstimator
from .twosample import (
    CombinedTest,
    DelaunayTwoSampleTest,
    GridSearchTest,
    OmnibusTest,
    delaunay_test,
)
from .weights import DelaunayWeightTransformer

__version__ = version("sklearn_delaunay")

__all__ = [
    "CombinedTest",
    "DelaunayTwoSampleTest",
    "DelaunayWeightTransformer",
    "GeodesicIsomapEmbedder",
    "GridSearchTest",
    "IntrinsicDimEstimator",
    "OmnibusTest",
    "baselines",
    "datasets",
    "delaunay_test",
    "plot",
    "power",
]
