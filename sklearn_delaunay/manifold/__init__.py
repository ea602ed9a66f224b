"""Intrinsic dimension, neighbour graph and Isomap; knows no labels."""

from ._dimension import IntrinsicDimEstimator
from ._isomap import GeodesicIsomapEmbedder

__all__ = ["GeodesicIsomapEmbedder", "IntrinsicDimEstimator"]
