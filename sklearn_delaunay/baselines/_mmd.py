"""The kernel test."""

from typing import Any

import numpy as np

from .._spatial.euclidean import EuclideanSpace, squared_distances
from .._utils.validation import check_between
from ..inference._base import BaseTest
from ..inference._engine import Statistic
from ._common import dimension, pooled_space
from ._quadratic import QuadraticForm


class MMDTest(BaseTest):
    """The kernel test of Gretton et al. (2012), with the paper's bandwidth.

    The statistic is the biased squared maximum mean discrepancy for the kernel
    exp(−‖x − x′‖²/h²). For more than two classes it is summed over all pairs of them.

    Parameters
    ----------
    bandwidth : float, default=None
        h. None is s·n^(−1/(d+2)), where s² is the sum of the features' variances.
    n_components : int, default=None
        The intrinsic dimension d; None estimates it by TwoNN.
    {shared_parameters}

    Attributes
    ----------
    {shared_attributes}
    bandwidth_ : float
        The h that was used.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay.baselines import MMDTest
    >>> MMDTest(random_state=0).fit(*load_iris(return_X_y=True)).p_value_
    0.001
    """

    def __init__(
        self,
        *,
        bandwidth: float | None = None,
        n_components: int | None = None,
        n_permutations: int = 999,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.bandwidth = bandwidth
        self.n_components = n_components
        super().__init__(
            n_permutations=n_permutations,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )

    def _prepare(self, X: Any, seed: int) -> Statistic:
        space = pooled_space(self, X)
        if self.bandwidth is None:
            n_rows = len(space.rows.inverse)
            spread = np.sqrt(space.points[space.rows.inverse].var(axis=0, ddof=1).sum())
            shrink = n_rows ** (-1 / (dimension(self, space) + 2))
            self.bandwidth_ = float((spread or 1) * shrink * space.unit)
        else:
            check_between("bandwidth", self.bandwidth, 0, np.inf)
            self.bandwidth_ = float(self.bandwidth)
        return _Discrepancy(space, self.bandwidth_ / space.unit)


class _Discrepancy(QuadraticForm):
    def __init__(self, space: EuclideanSpace, bandwidth: float) -> None:
        self.bandwidth = np.clip(bandwidth, 1e-100, 1e100)
        super().__init__(space)

    def kernel(self, block: slice) -> np.ndarray:
        kernel = squared_distances(self.points, block)
        kernel /= -(self.bandwidth**2)
        return np.exp(kernel, out=kernel)
