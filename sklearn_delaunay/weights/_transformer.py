"""The transformer from points to their Delaunay weight matrix."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._spatial.euclidean import unit_rows
from .._spatial.index import NO_GROUP
from .._utils.distinct import distinct_rows, find_rows
from .._utils.validation import check_between, check_features, check_option
from ._compact import CompactWeights, diagonal, to_rows
from ._solver import WeightSolver


class DelaunayWeightTransformer(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator
):
    """Write each point as a convex combination of its Delaunay neighbours.

    A row holds the barycentric coordinates of a point in the Delaunay simplex of
    the other points. A point outside their convex hull is first projected on it.
    No triangulation is built, so any number of features works.

    A row with exact copies shares its weight evenly among them, and weight given
    to a point is shared evenly among its copies.

    Parameters
    ----------
    eta : float, default=None
        None gives exact weights. A positive number gives the paper's stereographic
        algorithm, for which it suggests 15. That differs mostly outside the hull,
        and needs at least two more distinct points than dimensions.
    geometry : {"euclidean", "sphere"}, default="euclidean"
        "sphere" is for rows of unit length, such as text embeddings: the weights
        then balance the geodesics from the point's projection to its neighbours.
    include_self : bool, default=False
        Whether a fitted point may be its own neighbour. True gives plain
        interpolation weights, which are of no use in a test.
    n_jobs : int, default=None
        The number of joblib workers; None is 1 outside ``joblib.parallel_config``.

    Attributes
    ----------
    outside_hull_ : ndarray of bool, shape (n_samples_fit,)
        Whether each fitted row lies outside the convex hull of the other rows.
    n_features_in_ : int
        The number of features seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had any.

    Examples
    --------
    >>> from sklearn_delaunay import DelaunayWeightTransformer
    >>> X = [[0, 0], [4, 0], [0, 4], [1, 1]]
    >>> weighter = DelaunayWeightTransformer()
    >>> weighter.fit_transform(X).toarray()[3]
    array([0.5 , 0.25, 0.25, 0.  ])
    >>> weighter.outside_hull_
    array([ True,  True,  True, False])
    >>> weighter.transform([[5, 5]]).toarray()
    array([[0. , 0.5, 0.5, 0. ]])
    """

    def __init__(
        self,
        *,
        eta: float | None = None,
        geometry: str = "euclidean",
        include_self: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.eta = eta
        self.geometry = geometry
        self.include_self = include_self
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Store the points, and solve each against the others.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The points.
        y : None
            Ignored.

        Returns
        -------
        self : object
            The fitted transformer.
        """
        self._check_params()
        points = self._check_points(X, reset=True)
        rows = distinct_rows(points)
        self._points = points[rows.first]
        self._solver = WeightSolver(self._points, self.eta, self.geometry == "sphere")
        index = self._solver.index
        single = index.ranks[rows.counts[index.ranks] == 1]  # in the index's order
        weights, outside = self._solver.solve(
            index.coordinates(single), single, self.n_jobs
        )
        self._weights = CompactWeights.from_points(
            _spread_rows(weights, single, len(rows)), rows
        )
        self.outside_hull_ = np.isin(rows.inverse, single[outside], kind="table")
        self._n_features_out = len(points)
        return self

    def fit_transform(self, X: ArrayLike, y: Any = None) -> sparse.csr_matrix:
        """Fit, and return the weight matrix with each row left out in turn.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The points.
        y : None
            Ignored.

        Returns
        -------
        weights : sparse matrix of shape (n_samples, n_samples)
            In CSR form. Rows are non-negative and sum to 1, and the diagonal is
            zero unless `include_self` is set.
        """
        self.fit(X)
        return self.transform(X) if self.include_self else self._weights.expand()

    def transform(self, X: ArrayLike) -> sparse.csr_matrix:
        """Write new points in terms of the fitted ones.

        A fitted point that coincides with a query is left out, unless
        `include_self` is set. If several rows coincide with it, they share its
        weight.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_queries, n_features)
            The queries.

        Returns
        -------
        weights : sparse matrix of shape (n_queries, n_samples_fit)
            In CSR form. Rows are non-negative and sum to 1.
        """
        check_is_fitted(self)
        queries = self._check_points(X, reset=False)
        rows, shape = self._weights.rows, (len(queries), len(self._points))
        twins = find_rows(self._points, queries)
        fitted = twins >= 0
        at_twin = fitted & (self.include_self | (rows.counts[twins] > 1))
        (known,), (new,) = np.nonzero(fitted & ~at_twin), np.nonzero(~fitted)
        solved, _ = self._solver.solve(
            self._solver.frame.place(queries)[new],
            np.full(len(new), NO_GROUP, dtype=np.intp),
            self.n_jobs,
        )
        by_point = _spread_rows(solved, new, shape[0]) + sparse.csr_array(
            (np.ones(at_twin.sum()), (np.flatnonzero(at_twin), twins[at_twin])), shape
        )
        pairs = by_point @ diagonal(1 / rows.counts) + _spread_rows(
            self._weights.pairs[twins[known]], known, shape[0]
        )
        return sparse.csr_matrix(to_rows(pairs, rows))

    def _check_params(self) -> None:
        check_option("geometry", self.geometry, ("euclidean", "sphere"))
        check_option("include_self", self.include_self, (False, True))
        if self.eta is not None:
            check_between("eta", self.eta, 0, 1e30)
            if self.geometry == "sphere":
                raise ValueError(
                    "geometry='sphere' has only exact weights: use eta=None."
                )

    def _check_points(self, X: ArrayLike, *, reset: bool) -> np.ndarray:
        points = check_features(self, X, reset=reset)
        if self.geometry != "sphere":
            return points
        lengths = np.hypot.reduce(points, axis=1, initial=0)
        worst = np.argmax(np.abs(lengths - 1))
        if abs(lengths[worst] - 1) > 0.01:  # half-precision embeddings still pass
            raise ValueError(
                f"geometry='sphere' needs rows of unit length, but row {worst} has "
                f"length {lengths[worst]:.4g}. Scale the rows with Normalizer; in a "
                "test, also set embedder=None."
            )
        return unit_rows(points)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _spread_rows(
    matrix: sparse.csr_array, places: np.ndarray, n_rows: int
) -> sparse.csr_array:
    """Move the rows to the given places in a matrix whose other rows are empty."""
    entries = matrix.tocoo()
    return sparse.csr_array(
        (entries.data, (places[entries.row], entries.col)), (n_rows, matrix.shape[1])
    )
