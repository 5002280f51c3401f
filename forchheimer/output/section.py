"""A solution as flat polygons: its cells in 2D, and a cut through them in 3D."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.fem.cells import Array, by_cell, largest
from forchheimer.scheme.solution import Solution

#: Drawing more would take longer than solving. The VTK files have every cell.
MOST_POLYGONS = 1_000_000

# With its corners sorted by height, a tetrahedron that has 1, 2 or 3 of them below the cut
# meets it on these edges. A triangle repeats its last corner.
_CUT_EDGES = np.array(
    [
        [(0, 1), (0, 2), (0, 3), (0, 3)],
        [(0, 2), (0, 3), (1, 3), (1, 2)],
        [(0, 3), (1, 3), (2, 3), (2, 3)],
    ]
)


@dataclass(frozen=True, eq=False)
class Section:
    #: [polygon, corner, axis]
    corners: Array
    #: [polygon, corner]
    pressure: Array
    speed: Array
    axes: tuple[str, ...]
    caption: str


def section(solution: Solution) -> Section | None:
    """The section on the first rank. None on the others, and where it is too large to draw."""
    mesh = solution.problem.mesh
    nodes = mesh.coordinates.cell_node_map().values
    points = mesh.coordinates.dat.data_ro_with_halos
    table = np.column_stack([points, np.zeros(len(points))])
    corners = solution.pressure.cell_node_map().values[:, : nodes.shape[1]]
    table[nodes, -1] = solution.pressure.dat.data_ro_with_halos[corners]
    speed = np.linalg.norm(by_cell(solution.velocity).mean(axis=1), axis=0)
    axes, caption = [0, 1], ""
    if solution.problem.dimension == 2:
        polygons = table[nodes]
    else:
        low, high = np.array([(-largest(mesh, -x), largest(mesh, x)) for x in points.T]).T
        across = 2 - int((high - low)[::-1].argmin())
        # Slightly off the middle, where a layer of vertices often lies.
        height = low[across] + 0.5001 * (high - low)[across]
        polygons, is_cut = _cut(table, nodes, points[:, across] - height)
        speed, axes = speed[is_cut], [axis for axis in range(3) if axis != across]
        middle = round(height, 2 - int(np.floor(np.log10((high - low)[across])))) + 0.0
        caption = f"cut at {'xyz'[across]} = {middle:g} m"
    if not 0 < mesh.comm.allreduce(len(speed)) <= MOST_POLYGONS:
        return None
    gathered = mesh.comm.gather((polygons, speed))
    if gathered is None:
        return None
    polygons, speed = (np.concatenate(part) for part in zip(*gathered, strict=True))
    names = tuple("xyz"[axis] for axis in axes)
    return Section(polygons[..., axes], polygons[..., -1], speed, names, caption)


def _cut(table: Array, nodes: np.ndarray, heights: Array) -> tuple[Array, np.ndarray]:
    below = (heights[nodes] < 0).sum(axis=1)
    is_cut = (below > 0) & (below < 4)
    ordered = np.take_along_axis(nodes[is_cut], heights[nodes[is_cut]].argsort(axis=1), axis=1)
    ends = ordered[np.arange(len(ordered))[:, None, None], _CUT_EDGES[below[is_cut] - 1]]
    lower, upper = ends[..., 0], ends[..., 1]
    share = (heights[lower] / (heights[lower] - heights[upper]))[..., None]
    return table[lower] + share * (table[upper] - table[lower]), is_cut
