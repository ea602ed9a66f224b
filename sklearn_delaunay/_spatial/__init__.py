"""The pooled points, their metrics, and exact searches among them."""

from ._adjusted import adjusted
from ._csr import narrow_indices, replace_rows, spread_rows
from ._frame import Frame
from ._pooled import PooledPoints, is_euclidean, pool, pool_computed, tag_metric
from .metrics._distances import MatrixDistances, as_square, read_distances
from .metrics._distinct_by_distance import distinct_by_distance
from .metrics._euclidean_space import EuclideanSpace, unit_rows
from .metrics._gower import GowerDistances
from .metrics._metric_spaces import MetricSpace, PairwiseSpace
from .metrics._space import Space
from .search._candidates import CandidateSearch, check_neighbors, nearest_candidates
from .search._float32_points import Float32Points, sketch_if_useful
from .search._index import NO_GROUP, PointIndex, suits_tree
from .search._scan import ListScanner, Scanner

__all__ = [
    "NO_GROUP",
    "CandidateSearch",
    "EuclideanSpace",
    "Float32Points",
    "Frame",
    "GowerDistances",
    "ListScanner",
    "MatrixDistances",
    "MetricSpace",
    "PairwiseSpace",
    "PointIndex",
    "PooledPoints",
    "Scanner",
    "Space",
    "adjusted",
    "as_square",
    "check_neighbors",
    "distinct_by_distance",
    "is_euclidean",
    "narrow_indices",
    "nearest_candidates",
    "pool",
    "pool_computed",
    "read_distances",
    "replace_rows",
    "sketch_if_useful",
    "spread_rows",
    "suits_tree",
    "tag_metric",
    "unit_rows",
]
