import numpy as np

def keep_nearest(
    points: np.ndarray,
    queries: np.ndarray,
    left_out: np.ndarray,
    starts: np.ndarray,
    listed: np.ndarray,
    n_kept: int,
    tie: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
