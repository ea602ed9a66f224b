import numpy as np

def shortest_paths(
    starts: np.ndarray, targets: np.ndarray, lengths: np.ndarray, sources: np.ndarray
) -> np.ndarray: ...
