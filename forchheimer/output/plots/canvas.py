"""Where a section's points go in a picture, and the frame around them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator, ScalarFormatter

from forchheimer.arrays import Array
from forchheimer.mesh.strokes import Stroke
from forchheimer.output.plots.groups import draw_strokes
from forchheimer.output.plots.labels import draw_labels
from forchheimer.output.plots.markers import Marker, draw_markers
from forchheimer.output.plots.raster import raster
from forchheimer.output.plots.scales import drawn_shape
from forchheimer.output.section import Slice

# Beyond this ratio of radii, all that happens near a well would lie in a sliver.
_WIDEST_RING = 50


class Canvas:
    def __init__(
        self,
        section: Slice,
        unit: tuple[str, float],
        is_round: bool,
        markers: Iterable[Marker] = (),
        strokes: Iterable[Stroke] = (),
    ) -> None:
        self._section, self._unit, self._is_round = section, unit, is_round
        radii = section.corners[..., 0]
        self._is_logarithmic = is_round and 1e-9 < radii.min() / radii.max() < 1 / _WIDEST_RING
        #: Both are [polygon, corner, axis], in the picture's coordinates.
        self.corners, self.flux = self.placed(section.corners), section.flux / unit[1]
        if self._is_logarithmic:
            self.flux[..., 0] *= unit[1] / (radii * np.log(10))
        self.outline = self.placed(section.outline)
        self._markers = [replace(x, points=self.placed(x.points)) for x in markers]
        self._strokes = [
            replace(x, facets=self.placed(x.facets), anchors=self.placed(x.anchors))
            for x in strokes
            if x.kind != "sealed"
        ]
        girths = section.outline[..., 0].mean(axis=1) if is_round else 1
        lengths = np.linalg.norm(section.outline[:, 1] - section.outline[:, 0], axis=1)
        #: Through each segment of the outline, in any unit.
        self.outflows = section.outflow * girths * lengths
        self.low, self.high = self.corners.min(axis=(0, 1)), self.corners.max(axis=(0, 1))
        x, y = (self.corners - self.corners[:, :1]).T
        self.areas = np.abs((x[:-1] * y[1:] - x[1:] * y[:-1]).sum(axis=0)) / 2
        self._shape = float(np.divide(*(self.high - self.low)[::-1]))
        #: The picture's height over its width.
        self.drawn = drawn_shape(self._shape)
        if self._is_logarithmic:
            self.drawn = 0.45

    def rastered(self, values: Array, pixels: int) -> Array:
        """[polygon, corner, component] as [x, y, component], in about this many square pixels."""
        counts = np.sqrt(pixels * np.array([1 / self.drawn, self.drawn])).astype(int)
        places = (self.corners - self.low) / (self.high - self.low) * counts - 0.5
        fan = [[0, k, k + 1] for k in range(1, places.shape[1] - 1)]
        places, values = (x[:, fan].reshape(-1, 3, x.shape[-1]) for x in (places, values))
        return raster(places, values, counts)

    def girths_at(self, places: Array) -> Array | float:
        """What a flow across a line in the picture is multiplied by, up to a constant."""
        if self._is_logarithmic:  # the line's length along the radius counts too
            return np.asarray(100 ** places[:, 0])
        return places[:, 0] if self._is_round else 1.0

    def blank(self, title: str) -> tuple[Figure, Axes]:
        section, (unit, unit_scale) = self._section, self._unit
        width, height = min(7, 2.6 + 5.4 / self.drawn), min(6.5, 1.7 + 6 * self.drawn)
        figure = Figure(figsize=(width, height), layout="compressed")
        axes = figure.subplots()
        notes = [title]
        if section.cut:
            notes.append(f"cut at {section.cut[0]} = {section.cut[1] / unit_scale:.4g} {unit}")
        if self._is_logarithmic:
            axes.xaxis.set_major_locator(MultipleLocator(1))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda power, _: f"{10**power:g}"))
        elif self.drawn != self._shape:
            notes.append("not to scale")
        names = ("radius", "height") if self._is_round else section.axes
        axes.set(xlabel=f"{names[0]} ({unit})", ylabel=f"{names[1]} ({unit})")
        water = (x.facets[0] for x in self._strokes if x.kind == "water")
        shown = np.vstack([self.low, self.high, *water])
        xlim, ylim = zip(shown.min(axis=0), shown.max(axis=0), strict=True)
        axes.set(xlim=xlim, ylim=ylim, aspect=self.drawn / self._shape, title=", ".join(notes))
        outline: Any = self.outline
        axes.add_collection(LineCollection(outline, color="black", linewidth=1.2, zorder=3))
        draw_strokes(axes, [x for x in self._strokes if x.kind != "boundary"])
        draw_markers(axes, self._markers)
        return figure, axes

    def labelled(self, figure: Figure) -> Figure:
        """A finished figure, with the names of what it shows."""
        of_groups = ((x.name, x.anchors) for x in reversed(self._strokes) if x.name)
        labels = [*(x.label for x in self._markers), *of_groups]
        draw_labels(figure.axes[0], labels, [x.facets for x in self._strokes])
        return figure

    def legend(self, colours: Any, label: str, ticks: list[float] | None = None) -> None:
        """The colour bar: below a wide picture, and beside any other."""
        is_wide = self.drawn < 0.4
        bar = colours.axes.figure.colorbar(
            colours,
            label=label,
            location="bottom" if is_wide else "right",
            aspect=40 if is_wide else 16,
            ticks=ticks or None,
            format="%.7g" if ticks else None,
        )
        if ticks:
            bar.minorticks_off()
        elif isinstance(bar.formatter, ScalarFormatter):
            bar.formatter.set_powerlimits((-2, 5))

    def placed(self, points: Array) -> Array:
        """Some points in the picture's coordinates."""
        points = points / self._unit[1]
        if self._is_logarithmic:
            points[..., 0] = np.log10(points[..., 0])
        return points
