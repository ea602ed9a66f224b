"""Class labels as centred vectors, on which the adaptive test's scores are built."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .._input import DistinctRows
from .._utils import slices, stop_if_abandoned
from ..inference import RUN
from ._member_sums import centre_by_point, sums_of_pairs, sums_of_rows
from ._sparse_product import aligned_empty

# The classes partition the rows, so visiting each one's own rows costs the same for any
# number of classes. For fewer than this, a product with all rows for each is faster.
_LISTED_FROM = 6
# From this many rows and columns, sharing products among labelings repays the sorting.
_CELLS_FROM = (2000, 20)


def are_listed(n_classes: int) -> bool:
    """Whether each class's products are sums over a list of its own rows.

    That must not depend on the labelings: the two ways round differently, which would
    part the values of labelings that tie.
    """
    return n_classes >= _LISTED_FROM


def contrasts(
    labelings: np.ndarray, n_classes: int, rows: DistinctRows
) -> Iterator["Contrast"]:
    """One for each class; of two classes, only code 0, since the other is minus it."""
    if not are_listed(n_classes):
        for code in range(n_classes if n_classes > 2 else 1):
            stop_if_abandoned()
            yield DenseContrast(labelings == code, rows, is_only=n_classes == 2)
        return
    in_order_of_points = rows.membership.indices
    codes = labelings.take(in_order_of_points, axis=1).ravel()
    by_class = np.argsort(codes, kind="stable")
    ends = np.bincount(codes, minlength=n_classes).cumsum()
    for places in np.split(by_class, ends[:-1]):
        stop_if_abandoned()
        owners, places = np.divmod(places, labelings.shape[1])
        yield ListedContrast(owners, in_order_of_points[places], len(labelings), rows)


class Contrast(ABC):
    """A class's indicator c in a block of labelings, centred and scaled to unit length.

    A sum of squares over the contrasts, each times its `weight`, equals the sum over
    all classes of the centred indicators' terms divided by the classes' sizes. Results
    have one column for each labeling.
    """

    def __init__(self, sizes: np.ndarray, rows: DistinctRows, is_only: bool) -> None:
        # With groups, the size varies from one labeling to the next.
        self._sizes, self._rows = sizes, rows
        self._share = sizes / len(rows.inverse)
        self._scale = 1 / np.sqrt(self._sizes * (1 - self._share))
        self.weight = 1 if is_only else 1 - self._share

    @cached_property
    def vectors(self) -> np.ndarray:
        """c, summed over the rows of each point."""
        return self.by_point(np.dtype(float))

    def vectors_as(self, dtype: np.dtype) -> np.ndarray:
        """The same in single or double precision."""
        return self._single_vectors if dtype == np.float32 else self.vectors

    @cached_property
    def _single_vectors(self) -> np.ndarray:
        vectors = aligned_empty(self.vectors.shape, np.float32)
        vectors[:] = self.vectors
        return vectors

    def by_point(self, dtype: np.dtype, *, as_means: bool = False) -> np.ndarray:
        """A new array of c's sums, or means, over the rows of each point."""
        own = self._rows.membership
        out = aligned_empty((len(self._rows), len(self._sizes)), dtype)
        centre_by_point(
            own.indptr,
            own.indices,
            self._members_by_row,
            self._share,
            self._scale,
            as_means,
            out,
        )
        return out

    @property
    @abstractmethod
    def _members_by_row(self) -> np.ndarray:
        """The indicators as bytes, of shape (n_rows, n_labelings)."""

    @abstractmethod
    def products(self, columns: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """cᵀv for columns v with one entry a point, given their sums over the rows."""

    @abstractmethod
    def products_of_pairs(self, columns: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """The same for the products of two columns, in the order of np.triu_indices."""

    def own_terms(self, values: np.ndarray) -> np.ndarray:
        """Σ value·c² over the rows, for values of shape (n_forms, n_points).

        c takes only two values, so c² is a linear function of c.
        """
        totals = values @ self._rows.counts
        slopes = (1 - 2 * self._share) * self._scale
        means = totals[:, None] / len(self._rows.inverse)
        return self.products(values.T, totals) * slopes + means


class DenseContrast(Contrast):
    """One of a few classes, whose products go over all rows."""

    def __init__(self, members: np.ndarray, rows: DistinctRows, is_only: bool) -> None:
        self._members = members
        # Summing bytes is several times as fast as count_nonzero along an axis.
        sizes = members.view(np.uint8).sum(axis=1, dtype=np.uint32)
        super().__init__(sizes.astype(int), rows, is_only)

    @property
    def _members_by_row(self) -> np.ndarray:
        return np.ascontiguousarray(self._members.T).view(np.uint8)

    def products(self, columns: np.ndarray, totals: np.ndarray) -> np.ndarray:
        return columns.T @ self.vectors

    def products_of_pairs(self, columns: np.ndarray, totals: np.ndarray) -> np.ndarray:
        if np.all(np.greater_equal(columns.shape, _CELLS_FROM)):
            return self._products_of_pairs_by_cell(columns)
        sums = np.zeros((len(totals), len(self._sizes)))
        # All the products are too many to keep, and a few rows' stay in the cache.
        for some in slices(len(columns), max(64, 2**17 // len(totals))):
            stop_if_abandoned()
            sums += _pair_products(columns[some]) @ self.vectors[some]
        return sums

    def _products_of_pairs_by_cell(self, columns: np.ndarray) -> np.ndarray:
        """A few labelings cut the rows into cells, within which every c is constant.

        So a row's products are formed once for all of those labelings.
        """
        n_labelings, n_rows = self._members.shape
        results = []
        n_at_once = int(min(math.log2(n_rows / 48), 11))
        n_at_once = math.ceil(n_labelings / math.ceil(n_labelings / n_at_once))
        for some in slices(n_labelings, n_at_once):
            stop_if_abandoned()
            cells = np.zeros(n_rows, dtype=np.uint16)
            for digit, members in enumerate(self._members[some]):
                cells |= members * np.uint16(1 << digit)
            digits = np.arange(some.stop - some.start)
            sizes = np.bincount(cells, minlength=2 ** len(digits))
            points = self._rows.inverse[np.argsort(cells, kind="stable")]
            sums = sums_of_pairs(_starts(sizes), _as_list(points), columns)
            is_member = np.arange(len(sizes))[:, None] >> digits & 1
            results.append(sums.T @ (is_member - self._share[some]))
        return np.hstack(results) * self._scale


class ListedContrast(Contrast):
    """One of many classes, whose products are sums over its own rows.

    Row ``members[i]`` is in the class under labeling ``owners[i]``. They are sorted by
    labeling, and then by point.
    """

    def __init__(
        self,
        owners: np.ndarray,
        members: np.ndarray,
        n_labelings: int,
        rows: DistinctRows,
    ) -> None:
        super().__init__(np.bincount(owners, minlength=n_labelings), rows, False)
        self._owners, self._members = owners, members
        #: Where each labeling's list starts, and the points of the class's rows.
        self.lists = _starts(self._sizes), _as_list(rows.inverse[members])

    @property
    def _members_by_row(self) -> np.ndarray:
        members = np.zeros((len(self._rows.inverse), len(self._sizes)), np.uint8)
        members[self._members, self._owners] = 1
        return members

    def products(self, columns: np.ndarray, totals: np.ndarray) -> np.ndarray:
        sums = sums_of_rows(*self.lists, np.ascontiguousarray(columns))
        return self._centre(sums, totals)

    def products_of_pairs(self, columns: np.ndarray, totals: np.ndarray) -> np.ndarray:
        return self._centre(sums_of_pairs(*self.lists, columns), totals)

    def form(self, within: np.ndarray, row_sums: np.ndarray) -> np.ndarray:
        """cᵀKc for symmetric K, from its sum within the class and its row sums."""
        given = sums_of_rows(*self.lists, row_sums[:, None])[:, 0]
        total, share = row_sums @ self._rows.counts, self._share
        return (within - share * (2 * given - share * total)) * self._scale**2

    def _centre(self, sums: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """From sums over the class, a row for each labeling, to products with c."""
        sums -= np.outer(self._share, totals)
        sums *= self._scale[:, None]
        return sums.T


def _starts(sizes: np.ndarray) -> np.ndarray:
    return _as_list(np.concatenate([[0], np.cumsum(sizes)]))


def _as_list(numbers: np.ndarray) -> np.ndarray:
    return numbers.astype(np.intp, copy=False)


def _pair_products(rows: np.ndarray) -> np.ndarray:
    columns = np.ascontiguousarray(rows.T)
    products = np.empty((math.comb(len(columns) + 1, 2), len(rows)))
    start = 0
    for number, column in enumerate(columns):
        stop = start + len(columns) - number
        np.multiply(columns[number:], column, out=products[start:stop])
        start = stop
    return products


def block_size(n_rows: int) -> int:
    """Few enough labelings that a sparse product finds their vectors in the cache."""
    return 2 * RUN * int(np.clip(2**12 / n_rows, 1, 8))


def wide_block_size(n_rows: int) -> int:
    """For products by BLAS, which gain from more vectors until memory sets a limit."""
    return 2 * RUN * int(np.clip(2**17 / n_rows, 1, 8))
