"""Delaunay weights; knows no labels."""

from ._transformer import DelaunayWeightTransformer

__all__ = ["DelaunayWeightTransformer"]
