"""The base class of every test."""

import warnings
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri
from sklearn.base import BaseEstimator, clone
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from .._utils.docs import SharedDocs
from .._utils.progress import reporting
from .._utils.sharing import sharing
from .._utils.validation import check_integer, check_option, count_rows, draw_seed
from ._design import Design, warn_if_reordered
from ._engine import Statistic, evaluate, standardise, tail_shares
from ._relabelling import Relabellings

_SHARED_DOCS = {
    "{shared_parameters}": """n_permutations : int, default=999
        The number of random relabellings. If the design allows no more than this,
        all are used and the p-value is exact.
    n_jobs : int, default=None
        The number of joblib workers; None is 1 outside ``joblib.parallel_config``.
        It does not change the result.
    random_state : int, RandomState or Generator, default=None
        Fixes the relabellings.
    verbose : int, default=0
        1 shows each stage on standard error, with a bar if tqdm is installed.""",
    "{shared_attributes}": """statistic_ : float
        The observed statistic. Large values count against the null.
    p_value_ : float
        The share of the labelings, the observed one included, with a statistic at
        least as large.
    z_score_ : float
        The statistic less its null mean, in null standard deviations.
    null_distribution_ : ndarray of shape (n_relabellings,)
        The statistic under each relabelling; empty if none was used.
    classes_ : ndarray of shape (n_classes,)
        The sorted labels.""",
}


class BaseTest(SharedDocs, BaseEstimator, ABC):
    """A label-blind preparation and a statistic; all the inference is done here."""

    _shared_docs = tuple(_SHARED_DOCS.items())
    # Always asked for: a design dropped unnoticed would make the p-value invalid.
    __metadata_request__fit: ClassVar = {"groups": True, "strata": True}
    __metadata_request__score: ClassVar = {
        "groups": True,
        "strata": True,
        "sample_weight": None,  # Pipeline.score always routes this, even as None
    }
    #: The value of ``method`` that asks for a large-sample p-value, if there is one.
    _limit_method: ClassVar[str | None] = None

    def __init__(
        self,
        *,
        n_permutations: int = 999,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.n_permutations = n_permutations
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> Self:
        """Test whether the rows of all classes come from one distribution.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The pooled samples.
        y : array-like of shape (n_samples,)
            The sample that each row belongs to; two or more classes.
        groups : array-like of shape (n_samples,), default=None
            Rows with the same value, such as repeated measures of one subject,
            share a label and are relabelled together.
        strata : array-like of shape (n_samples,), default=None
            Labels move only among rows with the same value, such as a batch or a
            pair.

        Returns
        -------
        self : object
            The fitted test.
        """
        check_integer("n_permutations", self.n_permutations)
        warn_if_reordered(X, y=y, groups=groups, strata=strata)
        design = Design(y, groups, strata, count_rows(X))
        seed = draw_seed(self._seed_source())
        n_permutations = 0 if self._uses_limit(design) else int(self.n_permutations)
        relabellings = Relabellings(design, n_permutations, seed)
        with reporting(self.verbose):
            with sharing():
                statistic = self._prepare(X, seed)
            values = evaluate(statistic, relabellings, self.n_jobs)
        self._conclude(statistic, values, relabellings)
        if n_permutations:
            _warn_if_coarse(relabellings)
        else:
            self._conclude_by_limit(statistic, design)
        return self

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> float:
        """Return the z-score of the same test run on the data given.

        This lets ``GridSearchCV`` tune a test on pilot data. Data that chose the
        settings give no valid p-value; :class:`~sklearn_delaunay.GridSearchTest`
        needs no separate data.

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
        z_score = clone(self).fit(X, y, groups, strata).z_score_
        if hasattr(self, "n_features_in_") and not self._takes_square_input():
            validate_data(self, X, reset=False, skip_check_array=True)
        return z_score

    @abstractmethod
    def _prepare(self, X: Any, seed: int) -> Statistic:
        """Check the parameters and X, and do all that needs no labels."""

    def _conclude(
        self, statistic: Statistic, values: np.ndarray, relabellings: Relabellings
    ) -> np.ndarray:
        """Set the fitted attributes; return the p-value of every labeling."""
        design = relabellings.design
        p_values = tail_shares(values, statistic.scale)
        self.classes_ = design.classes
        self._class_index = design.class_index
        self.statistic_ = float(values[0])
        self.p_value_ = float(p_values[0])
        self.null_distribution_ = relabellings.null_part(values).copy()
        self.z_score_ = standardise(statistic, values, relabellings)
        return p_values

    def _conclude_by_limit(self, statistic: Statistic, design: Design) -> None:
        tail = statistic.limit_p_value(self.statistic_, design.class_sizes)
        self.p_value_ = max(float(tail), np.finfo(float).tiny)
        if statistic.moments(design.class_sizes) is None:
            self.z_score_ = float(-ndtri(min(self.p_value_, 1 - 1e-16)))

    def _uses_limit(self, design: Design) -> bool:
        if self._limit_method is None:
            return False
        check_option("method", self.method, ("permutation", self._limit_method))
        if self.method != "permutation" and not design.free:
            raise ValueError(
                f"method={self.method!r} assumes that rows are freely exchangeable, "
                "which groups and strata deny. Use method='permutation'."
            )
        return self.method != "permutation"

    def _seed_source(self) -> Any:
        return self.random_state

    def _takes_square_input(self) -> bool:
        """Whether the number of features follows the number of samples."""
        return self.__sklearn_tags__().input_tags.pairwise

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.required = True
        return tags


def _warn_if_coarse(relabellings: Relabellings) -> None:
    smallest = relabellings.smallest_p_value
    if smallest > 0.05:
        remedy = (
            "Raise n_permutations."
            if smallest == 1 / len(relabellings) and not relabellings.exact
            else "The design allows too few relabellings: it needs more rows or "
            "groups, or strata that hold more than one class. Subjects that have one "
            "label each are groups, not strata."
        )
        warnings.warn(
            f"The smallest possible p-value is {smallest:.3g}, so this test cannot "
            f"reject at 0.05. {remedy}",
            stacklevel=3,
        )
