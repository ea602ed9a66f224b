"""The Delaunay weighted test, and valid ways to combine and search over tests."""

from ._combined import CombinedTest
from ._delaunay import DelaunayTwoSampleTest
from ._function import delaunay_test
from ._omnibus import OmnibusTest
from ._search import GridSearchTest

__all__ = [
    "CombinedTest",
    "DelaunayTwoSampleTest",
    "GridSearchTest",
    "OmnibusTest",
    "delaunay_test",
]
