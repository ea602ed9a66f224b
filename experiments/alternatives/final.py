"""The alternatives that settled the last choices of the adaptive test's design.

Each ``effect`` was set as in the choosing set.
"""

import numpy as np
from numpy.random import Generator
from scipy import special
from sklearn.datasets import load_digits

from ._catalogue import (
    Arrays,
    Catalogue,
    Samples,
    autoregressive,
    gaussian,
    in_noise,
    labels,
    rotate,
    some_rows,
    stack,
    with_strangers,
)

FINAL = Catalogue()


@FINAL.simulated
def lognormal_fold_change(rng: Generator, effect: float = 0.19) -> Samples:
    """Forty log-normal features each rise or fall by one factor."""
    X, y = gaussian(rng, (50, 50), 40)
    return np.exp(X + effect * np.outer(y, rng.choice([-1, 1], 40))), y


@FINAL.simulated
def latent_factor_shift(rng: Generator, effect: float = 0.3) -> Samples:
    """Five factors drive 100 features, and the factors move."""
    factors, y = gaussian(rng, (50, 50), 5)
    signal = (factors + effect * y[:, None]) @ rng.standard_normal((5, 100))
    return signal + 2 * rng.standard_normal(signal.shape), y


@FINAL.simulated
def genes_among_many(rng: Generator, effect: float = 0.57) -> Samples:
    """Twenty of 1000 features move, with 25 rows in each sample."""
    X, y = gaussian(rng, (25, 25), 1000)
    X[y == 1, :20] += effect
    return X, y


@FINAL.simulated
def large_faint_shift(rng: Generator, effect: float = 0.1) -> Samples:
    """A slight shift in eight features, with 250 rows in each sample."""
    X, y = gaussian(rng, (250, 250), 8)
    return X + effect * y[:, None], y


@FINAL.simulated
def cauchy_plane_shift(rng: Generator, effect: float = 0.63) -> Samples:
    """A shift of two Cauchy features."""
    y = labels(60, 60)
    return rng.standard_cauchy((120, 2)) + effect * y[:, None], y


@FINAL.simulated
def tiny_scale(rng: Generator, effect: float = 0.26) -> Samples:
    """A change of scale with only 15 rows in each sample."""
    X, y = gaussian(rng, (15, 15), 10)
    return X * (1 + effect * y[:, None]), y


@FINAL.simulated
def narrow_minority(rng: Generator, effect: float = 0.19) -> Samples:
    """Twenty-five rows are narrower than 225 others, and a little off centre."""
    X, y = gaussian(rng, (225, 25), 6)
    X[y == 1] = X[y == 1] / (1 + effect) + effect
    return X, y


@FINAL.simulated
def contamination(rng: Generator, effect: float = 1.2) -> Samples:
    """A tenth of one sample comes from a shifted copy."""
    X, y = gaussian(rng, (100, 100), 12)
    X[-10:] += effect * rng.choice([-1, 1], 12)
    return X, y


@FINAL.simulated
def sensor_glitches(rng: Generator, effect: float = 7.2) -> Samples:
    """Six rows of 50 each have one wild reading."""
    X, y = gaussian(rng, (150, 50), 10)
    X = autoregressive(X, 0.5)
    X[np.arange(-6, 0), rng.integers(10, size=6)] += effect * rng.choice([-1, 1], 6)
    return X, y


@FINAL.simulated
def student_copula(rng: Generator, effect: float = 0.38) -> Samples:
    """Uncorrelated Gaussian margins, whose extremes come together in one sample."""
    freedom = 1 / effect
    X, y = gaussian(rng, (100, 100), 6)
    t = X[y == 1] / np.sqrt(rng.chisquare(freedom, (100, 1)) / freedom)
    X[y == 1] = -np.sign(t) * special.ndtri(special.stdtr(freedom, -np.abs(t)))
    return X, y


@FINAL.simulated
def stronger_autocorrelation(rng: Generator, effect: float = 0.34) -> Samples:
    """Series of 30 steps remember their past for longer."""
    X, y = gaussian(rng, (60, 60), 30)
    return autoregressive(X, np.tanh(0.3 + effect * y)), y


@FINAL.simulated
def checkerboard(rng: Generator, effect: float = 0.78) -> Samples:
    """A uniform square against one that favours the dark cells of a 4 × 4 board."""
    y, cell = labels(120, 120), rng.integers(4, size=(240, 2))
    moved = (y == 1) & (cell.sum(axis=1) % 2 == 1) & (rng.random(240) < effect)
    cell[moved, 0] ^= 1
    return cell + rng.random(cell.shape), y


@FINAL.simulated
def turned_ellipsoid(rng: Generator, effect: float = 0.49) -> Samples:
    """The longest axis of a Gaussian turns toward the shortest."""
    X, y = gaussian(rng, (70, 70), 8)
    X *= np.geomspace(3, 1, 8)
    turned = (X[:, 0] + 1j * X[:, -1]) * np.exp(1j * effect * y)
    X[:, 0], X[:, -1] = turned.real, turned.imag
    return rotate(rng, X), y


@FINAL.simulated
def dropped_mode(rng: Generator, effect: float = 1) -> Samples:
    """One of eight modes on a ring loses most of its rows to the others."""
    X, y = gaussian(rng, (100, 100), 2)
    mode = rng.integers(8, size=200)
    lost = (y == 1) & (mode == 0) & (rng.random(200) < effect)
    angle = np.where(lost, rng.integers(1, 8, size=200), mode) * np.pi / 4
    return X + 10 * np.column_stack([np.cos(angle), np.sin(angle)]), y


@FINAL.simulated
def lighter_tails(rng: Generator, effect: float = 160) -> Samples:
    """Gaussian features against uniform ones of the same variance."""
    shape = (round(effect), 4)
    return stack(rng.standard_normal(shape), np.sqrt(3) * rng.uniform(-1, 1, shape))


@FINAL.simulated
def ripples(rng: Generator, effect: float = 0.66) -> Samples:
    """A flat density on a line against one with five waves."""
    waves = rng.vonmises(0, effect, (120, 1)) / (2 * np.pi) + 0.5
    return stack(rng.uniform(0, 5, (120, 1)), waves + rng.integers(5, size=(120, 1)))


@FINAL.simulated
def compositions(rng: Generator, effect: float = 0.52) -> Samples:
    """Shares of 40 species, of which five grow."""
    abundance = rng.lognormal(-0.5, 1, 40)
    grown = abundance * np.where(np.arange(40) < 5, 1 + effect, 1)
    return stack(rng.dirichlet(abundance, 40), rng.dirichlet(grown, 40))


@FINAL.simulated
def rare_bits(rng: Generator, effect: float = 0.3) -> Samples:
    """Eighty sparse binary features each change their rate."""
    y = labels(80, 80)
    odds = rng.normal(-2.5, 0.7, 80) + effect * np.outer(y, rng.standard_normal(80))
    return (rng.random(odds.shape) < special.expit(odds)).astype(float), y


@FINAL.simulated
def questionnaire(rng: Generator, effect: float = 0.5) -> Samples:
    """Twelve answers on a five-point scale, of which four rise."""
    X, y = gaussian(rng, (70, 70), 12)
    X += 0.8 * rng.standard_normal((140, 1))
    X[y == 1, :4] += effect
    return X.round().clip(-2, 2), y


@FINAL.simulated
def customer_table(rng: Generator, effect: float = 1) -> Samples:
    """Age, income, visits and two flags. Income comes to depend on age."""
    X, y = gaussian(rng, (100, 100), 2)
    X = autoregressive(X, y * np.tanh(effect))
    age, income = np.round(45 + 12 * X[:, 0]), np.exp(10.5 + 0.7 * X[:, 1])
    flags = rng.random((200, 2)) < [0.5, 0.15]
    return np.column_stack([age, income, rng.poisson(3, 200), flags]), y


@FINAL.simulated
def noisy_torus(rng: Generator, effect: float = 1.1) -> Samples:
    """The two angles of a torus come to move in step."""
    y, around = labels(120, 120), rng.uniform(-np.pi, np.pi, 240)
    across = 2 * around + rng.vonmises(0, effect * y)
    radius = 2 + np.cos(across)
    torus = [radius * np.cos(around), radius * np.sin(around), np.sin(across)]
    return in_noise(rng, np.column_stack(torus), 15, 0.15), y


@FINAL.simulated
def flattened_rows(rng: Generator, effect: float = 16) -> Samples:
    """On a sphere in 12 features, some rows keep to a great sphere in three."""
    X, y = gaussian(rng, (120, 120), 12)
    X[-round(effect) :, 3:] *= 0.1
    return rotate(rng, X / np.linalg.norm(X, axis=1, keepdims=True)), y


@FINAL.simulated
def bump_on_curves(rng: Generator, effect: float = 1.8) -> Samples:
    """Random walks of 60 steps, with a short bump added half way."""
    X, y = gaussian(rng, (50, 50), 60)
    bump = np.exp(-(((np.arange(60) - 30) / 4) ** 2))
    return X.cumsum(axis=1) + effect * np.outer(y, bump), y


@FINAL.simulated
def more_eights(rng: Generator, effect: float = 23) -> Samples:
    """One of scikit-learn's digits becomes more common."""
    X, digit = load_digits(return_X_y=True)
    spare = (digit == 8) & (rng.random(len(X)) < 0.4)
    return with_strangers(rng, X, ~spare, spare, (80, 80), round(effect))


@FINAL.real("fashion_mnist")
def lowered_images(rng: Generator, data: Arrays, effect: float = 30) -> Samples:
    """Some images slip down by two pixels."""
    X, y = some_rows(rng, data["X"], (60, 60))
    X[-round(effect) :] = np.roll(X[-round(effect) :], 2 * 28, axis=1)
    return X, y


@FINAL.real("banking77_minilm")
def more_card_questions(rng: Generator, data: Arrays, effect: float = 27) -> Samples:
    """Texts about cards become more common."""
    card = np.array(["card" in topic for topic in data["y"].tolist()])
    spare = card & (rng.random(len(card)) < 0.1)
    return with_strangers(rng, data["X"], ~spare, spare, (60, 60), round(effect))


@FINAL.real("wine_quality")
def red_among_white(rng: Generator, data: Arrays, effect: float = 6.9) -> Samples:
    """Red wines among white ones."""
    red = data["y"] == 1
    return with_strangers(rng, data["X"], ~red, red, (100, 60), round(effect))


@FINAL.real("kang_ifnb")
def another_donor(rng: Generator, data: Arrays, effect: float = 41) -> Samples:
    """One donor's untreated blood cells among another's."""
    first, second = data["sample"] == "ctrl101", data["sample"] == "ctrl107"
    return with_strangers(rng, data["X"], first, second, (50, 50), round(effect))


@FINAL.real("gvhd")
def channel_spillover(rng: Generator, data: Arrays, effect: float = 0.34) -> Samples:
    """One cytometry channel leaks into the next."""
    X, y = some_rows(rng, data["X"][data["y"] == 0], (120, 120))
    X[:, 1] += effect * y * (X[:, 0] - data["X"][data["y"] == 0, 0].mean())
    return X, y
