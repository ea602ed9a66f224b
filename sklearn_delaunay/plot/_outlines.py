"""Outlines that follow a set of points, however it bends or falls into pieces."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

# Lengths are in cells of a grid that spans the whole picture.
_N_CELLS = 256
_PADDING = 4  # between the outermost points and the outline
_WIDEST_GAP = 28  # half of the widest gap that is ever bridged
_BORDER = _WIDEST_GAP + 2 * _PADDING

_ALWAYS_OUTLINED = 4


@dataclass(frozen=True)
class Shape:
    """An area on a window of the grid. ``depth`` is positive inside it."""

    depth: np.ndarray
    window: tuple[slice, slice]
    x: np.ndarray
    y: np.ndarray


def choose_shapes(
    plane: np.ndarray, regions: np.ndarray, labels: list[int], *, one_scale: bool
) -> dict[int, Shape]:
    """The areas of those of these regions whose outlines would not make a tangle."""
    grid, shapes = _Grid(plane, one_scale=one_scale), dict[int, Shape]()
    plane, regions = plane[regions >= 0], regions[regions >= 0]
    covered, tree = np.zeros(grid.shape, dtype=bool), KDTree(grid.place(plane))
    for region in labels:
        points = plane[regions == region]
        if len(points) > 20:
            # Leave out the rows, up to a quarter, that are lost among other regions.
            _, nearest = tree.query(grid.place(points), 16)
            shares = np.mean(regions[nearest] == region, axis=1)
            points = points[shares >= min(0.3, np.quantile(shares, 0.25))]
        shape = grid.enclose(points)
        inside = shape.depth > 0
        if len(shapes) < _ALWAYS_OUTLINED or covered[shape.window][inside].mean() < 0.5:
            shapes[region] = shape
            covered[shape.window] |= inside
    return shapes


class _Grid:
    """Square cells on the picture of a plane, whatever the units of its axes."""

    shape = (_N_CELLS + 2 * _BORDER + 1,) * 2

    def __init__(self, plane: np.ndarray, *, one_scale: bool) -> None:
        spans = np.ptp(plane, axis=0)
        spans = np.where(one_scale | (spans == 0), spans.max() or 1, spans)
        self._cell = spans / _N_CELLS
        self._origin = plane.min(axis=0) - _BORDER * self._cell

    def place(self, points: np.ndarray) -> np.ndarray:
        """Where points lie, in cells."""
        return (points - self._origin) / self._cell

    def enclose(self, points: np.ndarray) -> Shape:
        """The area that these points fill, without their stragglers.

        It is what a disc cannot reach as it rolls around them (a morphological
        closing). The disc is about as large as the gaps between the points.
        """
        places = np.round(self.place(points)).astype(int)
        cells, counts = np.unique(places, axis=0, return_counts=True)
        radius = 2.0 * _PADDING
        if len(places) > 5:
            gaps = KDTree(places).query(cells, [5])[0][:, 0]  # to the fourth neighbour
            usual = np.quantile(np.repeat(gaps, counts), 0.8)
            radius = float(np.clip(1.5 * usual, radius, _WIDEST_GAP))
            is_straggler = gaps > max(1.5 * usual, radius)
            cells, counts = cells[~is_straggler], counts[~is_straggler]
        reach = int(radius) + 2 * _PADDING
        low, high = cells.min(axis=0) - reach, cells.max(axis=0) + reach + 1
        occupied = np.zeros(high - low)
        occupied[tuple((cells - low).T)] = counts
        swollen = ndimage.distance_transform_edt(occupied == 0) <= radius
        inside = ndimage.distance_transform_edt(swollen) > radius - _PADDING
        inside = _tidy(inside, occupied, smallest_hole=4 * np.pi * radius**2)
        return Shape(
            depth=ndimage.gaussian_filter(inside.astype(float), _PADDING / 2) - 0.45,
            window=(slice(low[0], high[0]), slice(low[1], high[1])),
            x=self._origin[0] + self._cell[0] * np.arange(low[0], high[0]),
            y=self._origin[1] + self._cell[1] * np.arange(low[1], high[1]),
        )


def _tidy(inside: np.ndarray, counts: np.ndarray, smallest_hole: float) -> np.ndarray:
    """Drop the pieces that hold very few points, and fill holes that chance leaves."""
    pieces, _ = ndimage.label(inside)
    held = np.bincount(pieces.ravel(), counts.ravel())
    inside = inside & (held >= 0.03 * held.max())[pieces]
    holes, _ = ndimage.label(~inside)
    is_small = np.bincount(holes.ravel()) < smallest_hole
    is_small[holes[0, 0]] = False  # the surroundings
    return inside | is_small[holes]
