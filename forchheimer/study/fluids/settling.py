"""Solves a problem whose coefficients depend on its own potential, by freezing them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.fem.cells import largest
from forchheimer.physics.problem import Problem
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.liquid import SolveAgain
from forchheimer.study.fluids.phase import on_cells, reach

MOST_PASSES = 100
_REMEMBERED = 20

#: The problem for a potential, and for the one outside each link that has a total rate.
Freeze = Callable[[fd.Function, Mapping[str, float]], Problem]


def settle(
    solution: Solution, solve: SolveAgain, freeze: Freeze, tolerance: float, *, flat: bool = False
) -> tuple[Solution, str | None]:
    """The last solution and, if it has not settled, the place where it still changes most.

    The passes start from the given solution or, if `flat`, from its highest potential everywhere.
    """
    mesh, history, names = solution.problem.mesh, solution.history, solution.problem.link_terminals
    space, count = solution.pressure.function_space(), len(solution.pressure.dat.data_ro)

    def potentials_of(x: Solution) -> Array:
        return np.r_[x.pressure.dat.data_ro, list(map(x.link_pressure, names))]

    frozen, passes = potentials_of(solution), list[tuple[Array, Array]]()
    if flat:
        frozen[:] = reach(solution)[1]
    for _ in range(MOST_PASSES):
        potential = fd.Function(space)
        potential.dat.data_wo[:] = frozen[:count]
        problem = freeze(potential, dict(zip(names, frozen[count:].tolist(), strict=True)))
        solution = solve(problem, solution)
        history, found = history + solution.history, potentials_of(solution)
        solution = replace(solution, history=history, iterations=len(history))
        changes = np.abs(found - frozen)
        if largest(mesh, changes) <= tolerance * largest(mesh, np.abs(found)):
            return solution, None
        passes = [*passes[-_REMEMBERED:], (found, found - frozen)]
        frozen = _mixed(passes, mesh)
    worst = on_cells(solution, changes[:count]).max(axis=1)
    return replace(solution, converged=False), solution.discrete.data.cells.place_of_largest(worst)


def _mixed(passes: list[tuple[Array, Array]], mesh: fd.MeshGeometry) -> Array:
    """Anderson's acceleration: the mix of the last passes that has the least change.

    Without it, a thin sheet of water on a sloping base would swing between wet and dry.
    """
    results, changes = (np.diff(x, axis=0) for x in zip(*passes, strict=True))
    (result, change), allreduce = passes[-1], mesh.comm.allreduce
    gram, load = allreduce(changes @ changes.T), allreduce(changes @ change)
    sizes = np.sqrt(gram.diagonal()) + 1e-300
    weights = np.linalg.lstsq(gram / sizes / sizes[:, None], load / sizes, rcond=1e-10)[0] / sizes
    return np.asarray(result - weights @ results)
