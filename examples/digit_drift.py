"""
Show the images that have changed
=================================

These are the digits of the quickstart, where the sevens of the new batch have slipped
one pixel to the right. The test finds regions in which one batch is in excess, and the
images in those regions show what has happened. A region spills a little past the true
border of a change, here from the old sevens to some nines that resemble them.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits

from sklearn_delaunay import AdaptiveTest, plot

X, digit = load_digits(return_X_y=True)
batch = np.random.default_rng(0).choice(["old", "new"], len(X))
slipped = (batch == "new") & (digit == 7)
X[slipped] = np.roll(X[slipped], 1, axis=1)

test = AdaptiveTest(random_state=0).fit(X, batch)
regions = test.regions()

figure = plt.figure(figsize=(9.5, 3.8), layout="constrained")
left, right = figure.subfigures(1, 2, width_ratios=[3, 2])
plot.RegionDisplay.from_estimator(test, ax=left.subplots())
for region, panel in enumerate(right.subfigures(2)):
    panel.suptitle(f"Images in region {region}")
    for ax, image in zip(panel.subplots(2, 5).flat, X[regions == region], strict=False):
        ax.imshow(image.reshape(8, 8), cmap="gray_r")
        ax.set(xticks=[], yticks=[])
plt.show()
