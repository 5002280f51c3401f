"""Solve, estimate, make the next mesh, and repeat."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import firedrake as fd

from forchheimer.adapt.marking import refine
from forchheimer.bound.error_bound import ErrorBound, error_bound
from forchheimer.errors import InputError
from forchheimer.fem.cells import broken_space, count_vertices
from forchheimer.fem.garbage import free_garbage
from forchheimer.model.problem import Problem
from forchheimer.scheme.indicators import error_indicators
from forchheimer.scheme.iteration import solve
from forchheimer.scheme.solution import Solution

#: Only solving to an accuracy ends in the last three.
Stop = Literal["tolerance", "max_vertices", "max_levels", "round_off", "interrupt", "failure"]


@dataclass(eq=False)
class Level:
    """One mesh of an adaptive run."""

    number: int
    solution: Solution
    #: Set on the last level only.
    stopped_by: Stop | None = None

    @cached_property
    def bound(self) -> ErrorBound:
        return error_bound(self.solution)


#: Makes the next mesh from a level.
Strategy = Callable[[Level], fd.MeshGeometry]

_INDICATORS: dict[str, Callable[[Level], fd.Function]] = {
    "bound": lambda level: level.bound.parts,
    "paper": lambda level: error_indicators(level.solution, project_force=False).parts,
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
    if isinstance(strategy, str) and strategy not in (*_INDICATORS, "uniform"):
        raise InputError(f"unknown strategy {strategy!r}: choose bound, paper or uniform")
    shares = (1, 1 / 3, 1 / 10) if strategy in tuple(_INDICATORS) else (1,)
    growth, is_last = 0.0, False
    for number in range(max_levels):
        level = Level(number, solve(pose(mesh)))
        if tolerance is not None and level.bound.relative <= tolerance:
            level.stopped_by = "tolerance"
        elif number + 1 == max_levels:
            level.stopped_by = "max_levels"
        else:
            level.stopped_by, vertices = "max_vertices", count_vertices(mesh)
            # Near the budget, end on a smaller step. Refining is slow, above all in 3D, so a
            # step that the last one's growth rules out is not tried.
            for share in () if is_last else shares:
                if not callable(strategy) and vertices * (1 + share * growth) > max_vertices:
                    continue
                candidate = _next_mesh(level, strategy, share * fraction)
                if (count := count_vertices(candidate)) <= max_vertices:
                    mesh, level.stopped_by = candidate, None
                    growth, is_last = count / vertices - 1, share < 1
                    break
        yield level
        if level.stopped_by:
            return
        free_garbage(mesh)


def _next_mesh(level: Level, strategy: str | Strategy, fraction: float) -> fd.MeshGeometry:
    if callable(strategy):
        return strategy(level)
    if strategy == "uniform":
        return refine(fd.Function(broken_space(level.solution.problem.mesh)), 1)
    return refine(_INDICATORS[strategy](level), fraction)
