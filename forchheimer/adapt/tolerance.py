"""Adaptivity that aims at a tolerance on the velocity's error."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import firedrake as fd

from forchheimer.adapt.loop import MOST_LEVELS, Level, Refinement, Stop, adaptive_levels
from forchheimer.adapt.refinement import refine
from forchheimer.errors import InputError, require_type
from forchheimer.fem.cells import broken_space, count_vertices
from forchheimer.physics.problem import Problem
from forchheimer.schemes.choice import why_unbounded
from forchheimer.solver.approximation import Approximation
from forchheimer.solver.indicators import TOTALS, error_indicators
from forchheimer.solver.solution import Solution
from forchheimer.solver.solver import solve

#: Makes the next mesh from a level.
Strategy = Callable[[Level], fd.MeshGeometry]

#: The strategies that mark cells by an indicator.
_MARKING = "bound", *TOTALS


class ToTolerance:
    """The arguments are those of `solve_adaptively`."""

    def __init__(
        self, tolerance: float | None, strategy: str | Strategy, fraction: float = 0.5
    ) -> None:
        strategy = "reconciled" if strategy == "paper" else strategy
        if not callable(strategy) and strategy not in (names := (*_MARKING, "uniform")):
            raise InputError(f"unknown strategy {strategy!r}: choose one of {', '.join(names)}")
        self._tolerance, self._strategy, self._fraction = tolerance, strategy, fraction
        #: The share by which the last step raised the number of vertices.
        self._growth = 0.0

    def verdict(self, level: Level) -> Stop | None:
        if self._tolerance is None and self._strategy != "bound":
            return None
        if reason := why_unbounded(level.solution.problem):
            raise InputError(f"{reason}: give no tolerance, and a strategy other than 'bound'")
        is_met = self._tolerance is not None and level.bound.relative <= self._tolerance
        return "tolerance" if is_met else None

    def refine(self, level: Level, max_vertices: int) -> Refinement | None:
        """Near the budget, a smaller share of the fraction is marked."""
        vertices, is_own = level.solution.vertices, callable(self._strategy)
        for share in (1, 1 / 3, 1 / 10) if self._strategy in _MARKING else (1,):
            # Refining is slow, so a step that the last one's growth rules out is not tried.
            if not is_own and vertices * (1 + share * self._growth) > max_vertices:
                continue
            mesh = self._next_mesh(level, share * self._fraction)
            if (count := count_vertices(mesh)) <= max_vertices:
                self._growth = count / vertices - 1
                return Refinement(mesh, is_cut_short=share < 1)
        return None

    def _next_mesh(self, level: Level, fraction: float) -> fd.MeshGeometry:
        if callable(self._strategy):
            mesh = self._strategy(level)
            require_type("strategy(level)", mesh, fd.MeshGeometry, "the next mesh")
            return mesh
        if self._strategy == "uniform":
            return refine(fd.Function(broken_space(level.solution.problem.mesh)), 1)
        if self._strategy == "bound":
            return refine(level.bound.parts, fraction)
        return refine(error_indicators(level.solution, total=self._strategy).parts, fraction)


def solve_adaptively(
    pose: Callable[[fd.MeshGeometry], Problem],
    mesh: fd.MeshGeometry,
    *,
    tolerance: float | None = None,
    max_vertices: int = 100_000,
    max_levels: int = MOST_LEVELS,
    strategy: str | Strategy = "bound",
    fraction: float = 0.5,
    solve: Callable[[Problem], Any] = solve,
) -> Iterator[Level]:
    """Yield levels until `bound.relative` ≤ `tolerance` or the next mesh would be too large.

    `pose` states the problem on a mesh, and `solve` solves it. The `strategy` makes the next mesh:

    - "bound" refines where the error bound is largest, by Dörfler's rule with this `fraction`.
    - "as_printed", "reconciled" and "cubes" do so with that total of `error_indicators`.
    - "paper" is the same as "reconciled". It has f itself, so it is not the printed indicator.
    - "uniform" refines every cell.
    - A function takes a `Level` and returns the next mesh.

    With no `tolerance`, and a strategy other than "bound", `solve` may return an `Approximation`.
    """
    require_type("pose", pose, Callable, "a function from a mesh to a Problem")

    def solve_level(number: int, refinement: Refinement) -> Level:
        solution = solve(pose(refinement.mesh))
        require_type("solve(problem)", solution, Solution | Approximation, "a Solution")
        return Level(number, solution)

    aim = ToTolerance(tolerance, strategy, fraction)
    yield from adaptive_levels(solve_level, mesh, aim, max_vertices, max_levels)
