"""Many tests, one answer."""

from ._combined import CombinedTest
from ._omnibus import OmnibusTest
from ._search import GridSearchTest

__all__ = ["CombinedTest", "GridSearchTest", "OmnibusTest"]
