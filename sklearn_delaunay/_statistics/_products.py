"""A sparse matrix times a block of vectors."""

from typing import Any

import numpy as np
from scipy import sparse

from .._utils import slices, stop_if_abandoned
from ._sparse_product import aligned_empty, multiply

#: With more points, products take most of the time, and use single precision.
DOUBLE_UP_TO = 500
#: Where a block of vectors would be copied, so many of its rows are taken at a time.
ROWS_AT_ONCE = 2**16


def compact(matrix: Any) -> sparse.csr_array:
    """CSR with 32-bit indices, where they fit."""
    matrix = sparse.csr_array(matrix)
    if max(matrix.nnz, *matrix.shape) < 2**31:
        matrix.indices = matrix.indices.astype(np.intc, copy=False)
        matrix.indptr = matrix.indptr.astype(np.intc, copy=False)
    return matrix


def precision(n_points: int) -> type[np.floating]:
    """The type in which a matrix among so many points is multiplied."""
    return np.float32 if n_points > DOUBLE_UP_TO else np.float64


def for_products(graph: Any) -> sparse.csr_array:
    """A graph on the points, in the form that `times` is fastest on."""
    graph = compact(graph)
    graph.data = graph.data.astype(precision(graph.shape[0]), copy=False)
    return graph


def times(
    matrix: sparse.csr_array,
    vectors: np.ndarray,
    out: np.ndarray | None = None,
    *,
    add_vectors: bool = False,
) -> np.ndarray:
    """``matrix @ vectors``, in the precision of the matrix, and maybe ``+ vectors``.

    It is fastest on vectors from `aligned_empty`, which ``out`` must not overlap.
    """
    stop_if_abandoned()
    vectors = np.ascontiguousarray(vectors, matrix.dtype)
    if out is None:
        out = aligned_empty((matrix.shape[0], vectors.shape[1]), matrix.dtype)
    if matrix.dtype == np.float32 and matrix.nnz and matrix.indices.dtype == np.intc:
        multiply(matrix.indptr, matrix.indices, matrix.data, vectors, out, add_vectors)
        return out
    return np.add(matrix @ vectors, vectors if add_vectors else 0, out=out)


def bilinear_forms(
    left: np.ndarray, matrix: sparse.csr_array, right: np.ndarray
) -> np.ndarray:
    """lᵀ·matrix·r for each pair of columns, without all of ``matrix @ right``."""
    if len(left) <= ROWS_AT_ONCE:
        return np.einsum("ij,ij->j", left, times(matrix, right))
    forms = np.zeros(left.shape[1])
    for some in slices(len(left), ROWS_AT_ONCE):
        forms += np.einsum("ij,ij->j", left[some], times(matrix[some], right))
    return forms
