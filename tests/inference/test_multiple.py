import numpy as np
from hypothesis import given
from numpy.testing import assert_allclose

from sklearn_delaunay.inference import StepDown, adjust_by_maximum

from ..certificates import seeds


@given(seeds)
def test_stepping_down_is_closed_testing_with_the_maximum(seed):
    scores = np.random.default_rng(seed).integers(6, size=(4, 30)).astype(float)
    subsets = [np.flatnonzero(number >> np.arange(4) & 1) for number in range(1, 16)]
    p_values = [np.mean(scores[s].max(axis=0) >= scores[s, 0].max()) for s in subsets]
    closed = [
        max(p for p, subset in zip(p_values, subsets, strict=True) if at in subset)
        for at in range(4)
    ]
    steps = StepDown(scores[:, 0])
    own, adjusted = steps.p_values(steps.flags(scores).mean(axis=1))
    assert_allclose(own, np.mean(scores >= scores[:, :1], axis=1))
    assert_allclose(adjusted, closed)
    single = adjust_by_maximum(scores[:, 0], scores.max(axis=0))
    assert_allclose(single, np.mean(scores.max(axis=0) >= scores[:, :1], axis=1))
