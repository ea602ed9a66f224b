"""
Drift between two sets of digit images
======================================

In a new batch of handwritten digits, the sevens have moved one pixel to the right. The
test finds that something changed, and the local scores show what.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits

from sklearn_delaunay import DelaunayTwoSampleTest, plot

digits = load_digits()
images = digits.images.copy()
batch = np.random.default_rng(0).choice(["old", "new"], len(images))
moved = (batch == "new") & (digits.target == 7)
images[moved] = np.roll(images[moved], 1, axis=2)

X = images.reshape(len(images), -1)
test = DelaunayTwoSampleTest(random_state=0).fit(X, batch)
print(f"p-value {test.p_value_:.3f}")

_, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
plot.EmbeddingDisplay.from_estimator(test, ax=left)
plot.EmbeddingDisplay.from_estimator(test, color="local_score", ax=right)

# %%
# One row's score is noisy: its few neighbours can be of its batch by chance. Averaging
# over each row's neighbours, a few times, brings out the regions that differ.
scores = test.local_scores_
for _ in range(3):
    scores = (scores + test.weights_ @ scores) / 2

figure, axes = plt.subplots(2, 10, figsize=(10, 2.6), layout="constrained")
figure.suptitle("The rows that differ most")
for name, row_of_axes in zip(["old", "new"], axes, strict=True):
    ranked = np.argsort(np.where(batch == name, -scores, np.inf))
    for ax, row in zip(row_of_axes, ranked, strict=False):
        ax.imshow(images[row], cmap="gray_r")
        ax.set(xticks=[], yticks=[])
    row_of_axes[0].set_ylabel(name)
plt.show()
