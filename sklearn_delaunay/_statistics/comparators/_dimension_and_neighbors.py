"""What several comparators need: the points' dimension and their neighbours."""

from typing import Any

import numpy as np

from ..._spatial import Space
from ..._utils import check_integer, require_memory
from ...manifold import two_nn, whole_dimension


def dimension(test: Any, space: Space) -> int:
    """The test's ``n_components``, or else the TwoNN estimate."""
    check_integer("n_components", test.n_components, also=(None,))
    return test.n_components or whole_dimension(two_nn(space, test.n_jobs), space)


def nearest_rows(space: Space, count: int, n_jobs: int | None) -> np.ndarray:
    """For a row at each point, the points of its nearest other rows, nearest first.

    Which of a point's copies is meant stays open, since only row position could
    decide it. Callers use the share of each class among the copies.
    """
    n_points, copies = len(space), space.rows.counts
    require_memory(
        64 * n_points * count,
        f"{count} neighbours for each point",
        "Lower n_neighbors.",
    )
    points = np.arange(n_points)[:, None]
    if n_points > 1 and count:
        points = np.hstack([points, space.neighbors(count, n_jobs)[1]])
    available = copies[points]
    available[:, 0] -= 1
    taken = np.diff(np.minimum(available.cumsum(axis=1), count), axis=1, prepend=0)
    return np.repeat(points.ravel(), taken.ravel()).reshape(n_points, count)
