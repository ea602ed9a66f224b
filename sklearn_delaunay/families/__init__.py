"""Many tests, one answer."""

from ._adaptive import AdaptiveTest
from ._combined import CombinedTest
from ._omnibus import OmnibusTest
from ._pairwise import pairwise_tests
from ._search import GridSearchTest

__all__ = [
    "AdaptiveTest",
    "CombinedTest",
    "GridSearchTest",
    "OmnibusTest",
    "pairwise_tests",
]
