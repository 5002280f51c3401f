"""Streamlines, traced through the velocity's values on a raster."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from forchheimer.arrays import Array
from forchheimer.output.plots.canvas import Canvas

_PIXELS = 200_000
_LINES = 18


def draw_streamlines(
    axes: Axes, canvas: Canvas, flux: Array | None = None, starts: Array | None = None
) -> None:
    """Where the flow through the boundary is known, as much passes between any two neighbours.

    A caller may give its own raster of the `flux`, and points that the lines pass through.
    """
    values = canvas.rastered(canvas.flux, _PIXELS) if flux is None else flux
    counts = np.array(values.shape[:2])
    pixel, across = (canvas.high - canvas.low) / counts, counts / np.sqrt(counts.prod())
    values /= pixel
    speed = np.nan_to_num(np.linalg.norm(values, axis=2))
    # Far below the fastest, a direction may be round-off.
    if not (is_moving := speed > 1e-12 * speed.max()).any():
        return
    directions = pixel * values / np.where(is_moving, speed, np.nan)[..., None]
    x, y = (canvas.low[k] + pixel[k] * (np.arange(counts[k]) + 0.5) for k in (0, 1))
    spacing: dict[str, Any] = {"density": tuple(0.8 * across.clip(0.6, 1.5)), "minlength": 0.15}
    if starts is None and canvas.outflows.any():
        starts = _starts(canvas, pixel)
    if starts is not None:
        # Here the density only sets the length of a step.
        spacing = {
            "start_points": starts.clip([x[1], y[1]], [x[-2], y[-2]]),
            "broken_streamlines": False,
            "density": tuple(8 * across),
        }
    u, v = np.ma.masked_invalid(directions).transpose(2, 1, 0)
    axes.streamplot(x, y, u, v, color="0.1", linewidth=0.7, arrowsize=0.8, maxlength=8, **spacing)


def _starts(canvas: Canvas, pixel: Array) -> Array:
    """Points just inside the boundary that share out the inflow, or the outflow if that is more."""
    sign = 1 if canvas.outflows.sum() > 1e-3 * np.abs(canvas.outflows).sum() else -1
    x, y = (canvas.outline.mean(axis=1) - (canvas.low + canvas.high) / 2).T
    order = np.argsort(np.arctan2(y, x) % (2 * np.pi))
    sums = np.r_[0, (sign * canvas.outflows[order]).clip(0).cumsum()]
    count = _LINES if 0.4 < canvas.drawn < 2.5 else 2 * _LINES // 3
    wanted = (np.arange(count) + 0.5) / count * sums[-1]
    at = np.searchsorted(sums, wanted) - 1
    first, last = canvas.outline[order[at]].transpose(1, 0, 2)
    along, shares = (last - first) / pixel, (wanted - sums[at]) / np.diff(sums)[at]
    inward = along[:, ::-1] * [-1, 1] / np.linalg.norm(along, axis=1, keepdims=True)
    return np.asarray(first + pixel * (shares[:, None] * along + 2 * inward))
