"""Cut a study, whatever holds its X, into the rows of two classes at a time."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import get_tags

from .._base import GammaTest
from .._input import (
    count_rows,
    encode,
    is_weight_matrix,
    read_numbers,
    sort_names,
    take_rows,
    unwrap,
    warn_if_pairwise,
)
from .._spatial import as_square
from ..inference import Design


class Comparison(NamedTuple):
    """The places of a value of ``by`` and of two classes, each in sorted order."""

    subset: int
    first: int
    second: int


def recognise_weights(test: Any, X: Any) -> Any:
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


class Study:
    """X, its labels and its design, from which comparisons take their rows."""

    def __init__(
        self, test: Any, X: Any, y: Any, by: Any, groups: Any, strata: Any
    ) -> None:
        self.is_pairwise = get_tags(test).input_tags.pairwise
        if self.is_pairwise:
            self.X = _read_square(X)
        elif hasattr(X, "redundant_form"):  # only its type says that it holds distances
            self.X = X
        else:
            self.X = X.tocsr() if sparse.issparse(X) else unwrap(X)
            _warn_if_square(self.X)
        n_rows = count_rows(self.X)
        design = Design(y, None, None, n_rows)
        self.classes, self.class_index = design.classes, design.class_index
        self.groups, self.strata = (
            None if values is None else np.take(*encode(name, values, n_rows))
            for name, values in (("groups", groups), ("strata", strata))
        )
        self.is_split = by is not None
        self.subsets, subset_index = sort_names(
            *encode("by", by if self.is_split else np.zeros(n_rows), n_rows)
        )
        cells = subset_index * len(self.classes) + self.class_index
        ends = np.bincount(cells, minlength=len(self.subsets) * len(self.classes))
        self._rows = np.split(np.argsort(cells, kind="stable"), ends.cumsum()[:-1])

    def _rows_by_class(self, comparison: Comparison) -> list[np.ndarray]:
        start = comparison.subset * len(self.classes)
        return [self._rows[start + place] for place in comparison[1:]]

    def sizes(self, comparison: Comparison) -> list[int]:
        """The number of rows in each of the two classes."""
        return list(map(len, self._rows_by_class(comparison)))

    def rows(self, comparison: Comparison) -> np.ndarray:
        """The rows of both classes, in the user's order."""
        return np.sort(np.concatenate(self._rows_by_class(comparison)))

    def labels(self, rows: np.ndarray) -> tuple[Any, Any, Any]:
        """y, groups and strata for these rows."""
        groups, strata = (
            None if values is None else values[rows]
            for values in (self.groups, self.strata)
        )
        return self.class_index[rows], groups, strata

    def points(self, rows: np.ndarray) -> Any:
        """X for these rows."""
        if self.is_pairwise:
            return self.X[np.ix_(rows, rows)]
        if hasattr(self.X, "redundant_form"):
            return self.X.filter([self.X.ids[row] for row in rows])
        return take_rows(self.X, rows)

    def lacks_weights(self, rows: np.ndarray) -> bool:
        """Whether X is a sparse graph that joins none of these rows."""
        if not (self.is_pairwise and sparse.issparse(self.X)):
            return False
        weights = self.points(rows)
        return weights.count_nonzero() == np.count_nonzero(weights.diagonal())

    def describe(self, comparison: Comparison) -> str:
        """Name a comparison in a message."""
        first, second = self.classes[list(comparison[1:])].tolist()
        text = f"the comparison of {first!r} with {second!r}"
        subset = self.subsets.tolist()[comparison.subset]
        return f"{text} where by is {subset!r}" if self.is_split else text


def _read_square(X: Any) -> Any:
    matrix = read_numbers(as_square(X))
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"The test takes a value for each pair of rows, but X has shape "
            f"{matrix.shape} and is not square. Pass the whole matrix."
        )
    return matrix.tocsr() if sparse.issparse(matrix) else matrix


def _warn_if_square(X: Any) -> None:
    """Once its rows are cut, a test cannot see that the features were distances."""
    shape: Any = getattr(X, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1]:
        try:
            numbers = read_numbers(X)
        except (TypeError, ValueError):  # the test judges what is not numbers
            return
        warn_if_pairwise(numbers)
