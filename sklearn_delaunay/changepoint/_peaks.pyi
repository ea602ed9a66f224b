import numpy as np

def column_peaks(
    columns: np.ndarray, orders: np.ndarray, intervals: np.ndarray, peaks: np.ndarray
) -> None: ...
def graph_peaks(
    heads: np.ndarray,
    tails: np.ndarray,
    weights: np.ndarray,
    orders: np.ndarray,
    intervals: np.ndarray,
    peaks: np.ndarray,
) -> None: ...
