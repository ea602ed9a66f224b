import numpy as np

from ._scan import Scanner

def find_nearest(
    scanner: Scanner,
    queries: np.ndarray,
    own_groups: np.ndarray,
    radii: np.ndarray,
    n_neighbors: int,
) -> tuple[np.ndarray, np.ndarray]: ...
