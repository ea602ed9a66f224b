"""Class labels as centred vectors, on which the adaptive test's scores are built."""

from collections.abc import Iterator

import numpy as np

from ..._utils.distinct import DistinctRows
from ...inference._relabelling import RUN


class Contrasts:
    """A block of labelings as class indicators, centred and scaled to unit length.

    Vectors have one entry for each point, the sum over its rows, and one column for
    each labeling. Two classes have one contrast, that of code 0: the other is its
    negative. A sum over the contrasts, weighted by `shares`, equals the sum over all
    classes of the centred indicators' terms divided by the classes' sizes.
    """

    def __init__(
        self, labelings: np.ndarray, n_classes: int, rows: DistinctRows
    ) -> None:
        self._labelings, self._rows = labelings, rows
        self._n_rows = labelings.shape[1]
        self.codes = range(n_classes if n_classes > 2 else 1)
        # With groups, the sizes vary from one labeling to the next.
        self._sizes = np.array(
            [np.count_nonzero(labelings == code, axis=1) for code in self.codes]
        )
        self.shares = 1 - self._sizes / self._n_rows * (n_classes > 2)

    def __iter__(self) -> Iterator[np.ndarray]:
        has_copies = len(self._rows) < self._n_rows
        for code, size in zip(self.codes, self._sizes, strict=True):
            vectors = self._rows.sum_by_point(self._labelings == code)
            share = size / self._n_rows
            vectors -= np.outer(self._rows.counts, share) if has_copies else share
            vectors *= 1 / np.sqrt(size * (1 - share))
            yield vectors

    def own_terms(
        self, values: np.ndarray, vectors: np.ndarray, code: int
    ) -> np.ndarray:
        """Σ value·c² over the rows, for values of shape (n_forms, n_points).

        A contrast c takes only two values, so c² is a linear function of c.
        """
        share = self._sizes[code] / self._n_rows
        length = np.sqrt(self._n_rows * share * (1 - share))
        constant = values @ self._rows.counts / self._n_rows
        return (values @ vectors) * (1 - 2 * share) / length + constant[:, None]


def block_size(n_rows: int) -> int:
    """Few enough labelings that a sparse product finds their vectors in the cache."""
    return 2 * RUN * int(np.clip(2**11 / n_rows, 1, 8))


def wide_block_size(n_rows: int) -> int:
    """For products by BLAS, which gain from more vectors until memory sets a limit."""
    return RUN * int(np.clip(2**18 / n_rows, 2, 16))
