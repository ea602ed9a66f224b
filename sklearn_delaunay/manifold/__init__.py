"""Intrinsic dimension, neighbour graph and Isomap; knows no labels."""

from ._dimension import IntrinsicDimEstimator
from ._dimension import two_nn as two_nn
from ._dimension import whole_dimension as whole_dimension
from ._isomap import GeodesicIsomapEmbedder
from ._isomap import neighbors_asked_of as neighbors_asked_of

__all__ = ["GeodesicIsomapEmbedder", "IntrinsicDimEstimator"]
