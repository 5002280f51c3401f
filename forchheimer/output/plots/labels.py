"""Writes names into a picture, where none covers another."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from forchheimer.arrays import Array

# More names than this would hide the picture.
_MOST_NAMES = 30
# In points, and then the directions from a place in which its name is tried.
_NEAR, _FAR = 4, (14, 26)
_WAYS = (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)

#: A name, and the places where it could stand, as [point, axis].
Label = tuple[str, Array]


def draw_labels(axes: Axes, labels: Sequence[Label], lines: Sequence[Array]) -> None:
    """The figure must be finished otherwise. A name for which there is no room is left out.

    If it can, a name also keeps off the `lines`, each of which is [segment, end, axis].
    """
    if not (labels := labels[:_MOST_NAMES]):
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    frame, spot = axes.get_window_extent(), _NEAR * axes.figure.dpi / 72
    symbols = (axes.transData.transform(places[0]) for _, places in labels if len(places) == 1)
    taken = [Bbox([x - spot / 2, x + spot / 2]) for x in symbols]
    style: dict[str, Any] = {
        "textcoords": "offset points",
        "fontsize": 8,
        "path_effects": [withStroke(linewidth=2.5, foreground="white")],
        "parse_math": False,
        "in_layout": False,
        "annotation_clip": False,
        "zorder": 6,
    }
    ends = axes.transData.transform(np.concatenate([np.empty((0, 2, 2)), *lines]).reshape(-1, 2))
    drawn = shapely.multilinestrings(ends.reshape(-1, 2, 2)) if lines else shapely.LineString()
    shapely.prepare(drawn)
    for name, places in labels:
        text = axes.annotate(name, places[0], (0, 0), **style)
        for avoids, gap, place, (x, y) in product((True, False), (_NEAR, *_FAR), places, _WAYS):
            text.xy, text.xyann = place, (gap * x, gap * y)
            text.set(ha=("center", "left", "right")[x], va=("center", "bottom", "top")[y])
            box = text.get_window_extent()
            is_inside = all(frame.contains(*corner) for corner in box.corners())
            is_crossed = avoids and drawn.intersects(shapely.box(*box.extents))
            if is_inside and not is_crossed and not box.count_overlaps(taken):
                break
        else:
            text.remove()
            continue
        taken.append(box.padded(1))
        if gap != _NEAR:
            line = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
            axes.annotate("", place, text.xyann, arrowprops=line, **style)
