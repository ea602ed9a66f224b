"""The energy test."""

from typing import Any

import numpy as np

from .._spatial.euclidean import EuclideanSpace, squared_distances
from ..inference._base import BaseTest
from ..inference._engine import Statistic
from ._common import pooled_space
from ._quadratic import QuadraticForm


class EnergyTest(BaseTest):
    """The energy test of Székely and Rizzo (2004), strongest against shifts.

    The statistic is twice the mean distance between the samples, less the mean
    distance within each, as ``dcor.energy_distance`` has it. For more than two
    classes it is summed over all pairs of them.

    Parameters
    ----------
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

    def _prepare(self, X: Any, seed: int) -> Statistic:
        return _Energy(pooled_space(self, X))


class _Energy(QuadraticForm):
    def __init__(self, space: EuclideanSpace) -> None:
        self.unit = space.unit
        super().__init__(space)

    def kernel(self, block: slice) -> np.ndarray:
        kernel = squared_distances(self.points, block)
        np.sqrt(kernel, out=kernel)
        kernel *= -self.unit
        return kernel
