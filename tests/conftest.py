import os

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

for name, count in {"quick": 40, "long": 1000}.items():
    settings.register_profile(
        name,
        max_examples=count,
        derandomize=True,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def samples(rng):
    """Two samples of 30 points in 4 dimensions, which differ a little."""
    y = np.repeat([0, 1], 30)
    return rng.standard_normal((60, 4)) + 0.4 * y[:, None], y


@pytest.fixture
def mice_path():
    path = os.environ.get("SKLEARN_DELAUNAY_MICE")
    if not path:
        pytest.skip("Set SKLEARN_DELAUNAY_MICE to the path of UCI data set 342.")
    return path
