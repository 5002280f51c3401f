"""Marks a picture's wells and observation points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from forchheimer.arrays import Array
from forchheimer.output.summary import Summary

# More names than this would hide the picture.
_MOST_NAMES = 30


@dataclass(frozen=True, eq=False)
class Marker:
    name: str
    symbol: str
    #: [point, axis]: one point, or the ends of a well that is seen from the side.
    points: Array


def markers_of(summary: Summary, axes: tuple[str, ...]) -> Iterator[Marker]:
    """In 3D they are projected onto the cut, whose `axes` these are."""
    chosen = ["xyz".index(axis) for axis in axes]
    for name, well in summary["wells"].items():
        layers = well.get("layers")
        heights = [[layers[0]["from"]], [layers[-1]["to"]]] if layers else [[]]
        ends = np.array([[*well["at"], *z] for z in heights])
        yield Marker(name, "o", np.unique(ends[:, chosen], axis=0))
    for name, observation in summary["observations"].items():
        if "at" in observation:
            yield Marker(name, "^", np.array([observation["at"]])[:, chosen])


def draw_markers(axes: Axes, markers: list[Marker]) -> None:
    """Black and white together show on any colour."""
    halo, (left, right) = [withStroke(linewidth=2.5, foreground="white")], axes.get_xlim()
    for marker in markers:
        axes.plot(
            *marker.points.T,
            marker=marker.symbol,
            markersize=6,
            color="black",
            markerfacecolor="white",
            linewidth=2,
            path_effects=[withStroke(linewidth=3.5, foreground="white")],
            clip_on=False,
            zorder=5,
        )
        if len(markers) <= _MOST_NAMES:
            (x, y), (bottom, top) = marker.points.mean(axis=0), axes.get_ylim()
            is_right, is_high = x > left + 0.7 * (right - left), y > bottom + 0.9 * (top - bottom)
            axes.annotate(
                marker.name,
                (x, y),
                xytext=(-6 if is_right else 6, -5 if is_high else 5),
                textcoords="offset points",
                ha="right" if is_right else "left",
                va="top" if is_high else "bottom",
                fontsize=8,
                path_effects=halo,
                parse_math=False,
                zorder=6,
            )
