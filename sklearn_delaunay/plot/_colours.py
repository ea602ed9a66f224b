"""Colours that readers with a red-green deficiency can tell apart too."""

from typing import Any

import numpy as np

# From the palette of Okabe and Ito, and from Paul Tol's "muted" one.
_FEW = ["#0072B2", "#E69F00", "#009E73", "#000000", "#56B4E9", "#D55E00"]
_MORE = [
    *("#332288", "#CC6677", "#117733", "#DDCC77", "#88CCEE"),
    *("#882255", "#44AA99", "#999933", "#AA4499", "#000000"),
]
N_DISTINCT = len(_MORE)
BLUE, VERMILION = _FEW[0], _FEW[5]
BACKGROUND_GREY = "#CCCCCC"


def class_colours(n_classes: int) -> np.ndarray:
    """An RGBA colour for each class. Beyond ``N_DISTINCT`` classes they repeat."""
    from matplotlib.colors import to_rgba_array

    palette = to_rgba_array(_FEW if n_classes <= len(_FEW) else _MORE)
    return palette[np.arange(n_classes) % len(palette)]


def contrast_colours(scores: np.ndarray) -> dict[str, Any]:
    """The ``cmap``, ``vmin`` and ``vmax`` from one class's colour to the other's."""
    from matplotlib.colors import LinearSegmentedColormap

    ramp = [_FEW[0], "#E4E4E4", _FEW[1]]
    reach = np.abs(scores).max() or 1
    cmap = LinearSegmentedColormap.from_list("contrast", ramp)
    return {"cmap": cmap, "vmin": -reach, "vmax": reach}


def score_colours(scores: np.ndarray) -> dict[str, Any]:
    """The ``cmap``, ``vmin`` and ``vmax`` for scores: grey at 0, and blue below it.

    Where samples differ much, most scores lie close to the largest, and an even scale
    would paint them alike. So half of a colour's place comes from the score's size,
    and half from its rank among the sizes. The colour bar stays linear.
    """
    from matplotlib.colors import LinearSegmentedColormap, ListedColormap

    low, high = min(scores.min(), 0), max(scores.max(), 0)
    if high - low < 1e-12:
        low, high = -1, 1
    values = np.linspace(low, high, 1024)
    sizes = np.sort(np.abs(scores))
    sizes = np.append(0, sizes[sizes > 1e-12])
    ranks = np.interp(np.abs(values), sizes, np.linspace(0, 1, len(sizes)))
    depths = (np.abs(values) / max(high, -low) + ranks) / 2
    ramp = LinearSegmentedColormap.from_list
    below = ramp("below", ["#D9D9D9", "#7DB9E0", "#1565B0"])
    above = ramp("above", ["#D9D9D9", "#F5C842", "#EE8232", "#BC3740", "#4A0A1E"])
    colours = np.where(values[:, None] < 0, below(depths), above(depths))
    return {"cmap": ListedColormap(colours), "vmin": low, "vmax": high}
