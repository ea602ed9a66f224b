import os
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist


@pytest.fixture
def X(rng):
    """Two samples of 40 rows from one distribution, stacked."""
    return rng.standard_normal((80, 6))


@pytest.fixture
def y():
    return np.repeat([0, 1], 40)


@pytest.fixture
def D(X):
    return cdist(X, X)


@pytest.fixture
def real_set():
    folder = os.environ.get("SKLEARN_DELAUNAY_DATA")
    if not folder:
        pytest.skip("Set SKLEARN_DELAUNAY_DATA to the folder of the real data sets.")
    return lambda name: np.load(Path(folder) / f"{name}.npz")
