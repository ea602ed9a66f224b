"""The adaptive test's statistics as dense formulas, for one labeling at a time."""

import numpy as np
from scipy.spatial.distance import cdist, pdist
from scipy.special import logsumexp
from scipy.stats import rankdata

from sklearn_delaunay import DelaunayWeightTransformer


def indicators(y):
    """Centred, one column for each class."""
    members = y[:, None] == np.unique(y)
    return members - members.mean(axis=0)


def form(K, y):
    return np.sum(np.diag(indicators(y).T @ K @ indicators(y)) / np.bincount(y))


def u_centred(K):
    n, K = len(K), K * (1 - np.eye(len(K)))
    sums = K.sum(axis=1)
    centred = K - np.add.outer(sums, sums) / (n - 2) + K.sum() / (n - 1) / (n - 2)
    return centred * (1 - np.eye(n))


def standardised(columns):
    columns = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(columns, axis=0)
    return columns / np.where(lengths > 1e-9, lengths, np.inf)


def ranks(X):
    return standardised(rankdata(X, axis=0))


def hat(X, ridge):
    X = X - X.mean(axis=0)
    mean_eigenvalue = np.sum(X**2) / np.linalg.matrix_rank(X, 1e-6)
    return X @ np.linalg.solve(
        X.T @ X + ridge * mean_eigenvalue * np.eye(X.shape[1]), X.T
    )


def gamma(X):
    return DelaunayWeightTransformer().fit_transform(X).toarray()


def nearest(X, by_place, sorted_by=None):
    """Copies share the weights of their places. Other ties go to the lower values."""
    numbers = np.unique(
        X if sorted_by is None else sorted_by, axis=0, return_inverse=True
    )[1].ravel()
    distances = cdist(X, X).round(10) + np.diag(np.full(len(X), np.inf))
    keys = rankdata(distances, "min", axis=1) * len(X) + numbers
    by_place = np.pad(by_place.astype(float), (0, len(X)))[: len(X)]
    tied = keys[:, :, None] == np.sort(keys)[:, None, :]
    return (tied @ by_place) / tied.sum(axis=2)


def walks(X):
    """Both smoothers, each averaged over a point's copies."""
    graph, copies = nearest(X, np.ones(min(30, int(len(X) ** 0.5)))), cdist(X, X) == 0
    graph, both = np.maximum(graph, graph.T), gamma(X) + gamma(X).T
    fine = (np.eye(len(X)) + both / both.sum(axis=1, keepdims=True)) / 2
    step = graph / graph.sum(axis=1, keepdims=True)
    coarse = (step @ step + step @ step @ step) / graph.sum(axis=1)
    average = copies / copies.sum(axis=1)
    return average @ fine @ fine, average @ coarse


def free_z_scores(weights, y):
    """Of weights @ indicator, by its exact moments under shuffling."""
    return standardised(weights.T).T @ standardised(indicators(y)) * np.sqrt(len(y) - 1)


def leading_ranks(X):
    R = ranks(X)
    left, sizes, _ = np.linalg.svd(R, full_matrices=False)
    return R if R.shape[1] <= 32 else (left * sizes)[:, sizes > 1e-6][:, :32]


def mean_distance(X, k):
    return np.sort(cdist(X, X))[:, 1 : k + 1].mean(axis=1)


def squared_product(scores, y):
    return form(np.outer(scores, scores), y)


def local_structure(X, y):
    by_place, T = np.arange(min(15, len(X) // 3), 0, -1), leading_ranks(X)
    graphs = nearest(X, by_place), nearest(T, by_place, X)
    return [
        form(gamma(X), y),
        *(form(u_centred(A + A.T), y) for A in graphs),
        squared_product(mean_distance(T, 5), y),
    ]


def region(X, y):
    n_contrasts = y.max() + 1 if y.max() > 1 else 1
    return [logsumexp(free_z_scores(W, y)[:, :n_contrasts] ** 2 / 3) for W in walks(X)]


def distances(X, y):
    scaled = cdist(X, X) / np.median(pdist(X)[pdist(X) > 0])
    return [form(u_centred(np.exp(-rate * scaled)), y) for rate in (4, 16)]


def gram(X):
    X = X - X.mean(axis=0)
    return X @ X.T / np.linalg.norm(X, 2) ** 2


def location(X, y):
    return [form(u_centred(K), y) for K in (gram(X), hat(X, 0.01), hat(ranks(X), 2))]


def spread(X, y):
    R = ranks(X)
    scores = [
        mean_distance(X, min(15, len(X) // 3)) ** 2,
        np.diag(hat(X, 1)) ** 2,
        standardised(R**3 - R * np.sum(R**4, axis=0)).sum(axis=1),
    ]
    return [squared_product(each, y) for each in scores]


def squared_z_scores(columns, y):
    sums = standardised(columns).T @ indicators(y)
    return (len(y) - 1) * np.sum(sums**2 / np.bincount(y), axis=1)


def covariance(X, y):
    T = leading_ranks(X)
    first, second = np.triu_indices(T.shape[1])
    return [
        *(form(u_centred(K**2), y) for K in (gram(X), hat(X, 1), T @ T.T)),
        logsumexp(squared_z_scores(T[:, first] * T[:, second], y) / 3),
    ]


def single_features(X, y):
    linear, squared = (squared_z_scores(ranks(X) ** power, y) for power in (1, 2))
    return [logsumexp(np.r_[linear, squared] / 3), squared.sum()]


KINDS = {
    kind.__name__.replace("_", " "): kind
    for kind in (
        local_structure,
        region,
        distances,
        location,
        spread,
        covariance,
        single_features,
    )
}
