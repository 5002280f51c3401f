"""Makes the next mesh where the intervals' widths come from, and carries the velocity over."""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.adapt.bisection import bisect, cut
from forchheimer.adapt.marking import mark
from forchheimer.bound.readings import Reading
from forchheimer.fem.cells import Array, broken_field, by_cell, cell_field, total
from forchheimer.fem.meshes import WholeMesh, gathered
from forchheimer.fem.simplices import Selection, Simplices
from forchheimer.scheme.solution import Solution

_LEAST_FRACTION, _MOST_FRACTION = 0.2, 0.7
# About the share of a cell's part that splitting it removes, where the solution is singular.
_GAIN = 0.6
_EDGES_EACH = 3


def reducible(reading: Reading) -> float:
    """The share of a half-width that comes from the mesh, and not from the solvers' precision."""
    assert reading.interval and reading.interval.parts is not None
    parts = reading.interval.parts
    width = total(parts.function_space().mesh(), parts.dat.data_ro**2)
    return width / (reading.interval.half_width or 1)


def narrower(
    solution: Solution, excess: dict[Reading, float], most_vertices: int
) -> tuple[fd.Function, bool] | None:
    """The velocity on a finer mesh, and whether the limit cut the step short. None if none fits.

    `excess` has, for each interval that is too wide, the factor by which it is.
    """
    mesh = solution.problem.mesh
    squares = sum(
        x.interval.parts.dat.data_ro**2 * (factor / x.interval.half_width)
        for x, factor in excess.items()
        if x.interval and x.interval.parts is not None
    )
    parts, whole = cell_field(mesh, np.sqrt(squares)), WholeMesh.of(mesh)
    # The last step goes little further than it must.
    wanted = np.clip((1 - 0.9 / max(excess.values())) / _GAIN, _LEAST_FRACTION, _MOST_FRACTION)
    for share in (1, 1 / 2, 1 / 4, 1 / 8):
        marks = gathered(mesh, mark(parts, share * wanted).dat.data_ro > 0)
        finer, parents = bisect(whole, marks, _EDGES_EACH)
        if len(finer.points) <= most_vertices:
            return _carried(solution, finer, parents), share < 1
    return None


def aligned(solution: Solution, most_vertices: int) -> fd.Function | None:
    """The velocity on a mesh cut along planes where the data jump. None if that changes nothing."""
    mesh = solution.problem.mesh
    levels = gathered(mesh, solution.discrete.data.planes())
    if np.isnan(levels).all():
        return None
    finer, parents = cut(WholeMesh.of(mesh), levels)
    if len(parents) == len(levels) or len(finer.points) > most_vertices:
        return None
    return _carried(solution, finer, parents)


def _carried(solution: Solution, finer: WholeMesh, parents: Selection) -> fd.Function:
    mesh, numbers = finer.distributed()
    parents = parents[numbers]

    def of_parents(values: Array) -> Array:
        return np.asarray(gathered(solution.problem.mesh, values.T)[parents].T)

    values, cells = of_parents(by_cell(solution.velocity)), solution.discrete.data.cells
    if values.shape[1] > 1:
        offsets = Simplices.of(mesh).corners() - of_parents(cells.corners()[:, :1])
        steps = np.einsum("xan,xbn->abn", of_parents(cells.gradients), offsets)
        values = values[:, :1] + np.einsum("xan,abn->xbn", values, steps)
    return broken_field(mesh, values)
