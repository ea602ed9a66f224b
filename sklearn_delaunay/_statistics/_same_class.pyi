import numpy as np

def weight_within_classes(
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    digits: np.ndarray,
    exponent: int,
) -> np.ndarray: ...
