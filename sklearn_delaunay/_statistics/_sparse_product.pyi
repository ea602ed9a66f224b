import numpy as np
from numpy.typing import DTypeLike

def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray: ...
def multiply(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    vectors: np.ndarray,
    out: np.ndarray,
    add_vectors: bool,
) -> None: ...
