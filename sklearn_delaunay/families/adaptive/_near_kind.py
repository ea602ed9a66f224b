"""The base of the kinds that need each point's neighbours."""

from typing import Any

from ..._base import BaseTest
from ..._statistics import N_NEIGHBORS


class NearKind(BaseTest):
    """It takes the adaptive test's ``neighbors``, so that all share one search."""

    def __init__(
        self,
        *,
        neighbors: Any = None,
        metric: Any = "euclidean",
        n_permutations: int = 999,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.neighbors = neighbors
        super().__init__(
            metric=metric,
            n_permutations=n_permutations,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )

    def n_neighbors_needed(self) -> int:
        return N_NEIGHBORS


def count_nearest(n_rows: int) -> int:
    """The k of the kinds' formulas: a third of the rows, but at most 15."""
    return max(1, min(15, n_rows // 3))
