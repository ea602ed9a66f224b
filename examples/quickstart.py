"""
Quickstart
==========

A new batch of handwritten digits has a fault: its sevens have slipped one pixel to the
right. The test is told only which batch each image is from.

Use ``AdaptiveTest`` when you do not know how the samples might differ. Use
``DelaunayTwoSampleTest`` when you want the method of Gu, Tan and Yin as published.
"""

import numpy as np
from sklearn.datasets import load_digits

from sklearn_delaunay import AdaptiveTest

X, digit = load_digits(return_X_y=True)  # one row of 64 pixels for each image
batch = np.random.default_rng(0).choice(["old", "new"], len(X))
slipped = (batch == "new") & (digit == 7)
X[slipped] = np.roll(X[slipped], 1, axis=1)

test = AdaptiveTest(random_state=0).fit(X, batch)
print(test.summary())
