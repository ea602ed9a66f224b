import numpy as np

def sums_of_rows(
    starts: np.ndarray, points: np.ndarray, columns: np.ndarray
) -> np.ndarray: ...
def sums_of_pairs(
    starts: np.ndarray, points: np.ndarray, columns: np.ndarray
) -> np.ndarray: ...
def sums_within_graph(
    starts: np.ndarray,
    points: np.ndarray,
    row_starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
) -> np.ndarray: ...
def sums_within_strip(
    starts: np.ndarray, points: np.ndarray, strip: np.ndarray
) -> np.ndarray: ...
def centre_by_point(
    starts: np.ndarray,
    rows: np.ndarray,
    members: np.ndarray,
    shares: np.ndarray,
    scales: np.ndarray,
    as_means: bool,
    out: np.ndarray,
) -> None: ...
