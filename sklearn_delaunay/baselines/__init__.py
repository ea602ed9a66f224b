"""The six tests that the paper compares with, on the same engine."""

from ._covariance import CovarianceTest
from ._covariance_sum import CovarianceSumTest as CovarianceSumTest
from ._energy import EnergyTest
from ._knn import KNNTest
from ._mmd import MMDTest
from ._mst import MSTTest
from ._regression import RegressionTest

__all__ = [
    "CovarianceTest",
    "EnergyTest",
    "KNNTest",
    "MMDTest",
    "MSTTest",
    "RegressionTest",
]
