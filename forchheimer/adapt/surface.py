"""Adaptivity for a free surface. Each mesh should halve the error, as estimates from it assume."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from forchheimer.adapt.bisection import bisect
from forchheimer.adapt.loop import Level, Refinement, Stop
from forchheimer.adapt.marking import mark
from forchheimer.adapt.splitting import prolonged
from forchheimer.arrays import Mask
from forchheimer.arrays.matrices import length
from forchheimer.fem.cells import cell_field
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.conversion import from_firedrake, gathered
from forchheimer.quadrature.polynomials import lattice_nodes
from forchheimer.solver.seepage.solution import Seepage

# Splitting a cell removes about 3/4 of its part, so this fraction halves the sum.
_FRACTION = 0.7


class ToSettle:
    """Refines until the `width` of the last level's widest estimate is within the accuracy."""

    lacks_memory = False

    def __init__(self, accuracy: float, width: Callable[[], float]) -> None:
        self._accuracy, self._width = accuracy, width

    def verdict(self, level: Level) -> Stop | None:
        return "tolerance" if self._width() <= self._accuracy else None

    def refine(self, level: Level, max_vertices: int) -> Refinement | None:
        """A smaller step, to fit the budget, would make the error look smaller than it is."""
        solution, mesh = level.solution, level.solution.problem.mesh
        assert isinstance(solution, Seepage)
        finer, parents = bisect(from_firedrake(mesh), gathered(mesh, _marks(solution)))
        if len(finer.points) > max_vertices:
            return None
        levels = solution.at_corners(solution.levels, solution.discrete.data.cells)
        refined, start = prolonged(mesh, levels, finer, parents)
        return Refinement(refined, start)


def _marks(solution: Seepage) -> Mask:
    """The cells that the surface crosses, and those where the drag jumps most.

    The jumps count once as they are, for the heads, and once by their power, for the rates.
    """
    discrete, cells = solution.discrete, solution.discrete.data.cells
    space, nodes = discrete.pressure_space, lattice_nodes(discrete.pressure_space, cells)
    is_wet = solution.at_corners(solution.is_wet, cells) > 0
    marks = is_wet.any(axis=0) & ~is_wet.all(axis=0)
    velocity = discrete.values(solution.velocity)
    drag, volumes = discrete.drag(velocity), np.broadcast_to(cells.volumes * ~marks, nodes.shape)
    around = summed_over_ranks(space, nodes, volumes).clip(1e-300)
    means = (summed_over_ranks(space, nodes, volumes * x) / around for x in drag)
    jumps = np.array([solution.at_corners(x, cells) for x in means]) - drag
    squares = (volumes * jumps**2).sum(axis=(0, 1))
    mobilities = length(discrete.as_velocity(discrete.force, velocity))[0]
    for parts in (squares, squares * mobilities):
        marks |= mark(cell_field(cells.mesh, np.sqrt(parts)), _FRACTION).dat.data_ro > 0
    return np.asarray(marks)
