"""A matrix, dense or sparse, times a block of vectors."""

from typing import Any

import numpy as np
from scipy import sparse

from ..._utils.parallel import stop_if_abandoned
from ._sparse_product import multiply


def compact(matrix: Any) -> sparse.csr_array:
    """CSR with the 32-bit indices that `times` is fast on, where they fit."""
    matrix = sparse.csr_array(matrix)
    if max(matrix.nnz, *matrix.shape) < 2**31:
        matrix.indices = matrix.indices.astype(np.intc, copy=False)
        matrix.indptr = matrix.indptr.astype(np.intc, copy=False)
    return matrix


def times(matrix: Any, vectors: np.ndarray) -> np.ndarray:
    """``matrix @ vectors``."""
    stop_if_abandoned()
    is_compact = (
        sparse.issparse(matrix)
        and matrix.format == "csr"
        and matrix.indices.dtype == np.intc
    )
    if not (is_compact and matrix.nnz and matrix.shape[1] == len(vectors)):
        return matrix @ vectors
    out = np.empty((matrix.shape[0], vectors.shape[1]))
    starts = matrix.indptr.astype(np.intp)
    multiply(starts, matrix.indices, matrix.data, np.ascontiguousarray(vectors), out)
    return out
