"""Checks that a p-value is valid, for any test with ``fit(X, y, groups, strata)``.

A test is valid if its p-value is uniform over the labelings that the design allows,
and if row order, which often gives the label away, cannot reach it.

- `assert_exact_level` proves the first on a small design, where a test enumerates.
- `assert_blind_to_row_order` checks the second on tied data sorted by label.
- `assert_distances_blind_to_row_order` does so where the seed breaks the ties.
- `assert_uniform_relabellings` checks the random draws that larger designs use.
- `assert_simulated_level` measures the whole, at a realistic size.

Tests are passed unfitted. `p_value` reads the figure to judge from a fitted one, such
as ``lambda test: test.row_p_values_.min()``.
"""

import math
import warnings
from itertools import count, permutations, product
from operator import attrgetter

import numpy as np
from scipy.stats import chisquare, mannwhitneyu
from sklearn.base import clone

ALPHA = 0.05
#: A simulation passes a test of this true level at most once in 1 / MISS runs,
BAD_LEVEL, MISS = 0.10, 0.01
#: and a random check fails a valid test at most once in 1 / FALSE_ALARM runs.
FALSE_ALARM = 0.001

P_VALUE = attrgetter("p_value_")


def _small_design(labels, sizes=None, strata=None):
    """From the label, size and stratum of each unit to ``(X, y, groups, strata)``.

    A group's rows are alike and strata lie apart, which fools a test that ignores them.
    The classes differ, so that every statistic has a labeling that stands out.
    """
    rng = np.random.default_rng(0)
    units = np.repeat(np.arange(len(labels)), sizes or 1)
    y = np.array(labels)[units]
    X = rng.standard_normal((len(labels), 3))[units] + 2 * y[:, None]
    X += 0.5 * rng.standard_normal(X.shape)
    if strata is not None:
        strata = np.array(strata)[units]
        X += 8 * strata[:, None]
    return X, y, units if sizes else None, strata


_BATCHES = {"labels": [0, 0, 0, 1, 0, 0, 1, 1, 1], "strata": [0] * 4 + [1] * 5}
#: Each allows 40 to 60 labelings. No two classes have the same size, since swapping
#: them would tie every statistic and double the smallest p-value.
SMALL_DESIGNS = {
    "plain": _small_design([0, 0, 0, 0, 0, 1, 1, 1]),
    "groups": _small_design([0, 0, 0, 0, 0, 1, 1, 1], [2, 3, 4, 3, 2, 4, 3, 2]),
    "strata": _small_design(**_BATCHES),
    "both": _small_design(**_BATCHES, sizes=[2, 3, 4, 3, 2, 4, 3, 2, 3]),
    "three classes": _small_design([0, 0, 0, 1, 1, 2], [2, 3, 2, 3, 2, 4]),
}


def allowed_labelings(y, groups=None, strata=None):
    """Every distinct y that moves whole groups within their strata, by brute force.

    y may be numeric, and may have several columns.
    """
    values, codes = np.unique(y, axis=0, return_inverse=True)
    units = np.arange(len(y)) if groups is None else groups
    _, first, units = np.unique(units, return_index=True, return_inverse=True)
    codes = codes.ravel()[first]
    places = np.zeros(len(first)) if strata is None else np.asarray(strata)[first]
    members = [np.flatnonzero(places == place) for place in np.unique(places)]
    orders = [sorted(set(permutations(codes[each].tolist()))) for each in members]
    back = np.argsort(np.concatenate(members))
    return [values[np.concatenate(parts)[back][units]] for parts in product(*orders)]


def _fit(test, data, **params):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of tiny designs, and of copies
        return clone(test).set_params(**params).fit(*data)


def assert_exact_level(test, X, y, groups=None, strata=None, *, p_value=P_VALUE):
    """Fit on every allowed labeling: P(p ≤ a) ≤ a must hold for every a.

    Nothing is random, so any excess on this design is caught every time.
    """
    labelings = allowed_labelings(y, groups, strata)
    params = {"n_permutations": len(labelings), "random_state": 0}
    p_values = np.array(
        [p_value(_fit(test, (X, z, groups, strata), **params)) for z in labelings]
    )
    assert np.all((p_values >= 0) & (p_values <= 1)), "A p-value is not in [0, 1]."
    for level in np.unique(p_values):
        share = np.mean(p_values <= level)
        assert share <= level + 1e-12, f"Invalid: P(p ≤ {level:.4f}) is {share:.4f}."
    assert p_values.min() <= ALPHA, f"Vacuous: p is never below {p_values.min():.4f}."


def tied_design():
    """Few-valued rows sorted by label, with copies and many equal distances.

    They are in seven groups only so that a test enumerates the 35 labelings.
    """
    groups = np.arange(49) // 7
    X = np.random.default_rng(0).integers(4, size=(49, 3)).astype(float)
    return X, (groups > 3).astype(int), groups


def assert_blind_to_row_order(test, X, y, groups=None, strata=None, *, p_value=P_VALUE):
    """Reordering the rows must change nothing, on a design that is enumerated."""
    data = X, y, groups, strata
    n_labelings = len(allowed_labelings(y, groups, strata))

    def figures(order):
        reordered = [None if part is None else part[order] for part in data]
        fitted = _fit(test, reordered, n_permutations=n_labelings, random_state=0)
        return [p_value(fitted), fitted.statistic_, *np.sort(fitted.null_distribution_)]

    rows, rng = np.arange(len(y)), np.random.default_rng(0)
    expected = figures(rows)
    for order in (rows[::-1], rng.permutation(rows), rng.permutation(rows)):
        np.testing.assert_allclose(
            figures(order), expected, 1e-9, 1e-12, err_msg="Invalid: row order counts."
        )


def assert_distances_blind_to_row_order(test, distances, y, *, n_seeds=20):
    """Over seeds, the statistic must have one distribution in either order of the rows.

    Precomputed distances have no order of their own, so a shuffle breaks their ties,
    and one fit may change with the rows' order. Pass them sorted by label.
    """

    def statistics(order, seeds):
        data = distances[np.ix_(order, order)], y[order]
        fits = (_fit(test, data, n_permutations=39, random_state=s) for s in seeds)
        return [float(f"{fitted.statistic_:.9g}") for fitted in fits]

    rows, seeds = np.arange(len(y)), range(2 * n_seeds)
    stacked = statistics(rows, seeds[::2])
    shuffled = statistics(np.random.default_rng(0).permutation(rows), seeds[1::2])
    if len({*stacked, *shuffled}) > 1:
        chance = mannwhitneyu(stacked, shuffled).pvalue
        assert chance > FALSE_ALARM, "Invalid: row order counts."


def assert_uniform_relabellings(test, X, y, groups=None, strata=None, *, n_seeds=300):
    """Random relabellings must be uniform on the allowed ones, and independent.

    The statistic tells which labeling was drawn, so it must differ for each.
    """
    data = X, y, groups, strata
    statistics = np.array(
        [
            _fit(test, (X, z, groups, strata), n_permutations=1).statistic_
            for z in allowed_labelings(y, groups, strata)
        ]
    )
    n = len(statistics)
    assert np.diff(np.sort(statistics)).min() > 1e-8, "Vacuous: two labelings tie."
    drawn = np.array(
        [  # one permutation more, and the test would enumerate
            _fit(test, data, n_permutations=n - 1, random_state=seed).null_distribution_
            for seed in range(n_seeds)
        ]
    )
    gaps = np.abs(drawn[..., None] - statistics)
    assert gaps.min(axis=2).max() < 1e-9, "Invalid: the design forbids a relabelling."
    drawn = gaps.argmin(axis=2)
    # The step from one draw to the next is uniform only if they are independent.
    for name, numbers in {"uniform": drawn, "independent": np.diff(drawn) % n}.items():
        counts = np.bincount(numbers.ravel(), minlength=n)
        chance = chisquare(counts).pvalue
        assert chance > FALSE_ALARM / 2, f"Invalid: the draws are not {name}."


def null_p_values(test, draw, *, p_value=P_VALUE):
    """Endless trials on ``draw(rng)``, which returns the arguments of ``fit``."""
    for trial in count():
        data = draw(np.random.default_rng([trial, 1]))
        yield p_value(_fit(test, data, random_state=trial))


def assert_simulated_level(p_values):
    """Read independent null p-values until they show a level of 5%, or one of 10%.

    This is Wald's sequential test. A likelihood ratio reaches 1/ε with a chance of at
    most ε under the hypothesis in its denominator, which gives MISS and FALSE_ALARM. A
    valid test needs about 280 trials; a fixed number as sure would be about 800.
    """
    log_ratio, n_trials, n_rejections = 0.0, 0, 0
    for p_value in p_values:
        assert 0 <= p_value <= 1, f"The p-value {p_value} is not in [0, 1]."
        n_trials += 1
        if p_value <= ALPHA:
            n_rejections += 1
            log_ratio += math.log(BAD_LEVEL / ALPHA)
        else:
            log_ratio += math.log((1 - BAD_LEVEL) / (1 - ALPHA))
        assert log_ratio < -math.log(FALSE_ALARM), (
            f"Invalid: {n_rejections} rejections in {n_trials} trials."
        )
        if log_ratio <= math.log(MISS) and n_rejections:
            return
        assert n_rejections or n_trials < 500, "Vacuous: the test never rejects."
    raise AssertionError(f"Undecided: {n_rejections} rejections in {n_trials} trials.")
