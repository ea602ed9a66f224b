import numpy as np

from .._spatial.rounded import RoundedPoints

class TableSearch:
    def __init__(
        self, points: np.ndarray, centre: np.ndarray, table: np.ndarray
    ) -> None: ...
    def solve(
        self,
        queries: np.ndarray,
        left_out: np.ndarray,
        query_products: np.ndarray,
        vertices: np.ndarray,
        amounts: np.ndarray,
    ) -> np.ndarray: ...

class ScanSearch:
    def __init__(
        self,
        points: np.ndarray,
        rounded: RoundedPoints,
        queries: np.ndarray,
        left_out: np.ndarray,
        vertices: np.ndarray,
        amounts: np.ndarray,
        list_size: int,
    ) -> None: ...
    def advance(
        self,
        rows: np.ndarray,
        scores: np.ndarray,
        directions: np.ndarray,
        guessed: bool,
    ) -> np.ndarray: ...
