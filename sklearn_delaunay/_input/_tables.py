"""Rows and columns of whatever holds X, reached by interface and not by import."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse


@dataclass
class Column:
    """One column of a table. A column of vectors may have two dimensions."""

    name: Any
    values: np.ndarray
    is_category: bool = False


def unwrap(X: Any) -> Any:
    """Open the containers that numpy cannot read, and refuse those without rows."""
    if hasattr(X, "redundant_form"):  # scikit-bio
        return X.redundant_form()
    if hasattr(X, "detach") and hasattr(X, "cpu"):  # torch
        X = X.detach().cpu().to_dense()
        return (X.float() if "bfloat" in str(X.dtype) else X).numpy()
    if isinstance(X, list | tuple) and X and hasattr(X[0], "detach"):
        return list(map(unwrap, X))
    if hasattr(type(X), "obsm"):
        raise ValueError(
            "X is an AnnData object, which holds several matrices. Pass one of them, "
            "such as adata.X or adata.obsm['X_pca']."
        )
    if hasattr(type(X), "to_memory"):
        raise ValueError("X is a matrix that is still on disk. Pass X.to_memory().")
    if hasattr(type(X), "collect"):
        raise ValueError("X is a lazy frame. Pass X.collect().")
    return X


def column_names(X: Any) -> list[Any] | None:
    """The names of a pandas, polars or Arrow frame, or of a structured array."""
    if hasattr(X, "column_names"):  # Arrow's ``columns`` are the data
        return list(X.column_names)
    if isinstance(X, np.ndarray):
        return list(X.dtype.names) if X.dtype.names else None
    return list(X.columns) if hasattr(X, "columns") else None


def frame_columns(X: Any) -> list[Column] | None:
    """A frame's columns, each in its own type; None if X is no frame.

    Converting a whole frame at once can turn dates into numbers.
    """
    names = column_names(X)
    if names is None:
        return None
    if hasattr(X, "iloc"):
        columns = [column for _, column in X.items()]
    elif hasattr(X, "column_names") and hasattr(X, "columns"):
        columns = X.columns
    else:
        columns = [X[name] for name in names]
    return list(map(read_column, names, columns))


def read_column(name: Any, column: Any) -> Column:
    """A series of any library as a numpy array."""
    declared = str(getattr(column, "dtype", getattr(column, "type", ""))).lower()
    is_category = declared.startswith(("categor", "enum", "dictionary"))
    if hasattr(column, "iloc") or isinstance(column, np.ndarray):
        return Column(name, np.asarray(column), is_category)
    if is_category or "struct" in declared:  # numpy would get codes or bare fields
        to_list = getattr(column, "to_pylist", None) or column.to_list
        return Column(name, object_array(to_list()), is_category)
    return Column(name, np.asarray(column))


def object_array(items: Any) -> np.ndarray:
    """One entry for each item, even if the items are sequences."""
    return np.fromiter(items, dtype=object, count=len(items))


def is_missing(value: Any) -> bool:
    """Whether a single value is None, NaN, NaT or pandas' NA."""
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA is neither equal nor unequal to itself
        return True
    except ValueError:  # a vector
        return False


def count_rows(X: Any) -> int:
    """The number of samples in any kind of X."""
    if not hasattr(X, "shape") and not hasattr(X, "__len__"):
        X = np.asarray(X)
    shape = X.shape if hasattr(X, "shape") else (len(X),)
    if not shape or isinstance(X, str | dict):
        raise ValueError(
            f"X must be a table with one row per sample; got {X!r:.80}. Put the "
            "data in an array or a data frame."
        )
    return shape[0]


def take_rows(X: Any, rows: np.ndarray) -> Any:
    """Copy some rows, in the kind of container that X is."""
    if hasattr(X, "iloc"):
        return X.take(rows)
    if hasattr(X, "redundant_form"):  # scikit-bio cuts both axes
        return X.filter([X.ids[row] for row in rows])
    if sparse.issparse(X):
        return X.tocsr()[rows]
    if isinstance(X, list | tuple):
        return [X[row] for row in rows]
    if hasattr(X, "column_names") or hasattr(X, "to_pylist"):
        return X.take(rows)
    if hasattr(X, "columns") or hasattr(X, "gather"):
        return X[rows]
    return np.asanyarray(X)[rows]


def private_copy(X: Any) -> Any:
    """A copy for a step that may work in place, as with ``copy=False``."""
    return np.array(X, subok=True) if isinstance(X, np.ndarray) else copy.deepcopy(X)


def read_only(X: Any) -> Any:
    """A view that cannot be written to; the caller's array stays writeable."""
    if isinstance(X, np.ndarray):
        X = X.view()
        X.setflags(write=False)
    return X
