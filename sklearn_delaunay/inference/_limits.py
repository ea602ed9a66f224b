"""Where a large-sample p-value is known to be wrong.

Below the bounds, a test at 5% rejected 10% or more of true nulls on some simulated
data. Above them a limit is still only an approximation.
"""

import numpy as np

from .._utils import warn_user
from ..exceptions import DesignWarning

_FEWEST_ROWS = 10
_FEWEST_POINTS = 20


def check_rows_for_limit(class_sizes: np.ndarray, needed: float) -> None:
    """Warn if a class has fewer rows than a limit needs."""
    if class_sizes.min() < needed:
        _warn(
            f"the smallest class has {class_sizes.min()} rows, where it needs about "
            f"{np.ceil(needed):,.0f}"
        )


def check_graph_for_limit(class_sizes: np.ndarray, n_points: int) -> None:
    """A sum over a graph is near normal only if many of its terms matter."""
    if n_points < _FEWEST_POINTS <= class_sizes.sum():
        _warn(f"X has only {n_points} distinct rows")
    else:
        check_rows_for_limit(class_sizes, _FEWEST_ROWS)


def _warn(reason: str) -> None:
    warn_user(
        DesignWarning,
        f"The large-sample limit cannot be trusted here, since {reason}. Its p-value "
        "can be too small. Use method='permutation'.",
    )
