"""The flow net of a section with a free surface: equal drops of head, and equal shares of flow."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from forchheimer.arrays import Array
from forchheimer.output.plots.canvas import Canvas
from forchheimer.output.plots.streamlines import draw_streamlines
from forchheimer.output.section import Slice

_PIXELS = 500_000
_DROPS, _CHANNELS = 10, 8
_DRY, _WATER = "#efe6d2", "#0057d9"
# As a share of the steepest. In a shell beside a tight core, the gradient is the mesh's own noise.
_LEAST_GRADIENT = 2e-4


def flow_net(canvas: Canvas, section: Slice, unit: str, unit_scale: float) -> Figure:
    assert section.submergence is not None
    figure, axes = canvas.blank("Flow net")
    ground = PolyCollection(canvas.corners, color=_DRY, linewidth=0, antialiased=False, zorder=0)  # type: ignore[arg-type]
    axes.add_collection(ground)
    fields = np.dstack([section.pressure / unit_scale, section.submergence, canvas.flux])
    image = canvas.rastered(fields, _PIXELS).transpose(2, 1, 0)
    is_wet = image[1] > 0
    if not is_wet.any():
        return figure
    heads = np.where(is_wet, image[0], np.nan)
    low, high = np.nanmin(heads), np.nanmax(heads)
    where: dict[str, Any] = {"origin": "lower", "extent": np.c_[canvas.low, canvas.high].ravel()}
    colours = axes.imshow(heads, aspect=axes.get_aspect(), cmap="RdYlBu_r", **where)
    canvas.legend(colours, f"head ({unit})")
    if not is_wet[np.isfinite(image[1])].all():
        axes.contour(is_wet + 0 * image[1], [0.5], colors=_WATER, linewidths=1.8, zorder=3, **where)
    if high - low > 1e-2 * np.ptp(section.pressure / unit_scale):
        levels = np.linspace(low, high, _DROPS + 1)[1:-1]
        lines = axes.contour(heads, levels, colors="0.25", linewidths=0.6, linestyles="--", **where)
        _draw_flow_lines(axes, canvas, lines.allsegs[len(levels) // 2], heads, image[2:])
    return figure


def _draw_flow_lines(axes: Axes, canvas: Canvas, middle: Any, heads: Array, flux: Array) -> None:
    """They cross the `middle` equipotential, with the same flow between any two."""
    pixel = (canvas.high - canvas.low) / heads.shape[::-1]
    ends = np.concatenate([np.stack([line[:-1], line[1:]]) for line in middle], axis=1)
    places, (along_x, along_y) = ends.mean(axis=0), (ends[1] - ends[0]).T
    column, row = ((places - canvas.low) / pixel).astype(int).T
    crossing = np.abs(flux[0, row, column] * along_y - flux[1, row, column] * along_x)
    sums = np.nan_to_num(crossing * canvas.girths_at(places)).cumsum()
    if not sums.any():
        return
    starts = places[sums.searchsorted(np.arange(1, _CHANNELS) / _CHANNELS * sums[-1])]
    slopes = np.hypot(*np.gradient(heads, *pixel[::-1]))
    is_moving = slopes > _LEAST_GRADIENT * np.nanquantile(slopes, 0.99)
    draw_streamlines(axes, canvas, np.where(is_moving, flux, np.nan).T, starts)
