"""Adaptivity that aims at a tolerance on the velocity's error."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import firedrake as fd

from forchheimer.adapt.loop import MOST_LEVELS, Level, Refinement, Stop, adaptive_levels
from forchheimer.adapt.refinement import refine
from forchheimer.certify.error_bound import why_unbounded
from forchheimer.errors import InputError
from forchheimer.fem.cells import broken_space, count_vertices
from forchheimer.physics.problem import Problem
from forchheimer.solver.indicators import error_indicators
from forchheimer.solver.solution import Solution
from forchheimer.solver.solver import solve

#: Makes the next mesh from a level.
Strategy = Callable[[Level], fd.MeshGeometry]

_INDICATORS: dict[str, Callable[[Level], fd.Function]] = {
    "bound": lambda level: level.bound.parts,
    "paper": lambda level: error_indicators(level.solution, project_force=False).parts,
}


class ToTolerance:
    """The arguments are those of `solve_adaptively`."""

    def __init__(
        self, tolerance: float | None, strategy: str | Strategy, fraction: float = 0.5
    ) -> None:
        if isinstance(strategy, str) and strategy not in (*_INDICATORS, "uniform"):
            raise InputError(f"unknown strategy {strategy!r}: choose bound, paper or uniform")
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
        for share in (1, 1 / 3, 1 / 10) if self._strategy in tuple(_INDICATORS) else (1,):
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
            return self._strategy(level)
        if self._strategy == "uniform":
            return refine(fd.Function(broken_space(level.solution.problem.mesh)), 1)
        return refine(_INDICATORS[self._strategy](level), fraction)


def solve_adaptively(
    pose: Callable[[fd.MeshGeometry], Problem],
    mesh: fd.MeshGeometry,
    *,
    tolerance: float | None = None,
    max_vertices: int = 100_000,
    max_levels: int = MOST_LEVELS,
    strategy: str | Strategy = "bound",
    fraction: float = 0.5,
    solve: Callable[[Problem], Solution] = solve,
) -> Iterator[Level]:
    """Yield levels until `bound.relative` ≤ `tolerance` or the next mesh would be too large.

    `pose` states the problem on a mesh. The strategies "bound" and "paper" refine, by Dörfler's
    rule with this `fraction`, where the error bound or the paper's indicators are largest. The
    strategy may also be "uniform", or a function from a `Level` to the next mesh.
    """

    def solve_level(number: int, refinement: Refinement) -> Level:
        return Level(number, solve(pose(refinement.mesh)))

    aim = ToTolerance(tolerance, strategy, fraction)
    yield from adaptive_levels(solve_level, mesh, aim, max_vertices, max_levels)
