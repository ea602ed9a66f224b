from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import chisquare

from sklearn_delaunay.inference import Labels, Study

Y = np.array([0, 0, 1, 2, 1, 0, 1])
DESIGNS = {
    "free": (None, None),
    "groups": (np.array(list("aabcdef")), None),
    "strata": (None, np.array(list("xxxyxyy"))),
    "both": (np.array(list("aabcdef")), np.array(list("xxxyxyy"))),
}


def allowed(groups, strata):
    """Every labeling that moves whole units within their strata, by brute force."""
    units = np.arange(len(Y)) if groups is None else groups
    _, first, units = np.unique(units, return_index=True, return_inverse=True)
    places = np.zeros(len(first)) if strata is None else strata[first]
    return {
        tuple(Y[first][list(order)][units])
        for order in permutations(range(len(first)))
        if np.all(places[list(order)] == places)
    }


def labelings(groups, strata, n_permutations, seed=0):
    relabellings = (
        Study(Y, groups, strata).design(Labels, 7).relabellings(n_permutations, seed)
    )
    return relabellings.block(slice(0, len(relabellings)))


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_enumeration_lists_each_allowed_labeling_once(design):
    expected = allowed(*design)
    found = labelings(*design, len(expected))
    assert_array_equal(found[0], Y)
    assert sorted(map(tuple, found)) == sorted(expected)


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_random_labelings_are_uniform_on_the_allowed(design):
    expected = allowed(*design)
    draws = [labelings(*design, len(expected) - 1, seed)[1:] for seed in range(60)]
    found, counts = np.unique(np.vstack(draws), axis=0, return_counts=True)
    assert set(map(tuple, found)) == expected
    assert chisquare(counts).pvalue > 0.001
