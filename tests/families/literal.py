"""The adaptive test's statistics as dense formulas, for one labeling at a time."""

import numpy as np
from scipy.spatial.distance import cdist, pdist
from scipy.special import logsumexp
from scipy.stats import norm, rankdata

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


def nearest(X, by_rank):
    """Rows at one distance, here copies, share the weights of their places."""
    distances = cdist(X, X) + np.diag(np.full(len(X), np.inf))
    by_rank = np.pad(by_rank.astype(float), (0, len(X)))[: len(X)]
    tied = distances[:, :, None] == np.sort(distances)[:, None, :]
    return (tied @ by_rank) / tied.sum(axis=2)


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


def local_structure(X, y):
    ranked = nearest(X, np.arange(min(30, len(X) // 3), 0, -1))
    return [form(gamma(X), y), form(u_centred(ranked + ranked.T), y)]


def region(X, y):
    n_contrasts = y.max() + 1 if y.max() > 1 else 1
    return [logsumexp(free_z_scores(W, y)[:, :n_contrasts] ** 2 / 3) for W in walks(X)]


def distances(X, y):
    scaled = cdist(X, X) / np.median(pdist(X)[pdist(X) > 0])
    return [form(u_centred(np.exp(-rate * scaled)), y) for rate in (4, 16)]


def location(X, y):
    return [form(u_centred(K), y) for K in (hat(X, 0.1), hat(ranks(X), 0.3))]


def normal_scores(values):
    return norm.ppf(rankdata(values.round(11)) / (len(values) + 1))


def spread(X, y):
    scores = [normal_scores(np.diag(K)) for K in (hat(X, 1), hat(ranks(X), 0.3))]
    return [form(np.outer(each, each), y) for each in scores]


def covariance(X, y):
    X = X - X.mean(axis=0)
    gram = X @ X.T / np.linalg.norm(X, 2) ** 2
    return [form(u_centred(K**2), y) for K in (gram, hat(X, 1))]


def single_features(X, y):
    linear, squared = (
        (len(y) - 1) * np.sum((R.T @ indicators(y)) ** 2 / np.bincount(y), axis=1)
        for R in (ranks(X), standardised(ranks(X) ** 2))
    )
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
