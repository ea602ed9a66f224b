import numpy as np

from .._spatial import Float32Points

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

class ListSearch(TableSearch):
    def __init__(self, longest_list: int, n_dims: int) -> None: ...
    def solve_lists(
        self,
        points: np.ndarray,
        queries: np.ndarray,
        starts: np.ndarray,
        listed: np.ndarray,
        vertices: np.ndarray,
        amounts: np.ndarray,
    ) -> np.ndarray: ...

class ScanSearch:
    def __init__(
        self,
        points: np.ndarray,
        rounded: Float32Points,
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
