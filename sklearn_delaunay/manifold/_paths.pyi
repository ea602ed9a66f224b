import numpy as np

MAX_SOURCES: int

def sweep(
    starts: np.ndarray,
    targets: np.ndarray,
    lengths: np.ndarray,
    distances: np.ndarray,
    stale: np.ndarray,
    backward: bool,
) -> None: ...
