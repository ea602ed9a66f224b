"""The tests that users have for a table. Each gives a p-value, or else a score."""

import numpy as np
import pandas as pd
from scipy import stats
from sklearn import config_context
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score

from sklearn_delaunay import AdaptiveTest

N_PERMUTATIONS = 199


def gower(X: pd.DataFrame, y: np.ndarray, seed: int) -> float:
    """The adaptive test under Gower's distance."""
    test = AdaptiveTest(
        metric="gower", n_permutations=N_PERMUTATIONS, random_state=seed
    )
    return test.fit(X, y).p_value_


def forest_score(X: pd.DataFrame, y: np.ndarray, seed: int) -> float:
    """The area under the ROC curve of a forest's out-of-bag votes.

    Its rank among the scores of sound samples of the same table is a valid p-value.
    That uses every row to learn and to test, so it is stronger than a held-out half.
    """
    forest = RandomForestClassifier(100, oob_score=True, random_state=seed)
    with config_context(skip_parameter_validation=True):
        forest.fit(pd.get_dummies(X).to_numpy(float), y)
    return roc_auc_score(y == forest.classes_[1], forest.oob_decision_function_[:, 1])


def holm(X: pd.DataFrame, y: np.ndarray, seed: int) -> float:
    """The least of Holm's p-values: Kolmogorov–Smirnov for numbers, and else χ².

    A blank is a category, and a column of numbers with blanks gets both tests.
    """
    p_values, is_first = [], y == y[0]
    for _, column in X.items():
        if pd.api.types.is_numeric_dtype(column):
            samples = column[is_first].dropna(), column[~is_first].dropna()
            p_values.append(stats.ks_2samp(*samples).pvalue)
            column = column.isna()
        codes = pd.factorize(column, use_na_sentinel=False)[0]
        if codes.any():
            counts = stats.contingency.crosstab(codes, is_first).count
            p_values.append(stats.chi2_contingency(counts).pvalue)
    return min(1.0, len(p_values) * float(min(p_values)))
