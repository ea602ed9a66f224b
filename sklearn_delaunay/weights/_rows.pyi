import numpy as np

from .._spatial._scan import Scanner
from ._row import Rule

def solve_rows(
    scanner: Scanner,
    queries: np.ndarray,
    own_groups: np.ndarray,
    rule: Rule,
    poles: np.ndarray | None,
    extent: float,
    list_size: int,
    max_steps: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
