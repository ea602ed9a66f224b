import numpy as np

class Programme:
    inside: bool
    distance: float
    normal: memoryview
    dual: memoryview
    @staticmethod
    def from_arrays(
        columns: np.ndarray,
        costs: np.ndarray,
        target: np.ndarray,
        tolerance: float,
        max_steps: int,
    ) -> Programme: ...
    def solution(self) -> np.ndarray: ...
