"""Single tests, one in each file."""

from .._base import BaseTest
from ._delaunay import DelaunayTwoSampleTest
from ._feature import FeatureTest
from ._function import delaunay_test
from ._independence import DelaunayIndependenceTest
from ._region import RegionTest

__all__ = [
    "BaseTest",
    "DelaunayIndependenceTest",
    "DelaunayTwoSampleTest",
    "FeatureTest",
    "RegionTest",
    "delaunay_test",
]
