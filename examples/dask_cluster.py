"""
A run on a Dask cluster
=======================

Inside ``joblib.parallel_config``, the searches, paths, weights and permutations run on
the cluster, and the result is the same. This cluster is two local processes; for a
real one, give ``Client`` its address. Its workers need the package too.
"""

import joblib
import numpy as np
from distributed import Client, LocalCluster

from sklearn_delaunay import DelaunayTwoSampleTest
from sklearn_delaunay.datasets import make_spiral_samples

if __name__ == "__main__":  # the workers import this file
    X, y = make_spiral_samples(
        (5000, 5000), alternative="direction", n_components=4, random_state=0
    )
    local = DelaunayTwoSampleTest(random_state=0).fit(X, y)

    with (
        LocalCluster(
            n_workers=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        remote = DelaunayTwoSampleTest(n_jobs=-1, random_state=0).fit(X, y)

    same = np.array_equal(remote.null_distribution_, local.null_distribution_)
    print(f"p-value {remote.p_value_:.3f}; the same null distribution as local: {same}")
