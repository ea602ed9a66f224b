"""
Quickstart
==========

Do benign and malignant tumours differ in their 30 measurements? Two random halves of
the same tumours should not.
"""

import numpy as np
from sklearn.datasets import load_breast_cancer
from sklearn.preprocessing import StandardScaler

from sklearn_delaunay import DelaunayTwoSampleTest

X, diagnosis = load_breast_cancer(return_X_y=True)
X = StandardScaler().fit_transform(X)  # the features have different units
halves = np.random.default_rng(0).permutation(len(X)) % 2

for name, y in [("Benign against malignant", diagnosis), ("A random split", halves)]:
    test = DelaunayTwoSampleTest(random_state=0).fit(X, y)
    print(
        f"{name}: dimension {test.n_components_}, statistic {test.statistic_:.1f},",
        f"p-value {test.p_value_:.3f}",
    )
