"""Adaptivity that aims at narrow intervals. It refines where their widths come from."""

from __future__ import annotations

from collections.abc import Callable

import firedrake as fd
import numpy as np

from forchheimer.adapt.loop import Level, Refinement, Stop
from forchheimer.adapt.refiner import Refiner
from forchheimer.adapt.slicing import Slicer
from forchheimer.adapt.splitting import Splitter
from forchheimer.adapt.stalling import History
from forchheimer.arrays import Array
from forchheimer.certify.quantities import Quantity, relative_widths
from forchheimer.fem.cells import holds_everywhere, total
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.solver.solution import Solution

_MOST_CUTS = 20
_PATIENCE = 50_000


def refiner_for(mesh: fd.MeshGeometry) -> Refiner:
    return Slicer() if has_blocks(mesh) else Splitter()


class ToAccuracy:
    """Each interval's relative half-width must be at most `accuracy`.

    `assess` gives the quantities of interest of each flow that a level's mesh must serve. A solve
    has one flow, and a curve has one at each end.
    """

    def __init__(
        self,
        refiner: Refiner,
        accuracy: float,
        assess: Callable[[Level], list[list[Quantity]]],
        max_vertices: int,
    ) -> None:
        self._accuracy, self._assess, self._max_vertices = accuracy, assess, max_vertices
        self._cuts, self._history = 0, History(max_vertices)
        #: For each interval of the last level that is too wide, the factor by which it is.
        self._excess: dict[Quantity, float] = {}
        self._aligned: Refinement | None = None
        self.refiner = refiner

    @property
    def lacks_memory(self) -> bool:
        return self.refiner.lacks_memory

    def verdict(self, level: Level) -> Stop | None:
        flows, bound = self._assess(level), level.bound
        widths = {x: width for flow in flows for x, width in relative_widths(flow).items()}
        self._excess = {x: w / self._accuracy for x, w in widths.items() if w > self._accuracy}
        self._history.add(level.solution.vertices, flows)
        stop: Stop | None = None
        # Fluid at rest has no flow rate, and no drop in pressure, to be a share of.
        if bound.relative == 0 or not self._excess:
            stop = "tolerance"
        elif not all(x.ends for x in self._excess):
            stop = None
        elif all(_is_futile(x, excess) for x, excess in self._excess.items()):
            stop = "round_off"
        elif self._has_stalled(level.solution):
            stop = "stalled"
        # A mesh that follows the data's jumps narrows the intervals, and may earn the guarantee.
        self._aligned = None
        may_cut = self._cuts < _MOST_CUTS and level.solution.vertices < self._max_vertices
        if may_cut and not (stop == "tolerance" and bound.guaranteed):
            self._aligned = self.refiner.aligned(level, self._max_vertices)
            self._cuts += 1
        return None if self._aligned else stop

    def refine(self, level: Level, max_vertices: int) -> Refinement | None:
        return self._aligned or self.refiner.refined(
            level, _weighed_shares(self._excess), max(self._excess.values()), max_vertices
        )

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
            x.interval.parts.dat.data_ro**2 * factor / (x.interval.half_width if x.ends else 1)
            for x, factor in excess.items()
            if x.interval and x.interval.parts is not None
        )
    )
