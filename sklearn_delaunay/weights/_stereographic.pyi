import numpy as np

from .._spatial import Scanner
from ._row import Row

class StereographicRow(Row):
    def __init__(
        self,
        poles: np.ndarray,
        scanner: Scanner,
        extent: float,
        list_size: int,
        max_steps: int,
    ) -> None: ...
