"""Marks a picture's wells and observation points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from forchheimer.arrays import Array
from forchheimer.output.plots.labels import Label
from forchheimer.output.summary import Summary


@dataclass(frozen=True, eq=False)
class Marker:
    name: str
    symbol: str
    #: [point, axis]: one point, or the ends of a well that is seen from the side.
    points: Array

    @property
    def label(self) -> Label:
        return self.name, self.points.mean(axis=0, keepdims=True)


def markers_of(summary: Summary, axes: tuple[str, ...]) -> Iterator[Marker]:
    """In 3D they are projected onto the cut, whose `axes` these are."""
    chosen = ["xyz".index(axis) for axis in axes]
    for name, well in summary["wells"].items():
        layers = well.get("layers")
        heights = [[layers[0]["from"]], [layers[-1]["to"]]] if layers else [[]]
        ends = np.array([np.insert(well["at"], "xyz".index(well["along"]), z) for z in heights])
        yield Marker(name, "o", np.unique(ends[:, chosen], axis=0))
    for name, observation in summary["observations"].items():
        if "at" in observation:
            yield Marker(name, "^", np.array([observation["at"]])[:, chosen])


def draw_markers(axes: Axes, markers: list[Marker]) -> None:
    """Black and white together show on any colour."""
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
