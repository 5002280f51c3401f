"""Streamlines, traced through the velocity's values on a raster."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from forchheimer.fem.cells import Array
from forchheimer.output.plots.canvas import Canvas

_PIXELS = 100_000
# Slower than this share of the fastest, a direction may be round-off.
_STILL = 1e-7


def draw_streamlines(axes: Axes, canvas: Canvas) -> None:
    """Thicker lines are faster."""
    across = np.array([1, canvas.drawn]) / np.sqrt(canvas.drawn)
    counts = (np.sqrt(_PIXELS) * across).astype(int)
    pixel = (canvas.high - canvas.low) / counts
    places = (canvas.corners.reshape(-1, 2) - canvas.low) / pixel - 0.5
    values = raster(
        places[canvas.triangles], canvas.velocity.reshape(-1, 2)[canvas.triangles], counts
    )
    speed = np.nan_to_num(np.linalg.norm(values, axis=2))
    if not (is_moving := speed > _STILL * speed.max()).any():
        return
    widths = 1.3 * np.sqrt(speed / np.quantile(speed[is_moving], 0.95))
    # Only the direction counts, and in pixels it is of order one in any unit.
    with np.errstate(all="ignore"):
        direction = values / np.linalg.norm(values / pixel, axis=2, keepdims=True)
    u, v = (np.ma.array(direction[..., axis], mask=~is_moving).T for axis in (0, 1))
    x, y = (
        low + size * (np.arange(n) + 0.5)
        for low, size, n in zip(canvas.low, pixel, counts, strict=True)
    )
    axes.streamplot(
        x,
        y,
        u,
        v,
        density=tuple(0.8 * across.clip(0.6, 1.5)),
        color="0.1",
        linewidth=widths.clip(0.3, 1.3).T,
        arrowsize=0.7,
        minlength=0.15,
    )


def raster(corners: Array, values: Array, counts: Array) -> Array:
    """[x, y, component]: linear on each triangle, at the integer points. NaN outside them all."""
    first = np.ceil(corners.min(axis=1)).clip(0).astype(int)
    spans = (np.floor(corners.max(axis=1)).clip(max=counts - 1).astype(int) - first + 1).clip(0)
    edges = corners[:, 1:] - corners[:, :1]
    areas = edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]
    sizes = spans.prod(axis=1) * (np.abs(areas) > 1e-12)
    own = np.repeat(np.arange(len(sizes)), sizes)
    within = np.arange(len(own)) - (sizes.cumsum() - sizes)[own]
    points = first[own] + np.column_stack(np.divmod(within, spans[own, 1]))
    (x, y), (a, b) = (points - corners[own, 0]).T, edges[own].transpose(1, 2, 0)
    s, t = (x * b[1] - y * b[0]) / areas[own], (y * a[0] - x * a[1]) / areas[own]
    weights = np.column_stack([1 - s - t, s, t])
    inside = weights.min(axis=1) > -1e-9
    found = np.full((*counts, values.shape[-1]), np.nan)
    found[tuple(points[inside].T)] = np.einsum("nc,ncx->nx", weights[inside], values[own[inside]])
    return found
