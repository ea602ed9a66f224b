"""Find what to draw in a fitted test, Pipeline, search or combination."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from .._base import BaseTest
from ..families import AdaptiveTest, FamilyTest, final_test
from ..twosample import DelaunayIndependenceTest, DelaunayTwoSampleTest
from ..weights import DelaunayWeightTransformer
from ._plane import PRINCIPAL_COMPONENTS


def fitted_test(estimator: Any) -> BaseTest:
    """The test that an estimator is, or ends in."""
    test = final_test(estimator)
    check_is_fitted(test, "statistic_")
    return test


def _walk(estimator: Any) -> Iterator[Any]:
    """An estimator, then its members and theirs. A search keeps only its best."""
    yield estimator
    test = fitted_test(estimator)
    for member in test._fitted_members if isinstance(test, FamilyTest) else ():
        yield from _walk(member)


def members_of_kind(estimator: Any, kind: Any) -> list[Any]:
    """The tests of one kind in an estimator, or the Pipelines that end in them."""
    return [each for each in _walk(estimator) if isinstance(final_test(each), kind)]


class FittedWeights:
    """A test with Delaunay weights in an estimator; the paper's, if it holds one."""

    def __init__(self, estimator: Any) -> None:
        members = members_of_kind(estimator, DelaunayTwoSampleTest)
        members += members_of_kind(estimator, AdaptiveTest)
        members += members_of_kind(estimator, DelaunayIndependenceTest)
        if not members:
            raise ValueError(
                f"This picture shows Delaunay weights, and {estimator!r} has none. "
                "Fit a DelaunayTwoSampleTest or an AdaptiveTest."
            )
        self._member = members[0]
        self._test: Any = final_test(self._member)
        self.y = self._test.classes_[self._test._class_index]
        self.has_classes = not isinstance(self._test, DelaunayIndependenceTest)
        self.keeps_only_a_plane = isinstance(self._test, AdaptiveTest)

    @property
    def labels(self) -> np.ndarray:
        """Each row's class."""
        self._require_classes()
        return self.y

    def _require_classes(self) -> None:
        if not self.has_classes:
            raise ValueError(
                "This picture needs classes, and the test has a numeric outcome. By "
                "default, EmbeddingDisplay colours the rows by that outcome."
            )

    @property
    def weights(self) -> sparse.csr_matrix:
        """Γ."""
        return self._test._weights.expand()

    @property
    def local_scores(self) -> np.ndarray:
        """Each row's weight on its own class, less its null mean."""
        self._require_classes()
        if isinstance(self._test, AdaptiveTest):
            raise ValueError(
                "An AdaptiveTest has no local scores. RegionDisplay shows where its "
                "samples differ."
            )
        return self._test.local_scores_

    @property
    def axis_names(self) -> Sequence[str] | None:
        """The names of the first two columns of `points`, where they are known."""
        return PRINCIPAL_COMPONENTS if self.keeps_only_a_plane else None

    @property
    def points(self) -> np.ndarray:
        """The points that were weighted, by the test or by the step before it."""
        if self.keeps_only_a_plane:
            return dict(self._test.tests_)["region"]._plane
        if self._test.embedding_ is not None:
            return self._test.embedding_
        for _, step in getattr(self._member, "steps", ()):
            if isinstance(step, DelaunayWeightTransformer):
                return step._points[step._weights.rows.inverse]
        raise ValueError(
            "This test was fitted on a weight matrix, so it has no points to draw. "
            "Pass the whole Pipeline, or a test fitted on the features. "
            "EmbeddingDisplay also takes your own coordinates."
        )
