"""What a reader would see in a figure that has been drawn."""

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.text import Text

AWKWARD_NAMES = np.array(["$\\bad{ <b>$", "_hidden"])


def shown(display):
    """The texts in a display. Drawing fails if a name is read as mathematics."""
    display.figure_.draw_without_rendering()
    return {text.get_text() for text in display.figure_.findobj(Text)}


def legend_names(display):
    return [text.get_text() for text in display.ax_.get_legend().get_texts()]


def colours_of_rows(ax, plane):
    """The RGBA colour in which each of these distinct points is drawn."""
    found = {}
    for dots in ax.collections:
        if isinstance(dots, PathCollection) and len(dots.get_offsets()):
            dots.update_scalarmappable()
            places = dots.get_offsets().tolist()
            colours = np.broadcast_to(dots.get_facecolors(), (len(places), 4))
            found.update(zip(map(tuple, places), colours, strict=True))
    assert len(found) == len(plane)
    return np.array([found[tuple(point)] for point in plane.tolist()])


def assert_legible(figure):
    """No text covers another or leaves the figure, and no legend covers a mark."""
    figure.draw_without_rendering()
    texts = [text for ax in figure.axes for text in _texts(ax)]
    boxes = np.array([Text.get_window_extent(text).extents for text in texts])
    # A box includes some blank space above and below its letters.
    lows, highs = boxes[:, :2] + 1, boxes[:, 2:] - 1
    outside = (lows < 0).any(axis=1) | (highs > figure.bbox.size).any(axis=1)
    assert not [text for text, out in zip(texts, outside, strict=True) if out]
    meet = np.all((lows[:, None] < highs) & (lows < highs[:, None]), axis=2)
    assert not [(texts[i], texts[j]) for i, j in np.argwhere(np.triu(meet, 1))]
    for legend in filter(None, (ax.get_legend() for ax in figure.axes)):
        box = legend.get_window_extent()
        for ax in figure.axes:
            assert not box.count_contains(_marks(ax))
            assert not box.count_overlaps([p.get_window_extent() for p in ax.patches])


def _texts(ax):
    texts = [ax.title, *ax.texts]
    for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
        low, high = sorted(axis.get_view_interval())
        ticks = axis.get_major_ticks(len(axis.get_majorticklocs()))
        for tick in (tick for tick in ticks if low <= tick.get_loc() <= high):
            texts += [tick.label1, tick.label2]
        texts.append(axis.label)
    if legend := ax.get_legend():
        texts += legend.findobj(Text)
    return [text for text in texts if text.get_visible() and text.get_text()]


def _marks(ax):
    """In pixels, the visible dots and corners of lines."""
    marks = [line.get_transform().transform(line.get_xydata()) for line in ax.lines]
    marks += [
        ax.transData.transform(dots.get_offsets())
        for dots in ax.collections
        if isinstance(dots, PathCollection)
    ]
    marks = np.vstack([np.empty((0, 2)), *marks])
    return marks[np.all((marks >= ax.bbox.p0) & (marks <= ax.bbox.p1), axis=1)]
