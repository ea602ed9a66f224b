"""Points in a plane: which plane, and how they are drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from sklearn.utils.extmath import randomized_svd

from .._input import Column, column_names, read_numbers
from ._canvas import Room
from ._colours import BACKGROUND_GREY, N_DISTINCT, class_colours
from ._legend import add_legend, dot
from ._text import AS_TYPED

COORDINATES = ("Coordinate 1", "Coordinate 2")
PRINCIPAL_COMPONENTS = ("Principal component 1", "Principal component 2")
RASTERISE_ABOVE = 2000  # marks; more make a PDF large and slow
_AREA_PER_NUMBER = 1400  # square points; more numbers would hide the picture


def view(
    points: np.ndarray, names: Sequence[str] | None = None
) -> tuple[np.ndarray, Sequence[str]]:
    """Two coordinates for each point, and their names.

    They are the first two, unless those show little of the data, as the first two
    pixels of an image do. A line gets zeros for its second. Rows with NaN keep it.
    """
    points = np.asarray(points, dtype=float)
    placed = ~np.isnan(points).any(axis=1)
    if points.shape[1] > 2 and placed.sum() > 2:
        centred = points[placed] - points[placed].mean(axis=0)
        left, sizes, _ = randomized_svd(centred, 2, n_iter=4, random_state=0)
        if np.sum(centred[:, :2] ** 2) < 0.25 * np.sum(sizes**2):
            plane = np.full((len(points), 2), np.nan)
            plane[placed] = left * sizes
            return plane, PRINCIPAL_COMPONENTS
    plane = np.where(placed[:, None], points[:, :2], np.nan)
    return np.pad(plane, [(0, 0), (0, 2 - plane.shape[1])]), names or COORDINATES


def read_coordinates(
    coordinates: Any, is_tested: np.ndarray
) -> tuple[np.ndarray, Sequence[str]]:
    """The user's own coordinates, with NaN for rows left out, and their names."""
    n_rows = len(is_tested)
    advice = (
        "coordinates must hold two finite numbers for each row that the test was "
        "fitted on, in the same order"
    )
    try:
        plane = read_numbers(coordinates, min_rows=1)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{advice}. Pass an array or a frame of two numeric columns, such as "
            "adata.obsm['X_umap']."
        ) from error
    if plane.shape != (n_rows, 2):
        remedy = "Choose two columns." if plane.shape[0] == n_rows else "Match them up."
        raise ValueError(
            f"{advice}: expected shape {(n_rows, 2)}, got {plane.shape}. {remedy}"
        )
    plane = plane.toarray() if hasattr(plane, "toarray") else plane
    (bad,) = np.nonzero(is_tested & ~np.isfinite(plane).all(axis=1))
    if len(bad):
        raise ValueError(f"{advice}, but row {bad[0]} has NaN or infinity. Fill it in.")
    names = column_names(coordinates) or []
    is_named = len(names) == 2 and all(isinstance(name, str) for name in names)
    plane = np.where(is_tested[:, None], plane, np.nan)
    return plane, tuple(names) if is_named else COORDINATES


def label_plane(ax: Any, names: Sequence[str], *, true_angles: bool = True) -> None:
    """Name the axes, and give them one scale if angles matter."""
    ax.set_xlabel(names[0], **AS_TYPED)
    ax.set_ylabel(names[1], **AS_TYPED)
    if true_angles:
        # matplotlib cannot adjust the limits of axes that share both with others.
        shared = (ax.get_shared_x_axes(), ax.get_shared_y_axes())
        is_tied = any(len(group.get_siblings(ax)) > 1 for group in shared)
        ax.set_aspect("equal", adjustable="box" if is_tied else "datalim")


def has_one_scale(plane: np.ndarray) -> bool:
    """Whether one scale for both coordinates leaves more than a thin strip."""
    spans = np.ptp(plane, axis=0)
    return bool(spans.max() <= 5 * spans.min())


def scatter(
    ax: Any, plane: np.ndarray, room: Room, *, of: int = 0, **style: Any
) -> Any:
    """Draw points at a size that suits their number, or the number ``of`` all."""
    n_points = of or len(plane)
    area = float(np.clip(0.14 * room.width * room.height / n_points, 2, 30))
    return ax.scatter(
        *plane.T, s=area, lw=0, rasterized=n_points > RASTERISE_ABOVE, **style
    )


def shuffled(n_rows: int) -> np.ndarray:
    """A fixed order to draw in, so that the last sample does not cover the first."""
    return np.random.default_rng(0).permutation(n_rows)


def scatter_classes(
    ax: Any,
    plane: np.ndarray,
    codes: np.ndarray,
    n_classes: int,
    room: Room,
    **style: Any,
) -> None:
    """Draw the points in their classes' colours."""
    colours, order = class_colours(n_classes), shuffled(len(codes))
    scatter(ax, plane[order], room, c=colours[codes[order]], **style)


def name_classes(
    ax: Any,
    plane: np.ndarray,
    codes: np.ndarray,
    classes: np.ndarray,
    room: Room,
    title: str | None = None,
    has_missing: bool = False,
) -> None:
    """Add a legend. Where colours repeat, each class gets a number at its densest."""
    colours, names = class_colours(len(classes)), list(classes)
    if len(classes) > N_DISTINCT:
        names = [f"[{code + 1}] {name}" for code, name in enumerate(classes)]
    handles = list(map(dot, [*colours, *[BACKGROUND_GREY] * has_missing]))
    n_listed = add_legend(ax, handles, names + ["(missing)"] * has_missing, room, title)
    if len(classes) > N_DISTINCT:
        listed = np.unique(codes[codes < n_listed])
        members = {code + 1: plane[codes == code] for code in listed}
        add_numbers(ax, members, colours[listed], room)


def add_numbers(
    ax: Any, members: dict[int, np.ndarray], colours: np.ndarray, room: Room
) -> None:
    """Put each number among its points, or beside them if it would hide them all."""
    from ._labels import Labels

    few = [points for points in members.values() if len(points) < 20]
    labels = Labels(ax, keep_clear=np.vstack([np.empty((0, 2)), *few]))
    most = int(room.width * room.height / _AREA_PER_NUMBER)
    for (number, points), colour in zip(members.items(), colours[:most], strict=False):
        box = {"boxstyle": "round,pad=0.18", "fc": "w", "ec": colour, "lw": 1.2}
        labels.add(str(number), _densest(points), size="x-small", c="k", bbox=box)


def _densest(points: np.ndarray) -> np.ndarray:
    """A point in the thick of these. Their mean may lie in a gap."""
    points = points[shuffled(len(points))[:500]]
    reach, _ = KDTree(points).query(points, [1 + len(points) // 4])
    return points[reach.argmin()]


def size_for_classes(n_classes: int) -> tuple[float, float]:
    """The size of new axes in points; many classes need a tall legend."""
    return (340, 280) if n_classes <= 20 else (460, 440)


def sorted_classes(y: Any) -> tuple[np.ndarray, np.ndarray]:
    """The classes, and each row's place among them."""
    column = Column(np.asarray(y), None, "y")
    return column.levels, column.codes
