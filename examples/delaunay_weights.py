"""
What Delaunay weights look like
===============================

Two samples in the plane have the same centre, but are stretched in different
directions.
"""

import matplotlib.pyplot as plt

from sklearn_delaunay import DelaunayTwoSampleTest, plot
from sklearn_delaunay.datasets import make_gaussian_samples

X, y = make_gaussian_samples(
    (60, 60), alternative="direction", n_features=2, effect_size=3, random_state=0
)
test = DelaunayTwoSampleTest(embedder=None, random_state=0).fit(X, y)

# %%
# A point inside the others' hull shares its weight among the corners of its Delaunay
# triangle. A point outside is first projected on the hull.
_, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
outside = test.weighter_.outside_hull_
plot.SimplexDisplay.from_estimator(test, row=outside.argmin(), ax=left)
plot.SimplexDisplay.from_estimator(test, row=outside.argmax(), ax=right)

# %%
# A point's weight goes to neighbours on all sides of it. Its nearest neighbours can
# all lie on one side.
plot.GraphDisplay.from_estimator(test)

# %%
# More weight stays within the samples than under any shuffle of the labels.
_, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
plot.WeightMatrixDisplay.from_estimator(test, n_bins=30, ax=axes[0])
plot.EdgeDirectionDisplay.from_estimator(test, ax=axes[1])
plot.NullDistributionDisplay.from_estimator(test, ax=axes[2])
plt.show()
