"""Cut rows from X, whatever holds it, for a test that is fitted on many subsets."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import get_tags

from .._input import (
    Table,
    count_rows,
    is_weight_matrix,
    read_numbers,
    take_rows,
    unwrap,
    warn_if_pairwise,
)
from .._spatial import as_square
from ._test_on_gamma import GammaTest


class RowCutter:
    """Distances and weights are cut on both axes. Fit `test` on what is cut."""

    def __init__(self, test: Any, X: Any) -> None:
        self.test = _recognise_weights(test, X)
        self._is_pairwise = get_tags(self.test).input_tags.pairwise
        if self._is_pairwise:
            self.X = _read_square(X)
        elif hasattr(X, "redundant_form"):  # only its type says that it holds distances
            self.X = X
        else:
            self.X = X.tocsr() if sparse.issparse(X) else unwrap(X)
            _warn_of_doubts(Table(self.X))
        self.n_rows = count_rows(self.X)

    def __call__(self, rows: np.ndarray) -> Any:
        """X for these rows."""
        return (
            self.X[np.ix_(rows, rows)] if self._is_pairwise else take_rows(self.X, rows)
        )

    def lacks_weights(self, rows: np.ndarray) -> bool:
        """Whether X is a sparse graph that joins none of these rows."""
        if not (self._is_pairwise and sparse.issparse(self.X)):
            return False
        weights = self(rows)
        return weights.count_nonzero() == np.count_nonzero(weights.diagonal())


def _recognise_weights(test: Any, X: Any) -> Any:
    """A test knows a sparse Γ unasked, but would read a part of it as features."""
    if not (sparse.issparse(X) and X.ndim == 2 and is_weight_matrix(X.tocsr())):
        return test
    if isinstance(test, GammaTest) and test.weighter is None:
        return clone(test).set_params(weighter="precomputed")
    if not get_tags(test).input_tags.pairwise:
        raise ValueError(
            "X is a weight matrix, which must be cut on both axes. Say so with "
            "DelaunayTwoSampleTest(weighter='precomputed'), or pass the features."
        )
    return test


def _read_square(X: Any) -> Any:
    matrix = read_numbers(as_square(X))
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"The test takes a value for each pair of rows, but X has shape "
            f"{matrix.shape} and is not square. Pass the whole matrix."
        )
    return matrix.tocsr() if sparse.issparse(matrix) else matrix


def _warn_of_doubts(table: Table) -> None:
    """Once its rows are cut, a test cannot see distances or a counter in X."""
    table.warn_of_doubts()
    if table.numbers is not None:
        warn_if_pairwise(table.numbers)
