"""Recognise what came as features and is none: a value for each pair, or a counter."""

import re
from typing import Any

import numpy as np
from scipy import sparse

from .._utils import warn_user
from ..exceptions import DataWarning

_WEIGHTS = "DelaunayTwoSampleTest(weighter='precomputed')"
MIRROR_HINT = (
    "Mirror it with D = np.nan_to_num(X), and pass D + D.T with metric='precomputed'."
)
_SAVED_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|__index_level_0__")
_FEWEST_COUNTED = 20  # fewer measurements can be evenly spaced by chance


def is_weight_matrix(X: Any) -> bool:
    """Whether X is square and non-negative, with unit rows and no diagonal, as Γ is."""
    if X.shape[0] != X.shape[1] or X.diagonal().any():
        return False
    values = X.data if sparse.issparse(X) else X
    # The tolerance lets a float32 copy pass.
    return bool(values.min(initial=0) >= 0 and np.abs(X.sum(axis=1) - 1).max() <= 1e-6)


def warn_if_pairwise(X: Any) -> None:
    """Warn if the columns of these features seem to stand for the rows."""
    if X.shape[0] == X.shape[1] > 3 and (advice := _advice(X)):
        warn_user(
            DataWarning,
            f"X is read as {X.shape[1]} features, but it looks like {advice}",
        )


def _advice(X: Any) -> str | None:
    corner = X[:200, :200]
    corner = corner.toarray() if sparse.issparse(X) else corner
    if is_triangle(corner):
        return f"distances between the rows, in one triangle. {MIRROR_HINT}"
    if not np.isfinite(X.data if sparse.issparse(X) else X).all():
        return None
    if is_weight_matrix(X):
        return f"a weight matrix. If it is one, use {_WEIGHTS}."
    off_diagonal = corner[~np.eye(len(corner), dtype=bool)]
    slack = 0.01 * np.abs(off_diagonal).max()  # rounding, as for distances
    if not np.ptp(off_diagonal):
        return None
    symmetric = np.abs(corner - corner.T).max() <= slack
    degrees = np.ravel((X != 0).sum(axis=1))
    regular = not np.ptp(degrees) and degrees[0] > 1 and _even_diagonal(X)
    if degrees.mean() < X.shape[1] / 2 and (symmetric or regular):
        return (
            f"a neighbour graph. If it holds weights, use {_WEIGHTS}; if distances "
            "between all rows, pass metric='precomputed'."
        )
    if not symmetric:
        return None
    if np.abs(corner.diagonal()).max() <= slack:
        return "distances between the rows. If so, pass metric='precomputed'."
    return (
        "similarities between the rows. If so, turn them into distances, such as "
        "1 - X for cosines, and pass metric='precomputed'."
    )


def _even_diagonal(X: Any) -> bool:
    """Whether every row lists itself, or none does."""
    return np.count_nonzero(X.diagonal()) in (0, X.shape[0])


def is_triangle(X: np.ndarray) -> bool:
    """Whether most pairs of rows have a value, but none has it on both sides."""
    filled = X > 0
    np.fill_diagonal(filled, False)
    n_pairs = len(X) * (len(X) - 1) / 2
    if len(X) < 6 or (X < 0).any():  # small tables of counts can look so by chance
        return False
    return bool(filled.sum() > 0.75 * n_pairs and not (filled & filled.T).any())


def warn_of_row_counters(
    X: Any, names: list[Any] | None, n_columns: int | None
) -> None:
    """Warn of a column of row numbers, which differs between stacked samples.

    X holds those of a table's ``n_columns`` that are numbers.
    """
    if n_columns == 1:  # that one column is what the user asks about
        return
    places = np.arange(X.shape[1])
    if sparse.issparse(X):
        places = places[np.bincount(X.indices, minlength=len(places)) > X.shape[0] / 2]
        X = X[:, places].toarray()
    counters = find_counters(X) if len(X) >= _FEWEST_COUNTED else []
    # Several such columns are ranks or a grid.
    found = places[counters].tolist() if len(counters) == 1 else []
    named = [
        name
        for at, name in enumerate(names or [])
        if _SAVED_INDEX.fullmatch(str(name)) and np.ptp(X[:, at]) != 0
    ]
    for name in named[:1] or [names[at] if names else at for at in found]:
        warn_user(
            DataWarning,
            f"Column {name!r} of X seems to count the rows, and would tell stacked "
            "samples apart by itself. Unless it is a measurement, drop it. A saved "
            "index goes away if you read the file with index_col=0.",
        )


def find_counters(X: np.ndarray) -> list[int]:
    """The columns that count up, perhaps scaled, shuffled or afresh in each file."""
    n_rows, low = len(X), X.min(axis=0)
    with np.errstate(all="ignore"):
        units = (X.max(axis=0) - low) / (n_rows - 1)
        # A few rows clear nearly all columns. A counter has steps of 1 or of a unit.
        head = (X[:_FEWEST_COUNTED] - low) / units
        is_even = (np.abs(head - np.rint(head)) < 1e-6).all(axis=0)
        is_dense = (units >= 1) & (units < 1.5) & (X[0] % 1 == 0)
        steps_up = (np.diff(X[:_FEWEST_COUNTED], axis=0) == 1).mean(axis=0) > 0.8
    counters = []
    for place in np.flatnonzero(is_even | is_dense | steps_up):
        column = X[:, place]
        if not np.isfinite(units[place]):
            continue
        gaps = np.diff(np.sort(column))
        if (
            np.allclose(gaps / (units[place] or 1), 1, rtol=0, atol=1e-6)
            or (is_dense[place] and gaps.all() and not np.any(column % 1))
            or np.count_nonzero(np.diff(column) != 1) <= min(n_rows / 20, 9)
        ):
            counters.append(int(place))
    return counters
