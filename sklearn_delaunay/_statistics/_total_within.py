"""The total weight within the classes, which is the paper's statistic."""

import numpy as np

from .._utils import slices
from ..weights import CompactWeights
from ._same_class import weight_within_classes

_N_LANES = 16
# With fewer entries, a sparse product of a whole block of labelings is as fast.
_FEWEST_ENTRIES = 2**15


def total_within(
    weights: CompactWeights, labelings: np.ndarray, n_classes: int
) -> np.ndarray:
    """One sum for each row of class codes. The weights must be non-negative."""
    pairs, rows = weights.pairs, weights.rows
    has_copies = len(rows) < len(rows.inverse)
    if has_copies or not _FEWEST_ENTRIES <= pairs.nnz < 2**31:
        return weights.within(labelings, n_classes).sum(axis=1)
    starts = np.ascontiguousarray(pairs.indptr, dtype=np.intc)
    columns = np.ascontiguousarray(pairs.indices, dtype=np.intc)
    values = np.ascontiguousarray(pairs.data, dtype=float)
    total = values.sum()
    if not 1e-250 < total < np.inf:  # the kernel's scale would overflow
        return weights.within(labelings, n_classes).sum(axis=1)
    totals = np.empty(len(labelings))
    for block in slices(len(labelings), _N_LANES):
        digits = _binary_digits(labelings[block], n_classes).take(rows.first, axis=0)
        sums = weight_within_classes(
            starts, columns, values, digits, np.frexp(total)[1]
        )
        totals[block] = sums[: block.stop - block.start]
    return totals


def _binary_digits(labelings: np.ndarray, n_classes: int) -> np.ndarray:
    """For each row and binary digit of the codes, one bit from each labeling."""
    n_places = max(1, int(n_classes - 1).bit_length())
    digits = np.zeros((n_places, labelings.shape[1]), dtype=np.uint16)
    for place, bits in enumerate(digits):
        for lane, codes in enumerate(labelings):
            bits |= (codes >> place & 1).astype(np.uint16) << np.uint16(lane)
    return np.ascontiguousarray(digits.T)
