import numpy as np

from .index import PointIndex

class Scanner: ...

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
    def __init__(self, index: PointIndex) -> None: ...
