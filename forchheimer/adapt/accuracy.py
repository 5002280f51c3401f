"""Adaptivity that aims at narrow intervals. It refines where their widths come from."""

from __future__ import annotations

from collections.abc import Callable

import firedrake as fd
import numpy as np

from forchheimer.adapt.bisection import bisect, cut
from forchheimer.adapt.loop import Level, Refinement, Stop
from forchheimer.adapt.marking import mark
from forchheimer.adapt.memory import free_memory
from forchheimer.adapt.slicing import slab_shares, sliced
from forchheimer.adapt.stalling import History
from forchheimer.arrays import Array, Indices
from forchheimer.certify.quantities import Quantity, relative_widths
from forchheimer.fem.cells import broken_field, by_cell, cell_field, holds_everywhere, total
from forchheimer.mesh.conversion import from_firedrake, gathered, to_firedrake
from forchheimer.mesh.extrusion import columns_of, extrude, has_blocks
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.triangulation import Triangulation
from forchheimer.solver.solution import Solution

_LEAST_FRACTION, _MOST_FRACTION = 0.2, 0.7
# About the share of a cell's part that splitting it removes, where the solution is singular.
_GAIN = 0.6
_EDGES_EACH = 3
_MOST_CUTS = 20
_PATIENCE = 50_000
# On blocks of real rock, the number of vertices grows as about this power of the accuracy.
_COST_OF_ACCURACY, _MARGIN = 2.8, 1.05
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 12
#: The most that solving and certifying on blocks takes, with inertia, and a fifth to spare.
BYTES_PER_VERTEX = 7_000


class ToAccuracy:
    """Each interval's relative half-width must be at most `accuracy`.

    `assess` gives the quantities of interest of each flow that a level's mesh must serve. A solve
    has one flow, and a curve has one at each end.
    """

    def __init__(
        self, accuracy: float, assess: Callable[[Level], list[list[Quantity]]], max_vertices: int
    ) -> None:
        self._accuracy, self._assess, self._max_vertices = accuracy, assess, max_vertices
        self._cuts, self._history = 0, History(max_vertices)
        #: For each interval of the last level that is too wide, the factor by which it is.
        self._excess: dict[Quantity, float] = {}
        self._aligned: Refinement | None = None
        #: Whether the last refinement was limited by the memory that is free.
        self.lacks_memory = False

    def verdict(self, level: Level) -> Stop | None:
        flows, bound = self._assess(level), level.bound
        widths = {x: width for flow in flows for x, width in relative_widths(flow).items()}
        self._excess = {x: w / self._accuracy for x, w in widths.items() if w > self._accuracy}
        self._history.add(level.solution.vertices, flows)
        stop: Stop | None = None
        # Fluid at rest has no flow rate, and no drop in pressure, to be a share of.
        if bound.relative == 0 or not self._excess:
            stop = "tolerance"
        elif not all(x.is_bounded for x in self._excess):
            stop = None
        elif all(_is_futile(x, excess) for x, excess in self._excess.items()):
            stop = "round_off"
        elif self._has_stalled(level.solution):
            stop = "stalled"
        # A mesh that follows the data's jumps narrows the intervals, and may earn the guarantee.
        self._aligned = None
        may_cut = self._cuts < _MOST_CUTS and not has_blocks(level.solution.problem.mesh)
        may_cut &= level.solution.vertices < self._max_vertices
        if may_cut and not (stop == "tolerance" and bound.guaranteed):
            self._aligned, self._cuts = _aligned(level.solution, self._max_vertices), self._cuts + 1
        return None if self._aligned else stop

    def refine(self, level: Level, max_vertices: int) -> Refinement | None:
        if has_blocks(level.solution.problem.mesh):
            return self._sliced(level, max_vertices)
        return self._aligned or _bisected(level.solution, self._excess, max_vertices)

    def _sliced(self, level: Level, max_vertices: int) -> Refinement | None:
        solution, mesh = level.solution, level.solution.problem.mesh
        shares = slab_shares(solution, level.bound, _weighed_shares(self._excess))
        # The last step goes little further than it must.
        growth = min((_MARGIN * max(self._excess.values())) ** _COST_OF_ACCURACY, _MOST_GROWTH)
        wanted, fitting = growth * solution.vertices, free_memory(mesh.comm) / BYTES_PER_VERTEX
        self.lacks_memory = fitting < min(wanted, max_vertices)
        most = min(fitting, max_vertices)
        if most < min(wanted, _LEAST_GROWTH * solution.vertices):
            return None
        finer = sliced(columns_of(mesh).blocks, shares, wanted, most)
        return Refinement(extrude(finer, mesh.comm)) if finer else None

    def _has_stalled(self, solution: Solution) -> bool:
        """While the data have features finer than the cells, the gain may be still to come."""
        is_split = solution.discrete.data.medium.subdivision.is_split
        if solution.vertices < _PATIENCE and not holds_everywhere(solution.problem.mesh, ~is_split):
            return False
        return self._history.has_stalled(*max(self._excess.items(), key=lambda item: item[1]))


def _is_futile(quantity: Quantity, excess: float) -> bool:
    """Whether its width comes mostly from the solvers' precision, or from the errors of models."""
    assert quantity.interval and quantity.interval.parts is not None
    parts = quantity.interval.parts
    width = total(parts.function_space().mesh(), parts.dat.data_ro**2)
    from_mesh = width / (quantity.interval.half_width or 1)
    return from_mesh < (0.4 if excess * (1 - from_mesh) > 1 else 0.1)


def _weighed_shares(excess: dict[Quantity, float]) -> Array:
    """Each cell's shares in the intervals, each weighed by its `excess`."""
    return np.asarray(
        sum(
            x.interval.parts.dat.data_ro**2
            * factor
            / (x.interval.half_width if x.is_bounded else 1)
            for x, factor in excess.items()
            if x.interval and x.interval.parts is not None
        )
    )


def _bisected(
    solution: Solution, excess: dict[Quantity, float], max_vertices: int
) -> Refinement | None:
    """Dörfler marking on the cells' shares in the intervals."""
    mesh = solution.problem.mesh
    parts, whole = cell_field(mesh, np.sqrt(_weighed_shares(excess))), from_firedrake(mesh)
    # The last step goes little further than it must.
    wanted = np.clip((1 - 0.9 / max(excess.values())) / _GAIN, _LEAST_FRACTION, _MOST_FRACTION)
    for share in (1, 1 / 2, 1 / 4, 1 / 8):
        marks = gathered(mesh, mark(parts, share * wanted).dat.data_ro > 0)
        finer, parents = bisect(whole, marks, _EDGES_EACH)
        if len(finer.points) <= max_vertices:
            return Refinement(*_prolonged(solution, finer, parents), is_cut_short=share < 1)
    return None


def _aligned(solution: Solution, max_vertices: int) -> Refinement | None:
    """The mesh cut along planes where the data jump. None if that changes nothing."""
    mesh = solution.problem.mesh
    in_links = [link.sampler for link in solution.discrete.links]
    levels = gathered(mesh, solution.discrete.data.planes(in_links))
    if np.isnan(levels).all():
        return None
    finer, parents = cut(from_firedrake(mesh), levels)
    if len(parents) == len(levels) or len(finer.points) > max_vertices:
        return None
    return Refinement(*_prolonged(solution, finer, parents))


def _prolonged(
    solution: Solution, finer: Triangulation, parents: Indices
) -> tuple[fd.MeshGeometry, fd.Function]:
    """The finer mesh in Firedrake, and the same velocity on it."""
    mesh, numbers = to_firedrake(finer, solution.problem.mesh.comm)
    parents = parents[numbers]

    def of_parents(values: Array) -> Array:
        return np.asarray(gathered(solution.problem.mesh, values.T)[parents].T)

    values, cells = of_parents(by_cell(solution.velocity)), Simplices.of(solution.problem.mesh)
    if values.shape[1] > 1:
        offsets = Simplices.of(mesh).corners() - of_parents(cells.corners()[:, :1])
        steps = np.einsum("xan,xbn->abn", of_parents(cells.gradients), offsets)
        values = values[:, :1] + np.einsum("xan,abn->xbn", values, steps)
    return mesh, broken_field(mesh, values)
