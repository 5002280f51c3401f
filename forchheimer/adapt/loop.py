"""Solve, estimate, make the next mesh, and repeat."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import firedrake as fd

from forchheimer.adapt.marking import refine
from forchheimer.bound.gap import ErrorBound, error_bound
from forchheimer.cells import count_vertices
from forchheimer.errors import InputError
from forchheimer.indicators import error_indicators
from forchheimer.iteration import solve
from forchheimer.problem import Problem
from forchheimer.solution import Solution


@dataclass(eq=False)
class Level:
    """One mesh of an adaptive run."""

    number: int
    solution: Solution
    #: Set on the last level only.
    stopped_by: Literal["tolerance", "max_vertices", "max_levels"] | None = None

    @cached_property
    def bound(self) -> ErrorBound:
        return error_bound(self.solution)


#: Makes the next mesh from a level.
Strategy = Callable[[Level], fd.MeshGeometry]

_STRATEGIES: dict[str, Callable[[Level, float], fd.MeshGeometry]] = {
    "bound": lambda level, fraction: refine(level.bound.parts, fraction),
    "paper": lambda level, fraction: refine(
        error_indicators(level.solution, project_force=False).parts, fraction
    ),
    "uniform": lambda level, _: refine(fd.Function(level.solution.discrete.law.inertia), 1),
}


def solve_adaptively(
    pose: Callable[[fd.MeshGeometry], Problem],
    mesh: fd.MeshGeometry,
    *,
    tolerance: float | None = None,
    max_vertices: int = 100_000,
    max_levels: int = 100,
    strategy: str | Strategy = "bound",
    fraction: float = 0.5,
    solve: Callable[[Problem], Solution] = solve,
) -> Iterator[Level]:
    """Yield levels until `bound.relative` ≤ `tolerance` or the next mesh would be too large.

    `pose` states the problem on a mesh. The strategies "bound" and "paper" refine, by Dörfler's
    rule with this `fraction`, where the error bound or the paper's indicators are largest.
    """
    if isinstance(strategy, str) and strategy not in _STRATEGIES:
        raise InputError(f"unknown strategy {strategy!r}: choose from {', '.join(_STRATEGIES)}")
    for number in range(max_levels):
        level = Level(number, solve(pose(mesh)))
        if tolerance is not None and level.bound.relative <= tolerance:
            level.stopped_by = "tolerance"
        elif number + 1 == max_levels:
            level.stopped_by = "max_levels"
        else:
            if isinstance(strategy, str):
                mesh = _STRATEGIES[strategy](level, fraction)
            else:
                mesh = strategy(level)
            if count_vertices(mesh) > max_vertices:
                level.stopped_by = "max_vertices"
        yield level
        if level.stopped_by:
            return
        # PETSc defers the destruction of parallel objects until it is asked.
        fd.PETSc.garbage_cleanup(mesh.comm)
