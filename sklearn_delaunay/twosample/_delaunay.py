"""The Delaunay weighted test."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._spatial.metrics import refuse_sparse_distances
from .._utils.distinct import DistinctRows
from .._utils.validation import check_features, check_option, densify, draw_seed
from ..inference._base import BaseTest
from ..inference._design import Design
from ..inference._engine import Statistic, evaluate, standardise
from ..inference._relabelling import Relabellings
from ..manifold import GeodesicIsomapEmbedder
from ..weights import DelaunayWeightTransformer
from ..weights._compact import CompactWeights
from ._statistics import HeldOut, Inflow, Within, local_scores
from ._steps import configure, embed, inherit_input, is_weight_matrix, weigh

_STATISTICS = {"within": Within, "inflow": Inflow}


class DelaunayTwoSampleTest(BaseTest):
    """Test whether two or more samples come from one distribution.

    This is the test of Gu, Tan and Yin. The pooled points are embedded, and each is
    written as a convex combination of its Delaunay neighbours. That gives the weight
    matrix Γ, without a look at the labels. The labels are then shuffled over Γ.

    X may also be Γ itself, as in a Pipeline after
    :class:`DelaunayWeightTransformer`: a sparse square matrix with no negative
    entry, a zero diagonal and rows that sum to 1.

    Parameters
    ----------
    embedder : "isomap", None or transformer, default="isomap"
        "isomap" is the paper's :class:`GeodesicIsomapEmbedder`. None uses X as it
        is, which is often more powerful. A transformer is cloned, and is fitted
        without y on the distinct rows, sorted by value. If its ``random_state`` is
        None, it is seeded from the test's.
    n_components : int, default=None
        The dimension d for "isomap"; None estimates it.
    n_neighbors : int, default=None
        The number of neighbours for "isomap"; None is 4·d.
    eta : float, default=None
        For the default weighter: None gives exact weights, and a number gives the
        paper's stereographic ones (it suggests 15).
    weighter : transformer, default=None
        Returns a square matrix of non-negative weights, whose diagonal is ignored.
        It is fitted as `embedder` is. None is :class:`DelaunayWeightTransformer`.
    statistic : {"within", "inflow"}, default="within"
        "within" is the paper's: Σ γᵢⱼ·[yᵢ = yⱼ]. "inflow" sees the differences of
        scale which that misses: Σₖ (Iₖ − nₖ)²/nₖ, where Iₖ is the weight that the
        nₖ rows of class k receive.
    method : {"permutation", "normal"}, default="permutation"
        "normal" takes the p-value from the z-score, without permutations. It is an
        approximation for large samples, for "within" without groups or strata.
    {shared_parameters}

    Attributes
    ----------
    {shared_attributes}
    local_scores_ : ndarray of shape (n_samples,)
        Each row's weight on its own class, less the null mean for a row of that
        class. High scores show where the samples differ.
    embedding_ : ndarray of shape (n_samples, n_components)
        The points that were weighted; None if X was Γ.
    n_components_ : int
        Their number of coordinates; None if X was Γ.
    embedder_, weighter_ : transformer
        The fitted steps; None where there was none.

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
        return self._weights.expand()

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
        if self._fitted_on_weights() and sparse.issparse(X):
            weights = sparse.csr_array(X)
            if weights.shape[1] == self.n_features_in_ and not is_weight_matrix(
                weights
            ):
                return self._score_held_out(weights, y, groups, strata)
        return super().score(X, y, groups, strata)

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

    def _prepare(self, X: Any, seed: int) -> Statistic:
        check_option("statistic", self.statistic, _STATISTICS)
        if self.method == "normal" and self.statistic != "within":
            raise ValueError(
                "method='normal' is known only for statistic='within'. Use "
                "method='permutation'."
            )
        embedder, weighter = self._make_embedder(seed), self._make_weighter(seed)
        refuse_sparse_distances(X, getattr(embedder, "metric", None))
        data = check_features(self, X, keep_sparse=True)
        self.embedder_ = self.weighter_ = self.embedding_ = self.n_components_ = None
        if is_weight_matrix(data):
            unused = ["n_components", "n_neighbors", "eta", "weighter"]
            unused += [] if isinstance(self.embedder, str) else ["embedder"]
            self._refuse(unused, "X is already a weight matrix", "the earlier steps")
            self._weights = CompactWeights.from_rows(data)
        else:
            if embedder is not None:
                self.embedder_, data = embed(embedder, X, data, seed)
            self.embedding_ = data = densify(data)
            self.n_components_ = data.shape[1]
            self.weighter_, self._weights = weigh(weighter, data, seed)
        return _STATISTICS[self.statistic](self._weights)

    def _conclude(
        self, statistic: Statistic, values: np.ndarray, relabellings: Relabellings
    ) -> np.ndarray:
        _warn_of_repeated_records(self._weights.rows, relabellings.design)
        self.local_scores_ = local_scores(self._weights, relabellings.design)
        return super()._conclude(statistic, values, relabellings)

    def _make_embedder(self, seed: int) -> Any:
        if isinstance(self.embedder, str) and self.embedder == "isomap":
            return GeodesicIsomapEmbedder(
                n_components=self.n_components,
                n_neighbors=self.n_neighbors,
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
        return self._custom_step("weighter", "None", seed)

    def _custom_step(self, name: str, others: str, seed: int) -> Any:
        step = getattr(self, name)
        if step is None:
            return None
        if isinstance(step, type) or not hasattr(step, "fit_transform"):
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
        return inherit_input(super().__sklearn_tags__(), self.embedder)


def _warn_of_repeated_records(rows: DistinctRows, design: Design) -> None:
    """Ties that arise by chance are harmless, but they do not keep to one class."""
    n_copied = np.count_nonzero(rows.counts > 1)
    if 8 <= n_copied < len(rows) / 2 and len(design.unit_codes) == len(design.codes):
        one_class = np.array_equal(design.codes, design.codes[rows.first][rows.inverse])
        if one_class:
            warnings.warn(
                f"{n_copied} rows have exact copies, always with the same label. If "
                "they are repeated records, the p-value is too small: drop the copies, "
                "or give each record's rows one value of groups.",
                stacklevel=4,
            )
