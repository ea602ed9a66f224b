"""Small rearrangements of matrices in CSR form."""

import numpy as np
from scipy import sparse


def spread_rows(
    matrix: sparse.csr_array, places: np.ndarray, n_rows: int
) -> sparse.csr_array:
    """Move the rows to rising places in a matrix whose other rows are empty."""
    starts = np.zeros(n_rows + 1, dtype=matrix.indptr.dtype)
    starts[places + 1] = np.diff(matrix.indptr)
    np.cumsum(starts, out=starts)
    return sparse.csr_array(
        (matrix.data, matrix.indices, starts), (n_rows, matrix.shape[1])
    )


def narrow_indices(matrix: sparse.csr_array) -> sparse.csr_array:
    """Use int32 indices where they fit, since much of scikit-learn takes no others."""
    matrix = sparse.csr_array(matrix)
    if max(matrix.nnz, *matrix.shape) <= np.iinfo(np.int32).max:
        matrix.indices = matrix.indices.astype(np.int32, copy=False)
        matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def replace_rows(
    matrix: sparse.csr_array, rows: np.ndarray, new: sparse.csr_array
) -> sparse.csr_array:
    """Swap in new rows, and keep the order of the entries within every row."""
    sources = np.arange(matrix.shape[0])
    sources[rows] = matrix.shape[0] + np.arange(len(rows))
    # The vstack of scipy 1.11 would sort each row by column.
    ends = matrix.nnz + new.indptr[1:].astype(np.int64)
    both = sparse.csr_array(
        (
            np.concatenate([matrix.data, new.data]),
            np.concatenate([matrix.indices, new.indices]),
            _narrowed(np.concatenate([matrix.indptr, ends])),
        ),
        (matrix.shape[0] + len(rows), matrix.shape[1]),
    )
    return both[sources]


def _narrowed(starts: np.ndarray) -> np.ndarray:
    """Wide starts would make scipy widen all the indices too."""
    return starts.astype(np.int32) if starts[-1] <= np.iinfo(np.int32).max else starts
