"""The last mesh for each position of the corner."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.patches import Circle

from replication.figures.drawing import (
    Figures,
    draw_mesh,
    panels,
)
from replication.results import Parts, only


def figures(parts: Parts) -> Figures:
    result = only(parts)
    heights = result["settings"]["heights"]
    figure, grid = panels(len(heights) // 2 + 1, 2)
    for axes, height, mesh in zip(grid, heights, result["meshes"], strict=False):
        draw_mesh(axes, mesh, f"Substitute polygon, corner at (1, {height:g})")
        _circle(axes, height)
    plain, *unused = grid[len(heights) :]
    draw_mesh(plain, result["rectangle"], "Control: no corner")
    for height in heights:
        _circle(plain, height)
    for axes in unused:
        axes.remove()
    yield "corners", figure


def _circle(axes: Axes, height: float) -> None:
    axes.add_patch(Circle((1, height), 0.1, fill=False, color="C1", linewidth=1.2, zorder=3))
