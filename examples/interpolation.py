"""
Interpolate with the weights
============================

``DelaunayWeightTransformer`` writes a new point as a weighted mean of the fitted points
around it. The same weights, applied to values at those points, interpolate linearly. No
triangulation is built, so this also works in dimensions where scipy's
``LinearNDInterpolator`` would run out of memory.
"""

import matplotlib.pyplot as plt
import numpy as np

from sklearn_delaunay import DelaunayWeightTransformer

X = np.random.default_rng(0).uniform(-1, 1, size=(200, 2))
y = np.sin(3 * X[:, 0]) * np.cos(2 * X[:, 1])
across, up = np.meshgrid(*[np.linspace(-1.3, 1.3, 100)] * 2)
X_new = np.column_stack([across.ravel(), up.ravel()])

y_new = DelaunayWeightTransformer().fit(X).transform(X_new) @ y

# %%
# A point outside the convex hull of X gets the value at the nearest point of the hull,
# so the result never leaves the range of y. The surface passes through every value, and
# does not smooth out noise. To interpolate classes, use their one-hot columns as y.
_, ax = plt.subplots(layout="constrained")
colours = {"cmap": "RdBu_r", "vmin": -1, "vmax": 1}
surface = ax.pcolormesh(across, up, y_new.reshape(across.shape), **colours)
ax.scatter(*X.T, c=y, s=16, edgecolors="black", linewidths=0.5, **colours)
ax.set(aspect="equal", title="200 known values, and the surface between them")
plt.colorbar(surface, label="y")
plt.show()
