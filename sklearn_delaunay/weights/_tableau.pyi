import numpy as np

def nonnegative_least_squares(
    gram: np.ndarray, gains: np.ndarray, tolerance: float
) -> np.ndarray | None: ...
