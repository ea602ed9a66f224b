import numpy as np

WIDTH: int

def multiply(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    vectors: np.ndarray,
    out: np.ndarray,
) -> None: ...
