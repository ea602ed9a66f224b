"""Delaunay weights; knows no labels."""

from ._among_nearest import local_weights as local_weights
from ._compact import CompactWeights as CompactWeights
from ._compact import diagonal as diagonal
from ._compact import without_diagonal as without_diagonal
from ._transformer import DelaunayWeightTransformer
from ._transformer import as_sparse_output as as_sparse_output
from ._transformer import weigh_pooled as weigh_pooled

__all__ = ["DelaunayWeightTransformer"]
