import numpy as np

def multiply(
    starts: np.ndarray, columns: np.ndarray, values: np.ndarray, vectors: np.ndarray
) -> np.ndarray: ...
