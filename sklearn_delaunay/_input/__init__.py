"""Reading tables, columns and labels: every repair, refusal and doubt."""

from ._blanks import check_blanks
from ._distinct_rows import DistinctRows, distinct_records, distinct_rows, find_rows
from ._labels import encode, sort_names, warn_if_reordered
from ._lookalikes import is_weight_matrix, warn_if_pairwise
from ._mixed_precision import merge_rounded_values
from ._numbers import densify, feature_names, read_numbers, refuse_missing
from ._tables import (
    Column,
    column_names,
    count_rows,
    frame_columns,
    is_missing,
    object_array,
    private_copy,
    read_column,
    read_only,
    take_rows,
    unwrap,
)
from ._validation import check_features, record_features

__all__ = [
    "Column",
    "DistinctRows",
    "check_blanks",
    "check_features",
    "column_names",
    "count_rows",
    "densify",
    "distinct_records",
    "distinct_rows",
    "encode",
    "feature_names",
    "find_rows",
    "frame_columns",
    "is_missing",
    "is_weight_matrix",
    "merge_rounded_values",
    "object_array",
    "private_copy",
    "read_column",
    "read_numbers",
    "read_only",
    "record_features",
    "refuse_missing",
    "sort_names",
    "take_rows",
    "unwrap",
    "warn_if_pairwise",
    "warn_if_reordered",
]
