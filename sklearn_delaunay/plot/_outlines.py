"""Outlines that follow a set of points, however it bends or falls into pieces."""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

# Lengths are in cells of a grid that spans the whole picture.
_N_CELLS, _BORDER = 200, 30
_BLUR = 3.0, 8.0  # the least and the most
_ALWAYS_OUTLINED = 4


def draw_outlines(
    ax: Any, plane: np.ndarray, regions: np.ndarray, colours: dict, *, one_scale: bool
) -> dict[int, Any]:
    """Outline the regions that have a colour, unless that would make a tangle."""
    from matplotlib.patheffects import withStroke

    spans = np.ptp(plane, axis=0)
    cell = np.where(one_scale | (spans == 0), spans.max() or 1, spans) / _N_CELLS
    origin, side = plane.min(axis=0) - _BORDER * cell, _N_CELLS + 2 * _BORDER + 1
    x, y = (origin + cell * np.arange(side)[:, None]).T
    places = np.round((plane - origin) / cell).astype(int)
    outlines: dict[int, Any] = {}
    covered, limits = np.zeros((side, side), dtype=bool), ax.dataLim.frozen()
    for region, colour in colours.items():
        depth = _depth(places[regions == region], side)
        if len(outlines) < _ALWAYS_OUTLINED or covered[depth > 0].mean() < 0.5:
            covered |= depth > 0
            line = ax.contour(
                x, y, depth.T, [0], colors=[0.7 * colour[:3]], linewidths=1.1
            )
            line.set_path_effects([withStroke(linewidth=2.2, foreground="white")])
            # A contour would pin the axes to the edges of its grid.
            line.sticky_edges.x.clear()
            line.sticky_edges.y.clear()
            outlines[region] = line
    ax.dataLim.set(limits)
    ax.autoscale_view()
    return outlines


def _depth(places: np.ndarray, side: int) -> np.ndarray:
    """A smoothed density that is positive around all but the stragglers."""
    cells = np.unique(places, axis=0)  # so that a pile of copies does not outshine all
    gaps = KDTree(cells).query(cells, [min(5, len(cells))])[0]
    occupied = np.zeros((side, side))
    occupied[tuple(cells.T)] = 1
    density = gaussian_filter(occupied, np.clip(np.quantile(gaps, 0.7), *_BLUR))
    return density - 0.7 * np.quantile(density[tuple(cells.T)], 0.1)
