"""Distances between rows: given as a matrix, or computed under a metric."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist, squareform
from sklearn.metrics import pairwise_distances

from ..._input import (
    MIRROR_HINT,
    DistinctRows,
    densify,
    is_triangle,
    read_numbers,
    refuse_missing,
    unwrap,
)
from ..._utils import blocks, require_memory, warn_user
from ...exceptions import DataWarning
from ._tied_distances import find_ties, round_last_bits

_REMEDY = "With metric='precomputed', pass distances as from pairwise_distances."
# A flaw of up to this share of the median distance is rounding. Distances from
# float32 inner products are off by a thousandth near zero.
_ROUNDING = 0.01
_ON_PRESENCE = {
    "dice",
    "jaccard",
    "rogerstanimoto",
    "russellrao",
    "sokalsneath",
    "yule",
}
_ON_SPARSE = {"cityblock", "cosine", "l1", "manhattan"}


class Distances(ABC):
    """The distances among ``n_rows`` rows."""

    n_rows: int
    #: Whether they may come from float32 arithmetic.
    is_float32 = False

    @abstractmethod
    def between(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        """From some rows to others, as a new array."""

    @abstractmethod
    def read_new(self, X: Any) -> Any:
        """Check new rows, and put them in the form that ``from_new`` takes."""

    @abstractmethod
    def from_new(self, queries: Any, others: np.ndarray) -> np.ndarray:
        """From new rows to some of the known ones."""

    def pairs(self) -> Iterator[np.ndarray]:
        """The distance of each pair of rows, in blocks."""
        every = np.arange(self.n_rows)
        for block in blocks(self.n_rows, 48 * self.n_rows):
            some, later = every[block], every[block.start :]
            yield self.between(some, later)[some[:, None] < later]


class MatrixDistances(Distances):
    """A repaired copy of a square matrix."""

    def __init__(self, X: Any) -> None:
        given = read_distances(X)
        if given.shape[0] != given.shape[1]:
            raise ValueError(f"X has shape {given.shape} and is not square. {_REMEDY}")
        self.n_rows = n_rows = len(given)
        require_memory(
            16.0 * n_rows**2, "A copy of the distances", "Pass the features instead."
        )
        self._slack = _rounding_slack(given)
        if given.diagonal().max() > self._slack:
            raise ValueError(
                f"The diagonal of X is not zero. {_REMEDY} For similarities S, such as "
                "cosines, pass 1 - S."
            )
        _refuse_negative(given, self._slack)
        self.matrix = np.empty_like(given)
        fits_float32 = is_whole = True
        for block in blocks(n_rows, 48 * n_rows):
            ours, mirrored = given[block].copy(), given[:, block].T
            if _differ(ours, mirrored, self._slack).any():
                raise ValueError(f"X is not symmetric. {_REMEDY}")
            self.matrix[block] = round_last_bits(np.maximum(ours / 2 + mirrored / 2, 0))
            np.fill_diagonal(ours[:, block], 0)
            with np.errstate(over="ignore"):
                fits_float32 = fits_float32 and (ours.astype(np.float32) == ours).all()
            is_whole = is_whole and (np.rint(ours) == ours).all()
        self.is_float32 = bool(fits_float32 and not is_whole)
        np.fill_diagonal(self.matrix, 0)
        ties = find_ties(self.pairs(), trusted=False)
        for block in blocks(n_rows, 48 * n_rows):
            ties.settle(self.matrix[block])

    def between(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        return self.matrix[np.ix_(some, others)]

    def read_new(self, X: Any) -> np.ndarray:
        queries = read_distances(X, min_rows=1)
        _refuse_negative(queries, self._slack)
        return np.maximum(queries, 0)

    def from_new(self, queries: np.ndarray, others: np.ndarray) -> np.ndarray:
        return round_last_bits(queries[:, others])


class MetricDistances(Distances):
    """Features under a metric of ``pairwise_distances``, computed when asked for.

    A metric that needs variances takes them from ``reference``, by default from X.
    """

    def __init__(self, X: Any, metric: Any, reference: Any = None) -> None:
        self._metric = metric
        self._features = self._convert(X).copy()
        self.n_rows = X.shape[0]
        # Left to itself, scipy would estimate these anew from every block.
        self._options = {}
        reference = self._features if reference is None else reference
        if metric == "seuclidean":
            self._options["V"] = reference.var(axis=0, ddof=1)
        elif metric == "mahalanobis":
            self._options["VI"] = _inverse_covariance(reference)
        elif callable(metric):
            some = np.arange(0, self.n_rows, 1 + self.n_rows // 20)
            self._slack = _rounding_slack(self._compute(self._features[some], some))

    def between(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        distances = self._one_way(some, others)
        if not callable(self._metric):
            return distances
        # Either direction alone would let the rows' positions choose the distance.
        is_square = np.array_equal(some, others)
        back = (distances if is_square else self._one_way(others, some)).T
        for row, other in np.argwhere(_differ(distances, back, self._slack))[:1]:
            raise ValueError(
                f"metric={self._metric!r} is not symmetric: it gives "
                f"{distances[row, other]:.4g} from row {some[row]} to row "
                f"{others[other]}, and {back[row, other]:.4g} back. Pass a function "
                "that returns the mean of the two directions."
            )
        return round_last_bits(distances / 2 + back / 2)

    def _one_way(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        distances = self._compute(self._features[some], others)
        distances[some[:, None] == others] = 0
        return self._checked(distances, some, others)

    def read_new(self, X: Any) -> Any:
        queries = read_numbers(X, min_rows=1)
        refuse_missing(queries, X, allow_nan=takes_blanks(self._metric))
        return self._convert(queries)

    def from_new(self, queries: Any, others: np.ndarray) -> np.ndarray:
        distances = self._compute(queries, others)
        return self._checked(distances, np.arange(len(distances)), others)

    def _convert(self, X: Any) -> Any:
        if not isinstance(self._metric, str):
            return densify(X)
        X = X if self._metric in _ON_SPARSE else densify(X)
        return X != 0 if self._metric in _ON_PRESENCE else X

    def _compute(self, queries: Any, others: np.ndarray) -> np.ndarray:
        known = self._features[others]
        if callable(self._metric):  # scikit-learn would refuse blanks for it
            with np.errstate(invalid="ignore", divide="ignore"):
                return cdist(queries, known, self._metric)
        try:
            with np.errstate(invalid="ignore", divide="ignore"):
                result = pairwise_distances(
                    queries, known, self._metric, **self._options
                )
        except ValueError as error:
            if "'metric' parameter" not in str(error):
                raise
            raise ValueError(
                f"{error} This package also takes 'gower'. For any other distance, "
                "such as UniFrac, pass its matrix with metric='precomputed'."
            ) from None
        if self._metric == "nan_euclidean" and np.isnan(result).any():
            # Two rows with no column in common get the root mean square distance.
            variances = np.ma.masked_invalid(self._features).var(axis=0)
            result[np.isnan(result)] = np.sqrt(2 * len(variances) * variances.mean())
        return result

    def _checked(
        self, distances: np.ndarray, some: np.ndarray, others: np.ndarray
    ) -> np.ndarray:
        # 1 - cos and its like can come out a rounding step below zero.
        bad = ~(distances >= -1e-12) | np.isinf(distances)
        if bad.any():
            row, other = np.argwhere(bad)[0]
            raise ValueError(
                f"metric={self._metric!r} gives {distances[row, other]} between rows "
                f"{some[row]} and {others[other]}, but a distance must be finite and "
                "not negative. Look for rows that are constant, all zero or blank, and "
                "for constant columns, or choose another metric."
            )
        if self._metric in ("cosine", "correlation"):  # or a few steps above it
            distances[distances < 2e-15] = 0
        return round_last_bits(np.maximum(distances, 0))


class SettledDistances(Distances):
    """A metric's distances with their ties settled, kept if there are few enough."""

    def __init__(self, source: Distances, *, keep: bool) -> None:
        self._source, self.n_rows = source, source.n_rows
        self._matrix: np.ndarray | None = None
        if keep:
            # One triangle is enough, and makes the matrix exactly symmetric.
            pairs = list(source.pairs())
            self._ties = find_ties(pairs, trusted=True)
            self._matrix = squareform(self._ties.settle(np.concatenate(pairs)))
        else:
            self._ties = find_ties(source.pairs(), trusted=True)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_matrix": None}  # the features are far smaller

    def between(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        if self._matrix is not None:
            return self._matrix[np.ix_(some, others)]
        return self._ties.settle(self._source.between(some, others))

    def read_new(self, X: Any) -> Any:
        return self._source.read_new(X)

    def from_new(self, queries: Any, others: np.ndarray) -> np.ndarray:
        return self._ties.settle(self._source.from_new(queries, others))


def takes_blanks(metric: Any) -> bool:
    """Whether a metric of features may be given NaN."""
    return metric == "nan_euclidean" or callable(metric)


def warn_if_equidistant(distances: Distances, rows: DistinctRows, metric: Any) -> None:
    """Warn if a metric puts all rows at one distance, so no test can see anything."""
    single = rows.first[rows.counts == 1]  # a few copies change nothing
    if len(rows) > 1:
        if len(single) < max(4, 0.9 * distances.n_rows):
            return
        level = distances.between(single[:1], single[1:2]).item()
        # One row settles it for nearly all data.
        for block in chain([slice(1)], blocks(len(single), 48 * len(single))):
            gaps = np.abs(distances.between(single[block], single) - level)
            if gaps[single[block, None] != single].max() > 1e-6 * level:
                return
    warn_user(
        DataWarning,
        f"Under metric={metric!r} all distances between the rows are equal, but for "
        "any copies, so a test is blind. Mahalanobis does that with as many columns as "
        "rows, Jaccard where no entry is zero, and Hamming where few values repeat. "
        "Choose another metric, or reduce the columns or leave out any pseudocount.",
    )


def as_square(X: Any) -> Any:
    """Unfold a condensed vector or scikit-bio's matrix; leave all else as it is."""
    X = unwrap(X)
    if len(getattr(X, "shape", ())) > 1:
        return X
    condensed = np.asarray(X)
    if condensed.ndim != 1 or condensed.dtype.kind not in "biuf":
        return X
    n_rows = (1 + math.isqrt(1 + 8 * len(condensed))) // 2
    if n_rows * (n_rows - 1) != 2 * len(condensed):
        raise ValueError(
            f"X is a vector of length {len(condensed)}, but condensed distances among "
            "n rows have length n(n - 1)/2. Reshape your data to a square matrix, or "
            "pass the output of scipy's pdist."
        )
    return squareform(condensed, checks=False)


def read_distances(X: Any, *, min_rows: int = 2) -> np.ndarray:
    """Any form of precomputed distances, as a finite float64 matrix."""
    if sparse.issparse(X):  # every unlisted pair would be at distance zero
        raise ValueError(
            "metric='precomputed' needs a dense matrix of all distances, not a sparse "
            "graph. Pass pairwise_distances(X), or the features themselves. A graph of "
            "weights goes to DelaunayTwoSampleTest(weighter='precomputed')."
        )
    matrix = read_numbers(as_square(X), min_rows=min_rows)
    if matrix.shape[0] == matrix.shape[1] and is_triangle(matrix[:200, :200]):
        raise ValueError(
            "X is not symmetric: it holds only one triangle of the distances. "
            + MIRROR_HINT
        )
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise ValueError(
            f"X contains {'NaN' if np.isnan(matrix[row, column]) else 'infinity'} as "
            f"the distance between rows {row} and {column}. Drop one of these samples, "
            "or use a distance that is defined for all."
        )
    return matrix


def _rounding_slack(matrix: np.ndarray) -> float:
    some = np.arange(0, len(matrix), 1 + len(matrix) // 1000)
    sample = matrix[some][some[:, None] != np.arange(len(matrix))]
    sample = sample[sample > 0]
    if not len(sample):
        return 0.0
    median, high = np.quantile(sample, [0.5, 0.9])
    # If most rows are copies, the median is itself rounding.
    return _ROUNDING * (median if median > 1e-3 * high else np.sqrt(median * high))


def _differ(forth: np.ndarray, back: np.ndarray, slack: float) -> np.ndarray:
    """A large distance has a large rounding error of its own."""
    return np.abs(forth - back) > slack + 1e-5 * np.abs(forth)


def _inverse_covariance(X: np.ndarray) -> np.ndarray:
    """By way of the correlations, so that no column is too small to count."""
    varies = np.ptp(X, axis=0) > 0
    factors = varies / np.where(varies, X.std(axis=0), 1)
    correlations = np.atleast_2d(np.cov(((X - X.mean(axis=0)) * factors).T))
    inverse = np.linalg.pinv(correlations, 1e-13, hermitian=True)
    return inverse * factors * factors[:, None]


def _refuse_negative(matrix: np.ndarray, slack: float) -> None:
    if matrix.min() < -slack:
        raise ValueError(f"Negative values in data: X is not distances. {_REMEDY}")
