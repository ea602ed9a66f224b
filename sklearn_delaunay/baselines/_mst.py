"""The spanning-tree test."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from .._spatial.pooled import PooledPoints
from .._spatial.space import Space
from .._utils.memory import blocks, require_memory
from .._utils.progress import track
from .._utils.validation import check_integer
from ..inference._engine import Statistic
from ..inference._moments import PairSums
from ..twosample._base import BaseTest
from ..weights._compact import CompactWeights, diagonal
from ._common import dimension
from ._forests import take_spanning_forest


class MSTTest(BaseTest):
    """The generalised edge-count test of Chen and Friedman (2017).

    The graph is the union of k successive minimum spanning trees that share no edge.
    The statistic is the squared Mahalanobis distance of the edge counts within each
    class from their null means. The trees join the distinct points; an edge is spread
    evenly over its ends' copies, and m copies share m − 1 edges among themselves.

    Parameters
    ----------
    n_trees : int, default=None
        k. None is d + 1, but at most a quarter of the distinct points, since a
        graph that is nearly complete says nothing.
    n_components : int, default=None
        The intrinsic dimension d. None estimates it, as
        :class:`~sklearn_delaunay.IntrinsicDimEstimator` does.
    method : {"permutation", "asymptotic"}, default="permutation"
        "asymptotic" uses the χ² law with one degree for each class, as Gu, Tan and
        Yin do. It is an approximation for large samples, without groups or strata. The
        z-score is then the p-value's normal quantile.
    {metric}
    {shared_parameters}

    Attributes
    ----------
    {shared_attributes}
    n_trees_ : int
        The k that was used.

    See Also
    --------
    KNNTest : A test on the neighbour graph, which needs far less memory.
    sklearn_delaunay.DelaunayTwoSampleTest : Sums Delaunay weights within the classes.

    Notes
    -----
    Let R hold the number of edges within each class, and let μ and Σ be its mean and
    covariance when the labels are shuffled. The statistic is (R − μ)ᵀΣ⁻¹(R − μ).

    The test holds all n² distances in memory, and the trees take time k·n². After that,
    each permutation takes time k·n.

    References
    ----------
    .. [1] H. Chen and J. H. Friedman, "A new graph-based two-sample test for
       multivariate and object data", Journal of the American Statistical Association,
       112, 2017.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay.baselines import MSTTest
    >>> MSTTest(random_state=0).fit(*load_iris(return_X_y=True)).p_value_
    0.001
    """

    _limit_method = "asymptotic"

    def __init__(
        self,
        *,
        n_trees: int | None = None,
        n_components: int | None = None,
        method: str = "permutation",
        metric: Any = "euclidean",
        n_permutations: int = 999,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.n_trees = n_trees
        self.n_components = n_components
        self.method = method
        super().__init__(
            metric=metric,
            n_permutations=n_permutations,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        check_integer("n_trees", self.n_trees, also=(None,))
        space = points.space
        _require_distances(len(space))  # before the dimension takes its time
        self.n_trees_ = self.n_trees or min(
            dimension(self, space) + 1, max(1, len(space) // 4)
        )
        counts = space.rows.counts
        pairs = diagonal(1 / counts) @ spanning_trees(space, self.n_trees_)
        pairs = pairs @ diagonal(1 / counts) + diagonal((counts > 1) / counts)
        return _EdgeCounts(CompactWeights(pairs, space.rows))


def _require_distances(n_points: int) -> None:
    require_memory(
        8.0 * n_points**2,
        f"Successive spanning trees of {n_points} distinct points",
        "Subsample the rows. KNNTest has no such limit.",
    )


def spanning_trees(space: Space, n_trees: int) -> sparse.csr_array:
    """The edges of successive spanning trees, each edge in one direction."""
    n_points = len(space)
    _require_distances(n_points)
    distances = np.empty((n_points, n_points))
    for block in blocks(n_points, 32 * n_points):
        distances[block] = space.tied_distances(block)
    trees = track(range(min(n_trees, n_points)), "Spanning trees", n_trees)
    parents = np.array([take_spanning_forest(distances) for _ in trees])
    ends = (np.nonzero(parents >= 0)[1], parents[parents >= 0])
    return sparse.csr_array((np.ones(len(ends[0])), ends), distances.shape)


class _EdgeCounts(Statistic):
    scale = 100.0  # inverting the covariances loses about two more digits

    def __init__(self, edges: CompactWeights) -> None:
        self.edges = edges
        self.sums = PairSums.of(edges.pairs, edges.rows.counts)

    def __call__(self, labelings: np.ndarray, n_classes: int) -> np.ndarray:
        # With groups, the class sizes vary from one labeling to the next.
        sizes = [np.sum(labelings == code, axis=1) for code in range(n_classes)]
        means, covariances = self.sums.class_moments(np.column_stack(sizes))
        gaps = self.edges.within(labelings, n_classes) - means
        precisions = np.linalg.pinv(covariances, 1e-10, hermitian=True)
        return np.einsum("bk,bkl,bl->b", gaps, precisions, gaps)

    def limit_p_value(self, value: float, class_sizes: np.ndarray) -> float:
        return chdtrc(len(class_sizes), max(value, 0))
