"""The Delaunay weighted test."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._spatial.lookalikes import is_weight_matrix
from .._spatial.pooled import PooledPoints, is_euclidean
from .._utils.features import read_numbers
from .._utils.validation import check_option, draw_seed
from ..inference._design import Design
from ..inference._engine import Statistic, evaluate, standardise
from ..inference._relabelling import Relabellings
from ..inference._summary import Section
from ..manifold._isomap import GeodesicIsomapEmbedder, neighbors_asked_of
from ..weights import DelaunayWeightTransformer
from ..weights._transformer import _as_output
from ._base import BaseTest
from ._effect import EffectSize, EffectSizeMixin
from ._findings import size_section
from ._row_sums import local_scores
from ._statistics import HeldOut, Inflow, Within
from ._steps import configure, embed, inherit_input, is_transformer
from ._tuning import has_one_class
from ._weighing import given_weights, weigh

_STATISTICS = {"within": Within, "inflow": Inflow}


class DelaunayTwoSampleTest(EffectSizeMixin, BaseTest):
    """Test whether two or more samples come from one distribution.

    This is the test of Gu, Tan and Yin. The pooled points are embedded, and each is
    written as a convex combination of its Delaunay neighbours. That gives the weight
    matrix Γ, without a look at the labels. The labels are then shuffled over Γ.

    X may also be Γ itself, as in a Pipeline after
    :class:`DelaunayWeightTransformer`: a sparse square matrix with no negative
    entry, a zero diagonal and rows that sum to 1. For any other matrix of weights,
    pass ``weighter="precomputed"``.

    Parameters
    ----------
    embedder : "isomap", None or transformer, default="isomap"
        "isomap" is the paper's :class:`GeodesicIsomapEmbedder`. None uses X as it
        is, which is often more powerful. A transformer is cloned, and is fitted
        without y on the distinct rows, in an order that their positions do not
        affect. It gets X in the form given, so it may take texts or blanks. If its
        ``random_state`` is None, it is seeded from the test's. A ``FrozenEstimator``
        only transforms. Under any `metric` but the Euclidean, None and a transformer
        get the principal coordinates, unless the transformer takes distances.
    n_components : int, default=None
        The dimension d for "isomap"; None estimates it.
    n_neighbors : int, default=None
        The number of neighbours for "isomap"; None is 4·d.
    eta : float, default=None
        For the default weighter: None gives exact weights, and a number gives the
        paper's stereographic ones (it suggests 15).
    weighter : transformer, "precomputed" or None, default=None
        A transformer returns a square matrix of non-negative weights, whose diagonal
        is ignored. It is fitted as `embedder` is. None is
        :class:`DelaunayWeightTransformer`. With "precomputed", X is such a matrix,
        dense or sparse, and must have been made without the labels.
    statistic : {"within", "inflow"}, default="within"
        "within" is the paper's: Σ γᵢⱼ·[yᵢ = yⱼ]. "inflow" sees the differences of
        scale which that misses: Σₖ (Iₖ − nₖ)²/nₖ, where Iₖ is the weight that the
        nₖ rows of class k receive.
    method : {"permutation", "normal"}, default="permutation"
        "normal" takes the p-value from the z-score, without permutations. It is an
        approximation for large samples, for "within" without groups or strata.
    {metric}
    {shared_parameters}

    Attributes
    ----------
    {shared_attributes}
    {effect_size}
    local_scores_ : ndarray of shape (n_samples,)
        Each row's weight on its own class, less the null mean for a row of that
        class. High scores show where the samples differ.
    embedding_ : ndarray of shape (n_samples, n_components)
        The points that were weighted; None if X was Γ.
    n_components_ : int
        Their number of coordinates; None if X was Γ.
    embedder_, weighter_ : transformer
        The fitted steps; None where there was none.

    See Also
    --------
    AdaptiveTest : For a difference of unknown kind.
    DelaunayWeightTransformer : Computes Γ.
    delaunay_test : The same test as a function of separate samples.

    Notes
    -----
    The statistic is T = Σ γᵢⱼ·[yᵢ = yⱼ], the weight that stays within the classes. A
    row of Γ has at most d + 1 entries, so a permutation costs time n·d. Γ itself takes
    close to linear time in a few dimensions, and time n²·d in many.

    References
    ----------
    .. [1] J. Gu, R. Tan and G. Yin, "Delaunay Weighted Two-sample Test for
       High-dimensional Data by Incorporating Geometric Information".

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_delaunay import DelaunayTwoSampleTest
    >>> X, y = load_iris(return_X_y=True)
    >>> test = DelaunayTwoSampleTest(random_state=0).fit(X, y)
    >>> test.p_value_
    0.001
    >>> test.weights_.shape, test.local_scores_.shape
    ((150, 150), (150,))
    """

    _limit_method = "normal"

    def __init__(
        self,
        *,
        embedder: Any = "isomap",
        n_components: int | None = None,
        n_neighbors: int | None = None,
        eta: float | None = None,
        weighter: Any = None,
        statistic: str = "within",
        method: str = "permutation",
        metric: Any = "euclidean",
        n_permutations: int = 999,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.embedder = embedder
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.eta = eta
        self.weighter = weighter
        self.statistic = statistic
        self.method = method
        self.metric = metric
        self.n_permutations = n_permutations
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    @property
    def weights_(self) -> sparse.csr_matrix:
        """Γ, a CSR matrix of shape (n_samples, n_samples).

        It is built when read, since m copies of a point take m² entries.
        """
        check_is_fitted(self, "statistic_")
        return _as_output(self._weights.expand())

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> float:
        """Return the z-score of the same test run on the data given.

        This lets ``GridSearchCV`` tune a test on pilot data. Data that chose the
        settings give no valid p-value; :class:`GridSearchTest` needs no separate data.

        In a Pipeline after :class:`DelaunayWeightTransformer`, new rows arrive as
        weights on the fitted rows. The z-score is then that of the weight which they
        give to their own class, as their labels are shuffled.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The pooled samples.
        y : array-like of shape (n_samples,)
            The sample that each row belongs to.
        groups, strata : array-like of shape (n_samples,), default=None
            As in `fit`.

        Returns
        -------
        z_score : float
            Larger means stronger evidence of a difference.
        """
        if self._fitted_on_weights() and not has_one_class(y):
            weights = read_numbers(X)
            if self._are_held_out(weights):
                return self._score_held_out(
                    sparse.csr_array(weights), y, groups, strata
                )
        return super().score(X, y, groups, strata)

    def _are_held_out(self, weights: Any) -> bool:
        """Whether these are the weights of new rows on the fitted rows."""
        if weights.shape[1] != self.n_features_in_:
            return False
        if self.weighter != "precomputed":
            return sparse.issparse(weights) and not is_weight_matrix(weights)
        # Among the same rows, either every row has weight on itself or none has.
        n_own = int(np.count_nonzero(weights.diagonal()))
        return weights.shape[0] != weights.shape[1] or 0 < n_own < weights.shape[0]

    def _score_held_out(self, weights: Any, y: Any, groups: Any, strata: Any) -> float:
        design = Design(y, groups, strata, weights.shape[0])
        by_code = design.classes[design.class_index[np.unique(design.codes, True)[1]]]
        statistic = HeldOut(
            weights @ (self.classes_[self._class_index, None] == by_code)
        )
        relabellings = Relabellings(
            design, self.n_permutations, draw_seed(self.random_state)
        )
        values = evaluate(statistic, relabellings, self.n_jobs)
        return standardise(statistic, values, relabellings)

    def prepare(self, points: PooledPoints, seed: int) -> Statistic:
        check_option("statistic", self.statistic, _STATISTICS)
        if self.method == "normal" and self.statistic != "within":
            raise ValueError(
                "method='normal' is known only for statistic='within'. Use "
                "method='permutation'."
            )
        self.embedder_ = self.weighter_ = self.embedding_ = self.n_components_ = None
        if self._holds_weights(points):
            unused = ["n_components", "n_neighbors", "eta"]
            unused += [] if self.weighter == "precomputed" else ["weighter"]
            unused += [] if self.embedder == "isomap" else ["embedder"]
            unused += [] if is_euclidean(self.metric) else ["metric"]
            self._refuse(unused, "X is already a weight matrix", "the earlier steps")
            self._weights = given_weights(points)
        else:
            embedder, weighter = self._make_embedder(seed), self._make_weighter(seed)
            if embedder is not None:
                self.embedder_, points = embed(embedder, points, seed)
            self.embedding_ = points.coordinates.copy()
            self.n_components_ = self.embedding_.shape[1]
            self.weighter_, self._weights = weigh(weighter, points.flat, seed)
        return _STATISTICS[self.statistic](self._weights)

    def n_neighbors_needed(self) -> int:
        return neighbors_asked_of(self._make_embedder(seed=0))

    def conclude(
        self, statistic: Statistic, values: np.ndarray, relabellings: Relabellings
    ) -> np.ndarray:
        self.local_scores_ = local_scores(self._weights, relabellings.design)
        self._set_effect_size(EffectSize(self._weights, relabellings.design))
        return super().conclude(statistic, values, relabellings)

    def _findings(self) -> list[Section]:
        return [size_section(self._effect)]

    def _holds_weights(self, points: PooledPoints) -> bool:
        if self.weighter == "precomputed":
            return True
        takes_features = not self._takes_pairs() and sparse.issparse(points.data)
        return (
            takes_features
            and points.has_finite_features
            and is_weight_matrix(points.numbers)
        )

    def _check_records(self, points: PooledPoints, design: Design) -> None:
        if self.embedding_ is not None:
            super()._check_records(points, design)

    def _make_embedder(self, seed: int) -> Any:
        if isinstance(self.embedder, str) and self.embedder == "isomap":
            return GeodesicIsomapEmbedder(
                n_components=self.n_components,
                n_neighbors=self.n_neighbors,
                metric=self.metric,
                n_jobs=self.n_jobs,
            )
        step = self._custom_step("embedder", "'isomap', None", seed)
        self._refuse(["n_components", "n_neighbors"], "embedder is not 'isomap'")
        return step

    def _make_weighter(self, seed: int) -> Any:
        if self.weighter is None:
            weighter = DelaunayWeightTransformer(eta=self.eta, n_jobs=self.n_jobs)
            weighter._check_params()  # before the embedding takes its time
            return weighter
        self._refuse(["eta"], "a weighter is given")
        return self._custom_step("weighter", "'precomputed', None", seed)

    def _custom_step(self, name: str, others: str, seed: int) -> Any:
        step = getattr(self, name)
        if step is None:
            return None
        if not is_transformer(step):
            raise ValueError(
                f"{name} must be {others} or a transformer instance; got {step!r}."
            )
        return configure(step, random_state=seed, n_jobs=self.n_jobs)

    def _refuse(self, names: list[str], why: str, where: str = "your own step") -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise ValueError(
                    f"{name} would have no effect, because {why}. Leave it out, and "
                    f"set it on {where} if it applies."
                )

    def _fitted_on_weights(self) -> bool:
        return hasattr(self, "statistic_") and self.embedding_ is None

    def _takes_square_input(self) -> bool:
        return self._fitted_on_weights() or super()._takes_square_input()

    def __sklearn_tags__(self) -> Tags:
        tags = inherit_input(super().__sklearn_tags__(), self.embedder)
        if self.weighter == "precomputed":
            tags.input_tags.pairwise = tags.input_tags.positive_only = True
        return tags
