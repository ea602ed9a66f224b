import numpy as np

from ._index import PointIndex

class Scanner:
    batch_size: int

class ListScanner(Scanner):
    def __init__(
        self,
        points: np.ndarray,
        ranks: np.ndarray,
        starts: np.ndarray,
        listed: np.ndarray,
    ) -> None: ...

class TreeScanner(Scanner):
    def __init__(self, index: PointIndex) -> None: ...

class ProductScanner(Scanner):
    in_float32: bool
    def __init__(self, index: PointIndex) -> None: ...
