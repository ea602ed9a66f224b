"""A covariance statistic for differences that are spread over many entries."""

from .._base import BaseTest
from .._spatial import PooledPoints
from .._statistics import CovarianceSum
from ..inference import Statistic


class CovarianceSumTest(BaseTest):
    """The omnibus test's member for differences of covariance."""

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        return CovarianceSum(points.euclidean_space)
