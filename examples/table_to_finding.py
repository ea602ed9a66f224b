"""
From a table to a finding
=========================

Ten measurements were taken of 442 patients with diabetes. A year later, the disease had
progressed slowly in some and fast in others. Did those patients already differ at the
start? If so, by how much, among which patients, and in which measurements?

The data come with scikit-learn, and are from Efron, Hastie, Johnstone and Tibshirani
(2004). We divide the patients into thirds by their progression.
"""

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import StandardScaler

from sklearn_delaunay import AdaptiveTest, FeatureTest, pairwise_tests, plot

table, progression = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
course = pd.qcut(progression, 3, labels=["slow", "medium", "fast"])
# The columns have different units.
X = StandardScaler().set_output(transform="pandas").fit_transform(table)

# %%
# Do they differ?
# ---------------
#
# The summary tells the whole finding, and the rest of this page gets each part as data.
# Each patient has one row here. If your rows share a subject or a batch, read
# :doc:`/designs` first.
test = AdaptiveTest(random_state=0).fit(X, course)
print(test.summary())

# %%
# By how much?
# ------------
#
# The effect size is 0 for equal distributions, and 1 for ones that do not overlap. With
# ten features it understates the difference, so rely on the lower end of its interval.
low, _ = test.effect_size_interval()
print(f"The estimate is {test.effect_size_:.2f}, and the size is at least {low:.2f}.")

# %%
# Among which patients?
# ---------------------
#
# A region is a set of similar patients among whom one class is more common than chance
# allows. Patients in no region have the label -1. The regions are found in all ten
# features, and you choose the two on which to draw them. The column s5 is a measurement
# of blood serum.
regions = test.regions()
print(pd.crosstab(regions, course, rownames=["region"], colnames=["course"]))
plot.RegionDisplay.from_estimator(test, coordinates=table[["bmi", "s5"]])

# %%
# In which measurements?
# ----------------------
#
# ``FeatureTest`` works on ranks, so it can take the table in its own units.
features = FeatureTest(random_state=0).fit(table, course)
print(pd.DataFrame(features.results_).sort_values("location", ascending=False).round(3))
plot.FeatureDisplay.from_estimator(features, n_features=5)
plt.show()

# %%
# Between which classes?
# ----------------------
#
# A small p-value for three classes says only that some two of them differ. One test for
# each pair tells which, and its adjusted p-value allows for the three tests.
pairs = pd.DataFrame(pairwise_tests(test, X, course))
print(pairs[["class_1", "class_2", "effect_size", "adjusted_p_value"]].round(3))

# %%
# Dividing a number into classes discards some of its information.
# :class:`~sklearn_delaunay.DelaunayIndependenceTest` can test the progression itself.
