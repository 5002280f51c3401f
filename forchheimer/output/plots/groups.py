"""Draws a mesh's named groups: over the fields of a result, or by themselves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETDOWN
from matplotlib.patheffects import withStroke

from forchheimer.arrays import Array, Indices
from forchheimer.mesh.strokes import Kind, Stroke
from forchheimer.output.plots.labels import draw_labels
from forchheimer.output.plots.markers import Marker, draw_markers
from forchheimer.output.plots.scales import drawn_shape

#: The colour and the width of each kind, and its name in a legend.
_STYLES: dict[Kind, tuple[str, float, str]] = {
    "region": ("0.25", 0.7, "edge of a region"),
    "sealed": ("0.5", 2, "sealed"),
    "boundary": ("#e69f00", 3, "boundary with a condition"),
    "wall": ("black", 2.4, "wall"),
    "screen": ("#cc79a7", 2.4, "screen"),
    "river": ("#0057d9", 2, "river or drain"),
    "fracture": ("#b2001e", 1.8, "fracture"),
    "section": ("#009e73", 1.4, "section"),
    "water": ("#0057d9", 1.2, "water level"),
}
_MOST_CELLS, _MOST_IN_A_LEGEND = 200_000, 30


def draw_strokes(axes: Axes, strokes: Sequence[Stroke]) -> None:
    """A white edge makes the lines inside show on any colour."""
    for stroke in strokes:
        colour, width, _ = _STYLES[stroke.kind]
        facets: Any = stroke.facets
        lines = LineCollection(facets, color=colour, linewidth=width, zorder=4, clip_on=False)
        if stroke.kind not in ("region", "sealed", "boundary"):
            edge = LineCollection(facets, color="white", linewidth=width + 1.4, zorder=3.5)
            axes.add_collection(edge)
        axes.add_collection(lines)
        if stroke.kind == "water":
            axes.plot(*stroke.anchors.T, marker=CARETDOWN, color=colour, zorder=4, clip_on=False)


def groups_figure(
    cells: Array, kinds: Indices, strokes: Sequence[Stroke], markers: list[Marker], unit: str
) -> Figure:
    """`cells` has the corners of each, and `kinds` a number for its regions, all in the `unit`."""
    if cells.shape[-1] == 3:
        return _in_space(cells, strokes, markers, unit)
    low, high = cells.min(axis=(0, 1)), cells.max(axis=(0, 1))
    shape = float(np.divide(*(high - low)[::-1]))
    drawn = drawn_shape(shape)
    figure = Figure(figsize=(min(8, 3 + 6 / drawn), min(7.5, 2 + 7 * drawn)), layout="compressed")
    axes, margin = figure.subplots(), 0.04 * (high - low) * [1, max(1, 0.6 / drawn)]
    if len(cells) <= _MOST_CELLS:
        colours = colormaps["Pastel2"](np.unique(kinds, return_inverse=True)[1] % 8)
        style: dict[str, Any] = {"facecolors": colours, "edgecolor": "0.6", "linewidth": 0.25}
        axes.add_collection(PolyCollection(cells, **style))  # type: ignore[arg-type]
    xlim, ylim = zip(low - margin, high + margin, strict=True)
    title = "Named groups" + ", not to scale" * (drawn != shape)
    axes.set(xlim=xlim, ylim=ylim, aspect=drawn / shape, title=title)
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    draw_strokes(axes, strokes)
    draw_markers(axes, markers)
    shown = (x for kind, x in _STYLES.items() if any(kind == stroke.kind for stroke in strokes))
    if keys := [Line2D([], [], color=c, linewidth=width, label=text) for c, width, text in shown]:
        figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    labels = [*(x.label for x in markers), *((x.name, x.anchors) for x in strokes[::-1])]
    draw_labels(axes, labels, [x.facets for x in strokes])
    return figure


def _in_space(cells: Array, strokes: Sequence[Stroke], markers: list[Marker], unit: str) -> Figure:
    """Each group has its own colour, and a legend takes the place of the labels."""
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    figure = Figure(figsize=(8, 6), layout="constrained")
    axes: Any = figure.add_subplot(projection="3d")
    keys = []
    for number, stroke in enumerate(strokes):
        colour, is_faint = colormaps["tab20"](2 * number % 19), stroke.kind in ("region", "sealed")
        # The corners of a block's face are not in their order around it.
        facets = stroke.facets[:_MOST_CELLS, [0, 1, 3, 2] if stroke.facets.shape[1] == 4 else ...]
        axes.add_collection3d(
            Poly3DCollection(facets, facecolor=colour, alpha=0.1 if is_faint else 0.6)
        )
        keys.append(
            Line2D([], [], color=colour, linewidth=6, label=f"{stroke.name} ({stroke.kind})")
        )
    halo = [withStroke(linewidth=3.5, foreground="white")]
    for marker in markers:
        axes.plot(
            *marker.points.T, color="black", marker=marker.symbol, path_effects=halo, zorder=1e3
        )
        axes.text(
            *marker.points[-1], f" {marker.name}", parse_math=False, path_effects=halo, zorder=1e3
        )
    low, high = cells.min(axis=(0, 1)), cells.max(axis=(0, 1))
    axes.set_box_aspect((high - low).clip((high - low).max() / 3), zoom=0.9)
    for name, *limits in zip("xyz", low, high, strict=True):
        axes.set(**{f"{name}lim": limits, f"{name}label": f"{name} ({unit})"})
    axes.set_title("Named groups")
    legend = figure.legend(handles=keys[:_MOST_IN_A_LEGEND], loc="outside right upper", fontsize=8)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
