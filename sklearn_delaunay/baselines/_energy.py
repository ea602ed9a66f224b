"""The energy test."""

import numpy as np

from .._spatial.pooled import PooledPoints
from ..inference._engine import Statistic
from ..twosample._base import BaseTest
from ._quadratic import QuadraticForm


class EnergyTest(BaseTest):
    """The energy test of Székely and Rizzo (2004), strongest against shifts.

    The statistic is twice the mean distance between the samples, less the mean
    distance within each, as ``dcor.energy_distance`` has it. For more than two
    classes it is summed over all pairs of them.

    Parameters
    ----------
    {metric}
    {shared_parameters}

    Attributes
    ----------
    {shared_attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay.baselines import EnergyTest
    >>> EnergyTest(random_state=0).fit(*load_iris(return_X_y=True)).p_value_
    0.001
    """

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        return _Energy(points.space)


class _Energy(QuadraticForm):
    def kernel(self, block: slice) -> np.ndarray:
        kernel = self.space.squared_distances(block)
        np.sqrt(kernel, out=kernel)
        kernel *= -self.space.unit
        return kernel
