"""The 22 alternatives on which the adaptive test's first design was chosen."""

import numpy as np
from numpy.random import Generator

from sklearn_delaunay.datasets import make_gaussian_samples, make_spiral_samples

from ._catalogue import (
    Arrays,
    Catalogue,
    Samples,
    gaussian,
    in_noise,
    labels,
    root_shares,
    rotate,
    some_rows,
    stack,
    with_strangers,
)

ORIGINAL = Catalogue()


@ORIGINAL.simulated
def paper_location(rng: Generator) -> Samples:
    """The paper's Gaussian shift, in 20 features."""
    return make_gaussian_samples((50, 50), alternative="location", random_state=rng)


@ORIGINAL.simulated
def paper_direction(rng: Generator) -> Samples:
    """The paper's Gaussians, each stretched in its own half of the features."""
    return make_gaussian_samples((50, 50), alternative="direction", random_state=rng)


@ORIGINAL.simulated
def paper_scale(rng: Generator) -> Samples:
    """One Gaussian is a tenth wider."""
    return make_gaussian_samples((50, 50), alternative="scale", random_state=rng)


@ORIGINAL.simulated
def spiral_location(rng: Generator) -> Samples:
    """A shift along the paper's curved manifold."""
    return make_spiral_samples((150, 150), alternative="location", random_state=rng)


@ORIGINAL.simulated
def spiral_direction(rng: Generator) -> Samples:
    """Opposite correlations along the paper's curved manifold."""
    return make_spiral_samples((150, 150), alternative="direction", random_state=rng)


@ORIGINAL.simulated
def sparse_shift(rng: Generator) -> Samples:
    """Two of 200 features move."""
    X, y = gaussian(rng, (60, 60), 200)
    X[y == 1, :2] += 0.75
    return X, y


@ORIGINAL.simulated
def weak_axis(rng: Generator) -> Samples:
    """A shift along the principal axis of least variance."""
    X, y = gaussian(rng, (80, 80), 20)
    X[:, -1] += y
    return rotate(rng, X * np.geomspace(5, 0.5, 20)), y


@ORIGINAL.simulated
def heavy_tailed_shift(rng: Generator) -> Samples:
    """A shift of features that have no finite variance."""
    y = labels(80, 80)
    return rng.standard_t(1.5, (160, 20)) + 0.3 * y[:, None], y


@ORIGINAL.simulated
def heavier_tails(rng: Generator) -> Samples:
    """Gaussian features against Student's, of the same variance."""
    light = rng.standard_normal((100, 10))
    return stack(light, np.sqrt(3 / 5) * rng.standard_t(5, light.shape))


@ORIGINAL.simulated
def correlation(rng: Generator) -> Samples:
    """Every pair of features gains a correlation of 0.1."""
    X, y = gaussian(rng, (80, 80), 20)
    factor = rng.standard_normal((80, 1))
    X[y == 1] = np.sqrt(0.9) * X[y == 1] + np.sqrt(0.1) * factor
    return X, y


@ORIGINAL.simulated
def rare_cluster(rng: Generator) -> Samples:
    """Eight rows huddle round a typical point."""
    X, y = gaussian(rng, (150, 150), 10)
    X[150:158] = X[150:158] / 10 + rng.standard_normal(10)
    return X, y


@ORIGINAL.simulated
def blobs(rng: Generator) -> Samples:
    """A 3 × 3 grid of round blobs against one of slanted blobs."""
    blob = rng.integers(9, size=300)
    X, y = gaussian(rng, (150, 150), 2)
    strengths = np.linspace(0.7, 0.85, 4)
    slant = y * np.concatenate([-strengths, [0], strengths])[blob]
    X[:, 1] = slant * X[:, 0] + np.sqrt(1 - slant**2) * X[:, 1]
    return np.column_stack(np.divmod(blob, 3)) + 0.17 * X, y


@ORIGINAL.simulated
def one_mode_wider(rng: Generator) -> Samples:
    """One of four distant modes doubles its width."""
    mode = rng.integers(4, size=300)
    X, y = gaussian(rng, (150, 150), 2)
    X[(y == 1) & (mode == 0)] *= 2
    return 40 * np.column_stack(np.divmod(mode, 2)) + X, y


@ORIGINAL.simulated
def noisy_circle(rng: Generator, noise: float = 0.1) -> Samples:
    """An even density on a circle against one with three peaks, in 30 features."""
    even = rng.uniform(-np.pi, np.pi, 150)
    peaked = (rng.vonmises(0, 1, 150) + 2 * np.pi * rng.integers(3, size=150)) / 3
    angle, y = stack(even, peaked)
    return in_noise(rng, np.column_stack([np.cos(angle), np.sin(angle)]), 30, noise), y


@ORIGINAL.simulated
def line_through_ball(rng: Generator, noise: float = 0.0) -> Samples:
    """Three rows in ten lie on a line through a Gaussian cloud, and only they move."""
    X, y = gaussian(rng, (150, 150), 10)
    on_line = rng.random(300) < 0.3
    X[on_line, 0] += 0.7 * y[on_line]
    X[on_line, 1:] *= noise
    return rotate(rng, X), y


@ORIGINAL.real("fashion_mnist")
def new_garment(rng: Generator, data: Arrays) -> Samples:
    """Bags appear among images that had none."""
    bag = data["y"] == 8
    return with_strangers(rng, data["X"], ~bag, bag, (150, 80), 11)


@ORIGINAL.real("fashion_mnist")
def noisy_images(rng: Generator, data: Arrays) -> Samples:
    """Faint noise on every pixel."""
    X, y = some_rows(rng, data["X"], (150, 50))
    X[y == 1] += 8 * rng.standard_normal((50, X.shape[1]))
    return X.clip(0, 255), y


@ORIGINAL.real("banking77_minilm")
def topics_mixed_in(rng: Generator, data: Arrays) -> Samples:
    """Questions about top-ups appear among embedded texts that had none."""
    top_up = np.array(["top_up" in topic for topic in data["y"].tolist()])
    return with_strangers(rng, data["X"], ~top_up, top_up, (150, 60), 10)


@ORIGINAL.real("wine_quality")
def good_wine(rng: Generator, data: Arrays) -> Samples:
    """The chemistry of wines rated 6 against those rated 7."""
    rating = data["quality"]
    return with_strangers(rng, data["X"], rating == 6, rating == 7, (50, 50), 50)


@ORIGINAL.real("crohn")
def crohn(rng: Generator, data: Arrays) -> Samples:
    """Gut microbes with and without Crohn's disease."""
    second = data["y"] == data["y"][0]
    return with_strangers(rng, root_shares(data["X"]), ~second, second, (20, 20), 20)


@ORIGINAL.real("gvhd")
def cytometry(rng: Generator, data: Arrays) -> Samples:
    """One patient's cells among another's."""
    second = data["y"] == data["y"][0]
    return with_strangers(rng, data["X"], ~second, second, (150, 150), 35)


@ORIGINAL.real("kang_ifnb")
def stimulated_cells(rng: Generator, data: Arrays) -> Samples:
    """Blood cells given interferon among untreated ones."""
    treated = data["condition"] != "ctrl"
    return with_strangers(rng, data["X"], ~treated, treated, (80, 80), 14)
