"""
Try several settings at once
============================

The paper's test is written here as a Pipeline of its three steps. We try four numbers
of neighbours for the embedding, and three ways to compute the weights. The smallest of
those twelve p-values would be too small. ``GridSearchTest`` gives one p-value that
accounts for the search, and it computes each embedding only once.
"""

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.pipeline import Pipeline

from sklearn_delaunay import (
    DelaunayTwoSampleTest,
    DelaunayWeightTransformer,
    GeodesicIsomapEmbedder,
    GridSearchTest,
    plot,
)
from sklearn_delaunay.datasets import make_spiral_samples

X, y = make_spiral_samples(alternative="direction", effect_size=0.2, random_state=0)
pipeline = Pipeline(
    [
        ("embed", GeodesicIsomapEmbedder()),
        ("weigh", DelaunayWeightTransformer()),
        ("test", DelaunayTwoSampleTest()),
    ]
)
grid = {"embed__n_neighbors": [5, 10, 20, 40], "weigh__eta": [None, 5, 15]}
search = GridSearchTest(pipeline, grid, random_state=0).fit(X, y)

print(f"The p-value to report: {search.p_value_:.3f}")
results = pd.DataFrame(search.results_)
print(results[["params", "p_value", "adjusted_p_value"]].to_string(index=False))

plot.GridSearchDisplay.from_estimator(search)
plt.show()
