"""The one adaptive loop: solve, judge, make the next mesh, and repeat."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import firedrake as fd

from forchheimer.certify.error_bound import ErrorBound, error_bound
from forchheimer.fem.garbage import free_forms
from forchheimer.solver.solution import Solution
from forchheimer.solver.start import Start

MOST_LEVELS = 100
#: Only solving to an accuracy ends in the last six.
Stop = Literal[
    "tolerance",
    "max_vertices",
    "max_levels",
    "memory",
    "round_off",
    "stalled",
    "no_interval",
    "interrupt",
    "failure",
]


@dataclass(eq=False)
class Level:
    """One mesh of an adaptive run.

    - `number`: The count of meshes before this one.
    - `solution`: The solution on this mesh.
    - `stopped_by`: Why the run ended, such as "tolerance" or "max_vertices". It is None before the
      last level.
    """

    number: int
    solution: Solution
    stopped_by: Stop | None = None

    @cached_property
    def bound(self) -> ErrorBound:
        """The error bound of the solution, which is computed on first use."""
        return error_bound(self.solution)


@dataclass(frozen=True, eq=False)
class Refinement:
    mesh: fd.MeshGeometry
    #: The first iterate on it.
    start: Start = "darcy"
    #: Whether the budget of vertices made it smaller than was wanted. The run then ends on it.
    is_cut_short: bool = False


class Aim(Protocol):
    """What the loop is for: when a level is good enough, and how to mark and refine if not."""

    def verdict(self, level: Level) -> Stop | None: ...

    def refine(self, level: Level, max_vertices: int) -> Refinement | None:
        """The next mesh, or None if no finer one is within the budget."""
        ...


def adaptive_levels(
    solve: Callable[[int, Refinement], Level],
    mesh: fd.MeshGeometry,
    aim: Aim,
    max_vertices: int,
    max_levels: int = MOST_LEVELS,
) -> Iterator[Level]:
    """Yields each level. The last one says what stopped the run."""
    current = Refinement(mesh)
    for number in range(max_levels):
        level = solve(number, current)
        level.stopped_by = aim.verdict(level)
        if not level.stopped_by and number + 1 == max_levels:
            level.stopped_by = "max_levels"
        if not level.stopped_by:
            has_room = level.solution.vertices < max_vertices and not current.is_cut_short
            if has_room and (finer := aim.refine(level, max_vertices)):
                current = finer
            else:
                level.stopped_by = "max_vertices"
        yield level
        if level.stopped_by:
            return
        free_forms(current.mesh)
