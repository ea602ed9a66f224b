"""Single tests, and their base class."""

from importlib import import_module
from typing import Any

from ._base import BaseTest
from ._delaunay import DelaunayTwoSampleTest
from ._feature import FeatureTest
from ._function import delaunay_test
from ._independence import DelaunayIndependenceTest
from ._region import RegionTest

__all__ = [
    "BaseTest",
    "CombinedTest",
    "DelaunayIndependenceTest",
    "DelaunayTwoSampleTest",
    "FeatureTest",
    "GridSearchTest",
    "OmnibusTest",
    "RegionTest",
    "delaunay_test",
]


def __getattr__(name: str) -> Any:
    """The families were released under this package too."""
    if name in ("CombinedTest", "GridSearchTest", "OmnibusTest"):
        return getattr(import_module("..families", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
