"""A matrix, dense or sparse, times a block of vectors."""

from typing import Any

import numpy as np
from scipy import sparse

from .._utils import stop_if_abandoned
from ._sparse_product import multiply

#: With more points, products take most of the time, and use single precision.
DOUBLE_UP_TO = 500


def compact(matrix: Any) -> sparse.csr_array:
    """CSR with 32-bit indices, where they fit."""
    matrix = sparse.csr_array(matrix)
    if max(matrix.nnz, *matrix.shape) < 2**31:
        matrix.indices = matrix.indices.astype(np.intc, copy=False)
        matrix.indptr = matrix.indptr.astype(np.intc, copy=False)
    return matrix


def for_products(graph: Any) -> sparse.csr_array:
    """A graph on the points, in the form that `times` is fastest on."""
    graph = compact(graph)
    if graph.shape[0] > DOUBLE_UP_TO:
        graph.data = graph.data.astype(np.float32)
    return graph


def times(matrix: Any, vectors: np.ndarray) -> np.ndarray:
    """``matrix @ vectors``, in the precision of the matrix."""
    stop_if_abandoned()
    is_single = sparse.issparse(matrix) and matrix.dtype == np.float32
    if not (is_single and matrix.nnz and matrix.indices.dtype == np.intc):
        return matrix @ vectors.astype(matrix.dtype, copy=False)
    vectors = np.ascontiguousarray(vectors)
    return multiply(matrix.indptr, matrix.indices, matrix.data, vectors)
