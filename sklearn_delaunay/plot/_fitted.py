"""Find what to draw in a fitted test, Pipeline, search or combination."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..families._family import FamilyTest, final_test
from ..twosample import DelaunayTwoSampleTest
from ..twosample._base import BaseTest
from ..weights import DelaunayWeightTransformer


def fitted_test(estimator: Any) -> BaseTest:
    """The test that an estimator is, or ends in."""
    test = final_test(estimator)
    check_is_fitted(test, "statistic_")
    return test


def _delaunay_members(estimator: Any) -> list[Any]:
    test = fitted_test(estimator)
    if isinstance(test, FamilyTest):
        members = map(_delaunay_members, test._fitted_members)
        return [found for member in members for found in member]
    return [estimator] if isinstance(test, DelaunayTwoSampleTest) else []


class FittedWeights:
    """The Delaunay test in an estimator: a search's best, or a combination's first."""

    def __init__(self, estimator: Any) -> None:
        members = _delaunay_members(estimator)
        if not members:
            raise ValueError(
                f"This picture shows Delaunay weights, and {estimator!r} has none. "
                "Fit a DelaunayTwoSampleTest."
            )
        self._member = members[0]
        self.test = final_test(self._member)
        self.y = self.test.classes_[self.test._class_index]

    @property
    def points(self) -> np.ndarray:
        """The points that were weighted, by the test or by the step before it."""
        if self.test.embedding_ is not None:
            return self.test.embedding_
        for _, step in getattr(self._member, "steps", ()):
            if isinstance(step, DelaunayWeightTransformer):
                return step._points[step._weights.rows.inverse]
        raise ValueError(
            "This test was fitted on a weight matrix, so it has no points to draw. "
            "Pass the whole Pipeline, or a test fitted on the features."
        )
