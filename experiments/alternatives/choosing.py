"""Further alternatives, on which the adaptive test's design was chosen.

Each ``effect`` was set before any design was tried, so that the best of several other
tests rejects about six times in ten.
"""

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr
from sklearn.datasets import load_breast_cancer

from ._catalogue import (
    Arrays,
    Catalogue,
    Samples,
    autoregressive,
    gaussian,
    in_noise,
    labels,
    root_shares,
    rotate,
    some_rows,
    stack,
    with_strangers,
)

CHOOSING = Catalogue()


@CHOOSING.simulated
def wide_dense_shift(rng: Generator, effect: float = 0.082) -> Samples:
    """All of 500 features move a little."""
    X, y = gaussian(rng, (40, 40), 500)
    return X + effect * y[:, None], y


@CHOOSING.simulated
def correlated_shift(rng: Generator, effect: float = 0.18) -> Samples:
    """Fifty correlated features move together."""
    X, y = gaussian(rng, (60, 60), 50)
    return autoregressive(X, 0.7) + effect * y[:, None], y


@CHOOSING.simulated
def shift_on_a_line(rng: Generator, effect: float = 0.55) -> Samples:
    """The t-test's own problem."""
    X, y = gaussian(rng, (40, 40), 1)
    return X + effect * y[:, None], y


@CHOOSING.simulated
def tiny_shift(rng: Generator, effect: float = 0.49) -> Samples:
    """A shift with only 15 rows in each sample."""
    X, y = gaussian(rng, (15, 15), 5)
    return X + effect * y[:, None], y


@CHOOSING.simulated
def unbalanced_shift(rng: Generator, effect: float = 0.21) -> Samples:
    """Twenty shifted rows against 200."""
    X, y = gaussian(rng, (200, 20), 15)
    return X + effect * y[:, None], y


@CHOOSING.simulated
def few_outliers(rng: Generator, effect: float = 3.1) -> Samples:
    """Eight rows of 100 are much wider than the rest."""
    X, y = gaussian(rng, (100, 100), 10)
    X[-8:] *= 1 + effect
    return X, y


@CHOOSING.simulated
def outliers_in_a_batch(rng: Generator, effect: float = 2.1) -> Samples:
    """Three rows of a batch of 30 are thrown, each in its own direction."""
    X, y = gaussian(rng, (200, 30), 20)
    X[-3:] += effect * rng.standard_normal((3, 20))
    return X, y


@CHOOSING.simulated
def clayton_copula(rng: Generator, effect: float = 0.67) -> Samples:
    """Exponential features, independent or tied together in their lower tails."""
    frailty = rng.gamma(1 / effect, size=(100, 1))
    tied = (1 + rng.exponential(size=(100, 4)) / frailty) ** (-1 / effect)
    return stack(rng.exponential(size=(100, 4)), -np.log1p(-tied))


@CHOOSING.simulated
def parity(rng: Generator, effect: float = 1) -> Samples:
    """Three signs tend to multiply to 1, though every pair is independent."""
    X, y = gaussian(rng, (100, 100), 5)
    bound = (y == 1) & (rng.random(200) < effect)
    X[bound, 2] = np.copysign(X[bound, 2], X[bound, 0] * X[bound, 1])
    return X, y


@CHOOSING.simulated
def one_correlated_pair(rng: Generator, effect: float = 1.4) -> Samples:
    """Two of 15 features become correlated."""
    X, y = gaussian(rng, (100, 100), 15)
    X[:, :2] = autoregressive(X[:, :2], y * np.tanh(effect))
    return X, y


@CHOOSING.simulated
def parabola(rng: Generator, effect: float = 1.9) -> Samples:
    """A feature follows the square of another, or of an unseen one."""
    X, y = gaussian(rng, (80, 80), 4)
    cause = np.where(y == 1, X[:, 0], rng.standard_normal(160))
    X[:, 1] = (X[:, 1] + effect * (cause**2 - 1)) / np.sqrt(1 + 2 * effect**2)
    return X, y


@CHOOSING.simulated
def sixteen_blobs(rng: Generator, effect: float = 0.9) -> Samples:
    """A 4 × 4 grid of small blobs, all slanted the same way in one sample."""
    X, y = gaussian(rng, (200, 200), 2)
    slanted = autoregressive(X, y * np.tanh(effect))
    return 10 * rng.integers(4, size=X.shape) + slanted, y


@CHOOSING.simulated
def skew(rng: Generator, effect: float = 1.2) -> Samples:
    """Gaussian features against gamma ones of the same mean and variance."""
    shape = (2 / effect) ** 2
    skewed = (rng.gamma(shape, size=(100, 5)) - shape) / np.sqrt(shape)
    return stack(rng.standard_normal((100, 5)), skewed)


@CHOOSING.simulated
def split_mode(rng: Generator, effect: float = 2.8) -> Samples:
    """One mode splits in two along a slanted axis, with the same covariance."""
    X, y = gaussian(rng, (100, 100), 3)
    gap = effect * y
    X[:, 0] = (X[:, 0] + gap * rng.choice([-1, 1], 200)) / np.hypot(1, gap)
    return rotate(rng, X), y


@CHOOSING.simulated
def mixture_shares(rng: Generator, effect: float = 0.57) -> Samples:
    """Six clusters keep their places and change their shares."""
    X, y = gaussian(rng, (100, 100), 10)
    odd = rng.random(200) < ndtr(effect * y)
    return X + 2 * rng.standard_normal((6, 10))[2 * rng.integers(3, size=200) + odd], y


@CHOOSING.simulated
def clusters_drift_apart(rng: Generator, effect: float = 0.35) -> Samples:
    """Each of eight clusters moves in its own direction."""
    X, y = gaussian(rng, (100, 100), 10)
    centres, moves = rng.standard_normal((2, 8, 10))[:, rng.integers(8, size=200)]
    return X + 3 * centres + effect * y[:, None] * moves, y


@CHOOSING.simulated
def overdispersed_counts(rng: Generator, effect: float = 0.057) -> Samples:
    """Poisson counts against negative binomial ones of the same means."""
    means = rng.lognormal(0.5, 1, 30)
    rates = means * rng.gamma(1 / effect, effect, (50, 30))
    return stack(rng.poisson(means, (50, 30)), rng.poisson(rates))


@CHOOSING.simulated
def more_zeros(rng: Generator, effect: float = 0.11) -> Samples:
    """Logged counts, of which more drop to zero."""
    y = labels(60, 60)
    counts = rng.poisson(rng.lognormal(1, 1, 100) * rng.gamma(3, 1 / 3, (120, 100)))
    kept = rng.random(counts.shape) < 0.7 * np.exp(-effect * y[:, None])
    return np.log1p(counts * kept), y


@CHOOSING.simulated
def linked_bits(rng: Generator, effect: float = 0.47) -> Samples:
    """Binary features keep their rates, and neighbours come to agree."""
    X, y = gaussian(rng, (80, 80), 20)
    return (autoregressive(X, y * np.tanh(effect)) > 0.5).astype(float), y


@CHOOSING.simulated
def unequal_scales_shift(rng: Generator, effect: float = 0.31) -> Samples:
    """Scales span four decades, and the smaller half of the features move."""
    X, y = gaussian(rng, (60, 60), 12)
    X[y == 1, :6] += effect
    return X * np.logspace(-2, 2, 12), y


@CHOOSING.simulated
def unequal_scales_dependence(rng: Generator, effect: float = 0.42) -> Samples:
    """Skewed features of very unequal scales become dependent."""
    X, y = gaussian(rng, (80, 80), 8)
    linked = autoregressive(X, y * np.tanh(effect))
    return np.exp(linked / 2) * rng.permutation(np.logspace(-2, 2, 8)), y


@CHOOSING.simulated
def noisy_swiss_roll(rng: Generator, effect: float = 0.62) -> Samples:
    """The rows of one sample lie farther along a rolled sheet."""
    y = labels(150, 150)
    turn = 1.5 * np.pi * (1 + 2 * rng.beta(1 + effect * y, 1))
    roll = [turn * np.cos(turn), turn * np.sin(turn), rng.uniform(0, 20, 300)]
    return in_noise(rng, np.column_stack(roll), 20, 0.7), y


@CHOOSING.simulated
def sheet_in_a_cloud(rng: Generator, effect: float = 1) -> Samples:
    """Four rows in ten lie near a plane in an 8-D cloud, and only they slant."""
    X, y = gaussian(rng, (150, 150), 8)
    flat = rng.random(300) < 0.4
    X[:, :2] = autoregressive(X[:, :2], flat * y * np.tanh(effect))
    X[flat, 2:] *= 0.05
    return rotate(rng, X), y


@CHOOSING.simulated
def few_wider_features(rng: Generator, effect: float = 0.62) -> Samples:
    """Three of 50 features spread."""
    X, y = gaussian(rng, (60, 60), 50)
    X[y == 1, :3] *= 1 + effect
    return X, y


@CHOOSING.simulated
def large_plane_scale(rng: Generator, effect: float = 0.12) -> Samples:
    """A slight change of scale in the plane, with 300 rows in each sample."""
    X, y = gaussian(rng, (300, 300), 2)
    return X * (1 + effect * y[:, None]), y


@CHOOSING.simulated
def elliptical_shift(rng: Generator, effect: float = 0.18) -> Samples:
    """A shift of a multivariate t with 3 degrees of freedom."""
    X, y = gaussian(rng, (60, 60), 30)
    return X / np.sqrt(rng.chisquare(3, (120, 1)) / 3) + effect * y[:, None], y


@CHOOSING.simulated
def malignant_mixed_in(rng: Generator, effect: float = 8) -> Samples:
    """Malignant tumours among benign ones, in scikit-learn's unscaled table."""
    X, benign = load_breast_cancer(return_X_y=True)
    return with_strangers(rng, X, benign == 1, benign == 0, (60, 60), round(effect))


@CHOOSING.real("fashion_mnist")
def shirts_among_tops(rng: Generator, data: Arrays, effect: float = 20) -> Samples:
    """Images of shirts among those of T-shirts."""
    top, shirt = data["y"] == 0, data["y"] == 6
    return with_strangers(rng, data["X"], top, shirt, (50, 50), round(effect))


@CHOOSING.real("fashion_mnist")
def dimmer_images(rng: Generator, data: Arrays, effect: float = 0.11) -> Samples:
    """Every pixel is darker by one factor."""
    X, y = some_rows(rng, data["X"], (50, 50))
    return np.round(X / (1 + effect * y[:, None])), y


@CHOOSING.real("glioblastoma")
def treated_tumour_cells(rng: Generator, data: Arrays, effect: float = 29) -> Samples:
    """Tumour cells given a drug among untreated ones."""
    drug = data["condition"] != "ctrl"
    return with_strangers(rng, data["X"], ~drug, drug, (70, 70), round(effect))


@CHOOSING.real("throat")
def smokers(rng: Generator, data: Arrays, effect: float = 14) -> Samples:
    """Throat microbes of smokers and of others."""
    smokes, n = data["y"] == "Smoker", round(effect)
    return with_strangers(rng, root_shares(data["X"]), ~smokes, smokes, (n, n), n)
