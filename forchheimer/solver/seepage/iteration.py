"""A semi-smooth Newton method for Alt's model, with one unknown w at each node.

Above zero, w is the pressure, or at a node in the air the seepage. Below zero, it is -g times the
weight of a cell's height of water. So p ≥ 0, g ≥ 0 and g p = 0 hold by construction, and w is about
the pressure that water at rest would have, on both sides of the surface.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import firedrake as fd
import numpy as np
from firedrake import PETSc
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.errors import ConvergenceError, InputError
from forchheimer.fem.cells import holds_everywhere, largest, smallest, total
from forchheimer.fem.linear import LinearSolver
from forchheimer.fem.nodes import largest_over_ranks, summed_over_ranks
from forchheimer.fem.unknowns import Unknowns
from forchheimer.mesh.entities import Markers
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Polynomial, lattice_nodes
from forchheimer.schemes.simplices.free_fall import FreeFall
from forchheimer.schemes.simplices.scheme import SimplexScheme
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.seepage.solution import Seepage

_LU = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
# A node on the floor lets nothing fall, and only a suction of dry ground keeps it in the equations.
# It is in heights of the smallest cell. With much less, a film on the floor makes the steps cycle.
_SUCTION = 1e-2
# A node that crosses zero stops this share of a cell's height beyond it.
_JUST_PAST = 1e-9
_MOST_STEPS = 200
_STORAGE, _ROUND_OFF = 1e-13, 1e-14


def solve_seepage(
    problem: Problem,
    rain: Mapping[Markers, Expr],
    start: fd.Function | None,
    tolerance: float,
    max_steps: int | None,
    monitor: Callable[[int, float], None],
) -> Seepage:
    """Where the problem gives a negative pressure, its boundary is open to the air.

    `rain` has outward fluxes on such boundaries. `start` is a guess of w. The steps end when the
    flow that is not conserved is within this `tolerance` of that which passes through.
    """
    max_steps = max_steps or _MOST_STEPS
    equations = _Equations(SimplexScheme(problem, "auto", {}), rain)
    unknown, history = equations.first_guess(start), list[float]()
    equations.evaluate(unknown)
    while not history or (history[-1] > tolerance and len(history) < max_steps):
        unknown = equations.step(unknown)
        equations.evaluate(unknown)
        history.append(equations.imbalance())
        monitor(len(history), history[-1])
    solution = equations.solution(unknown, history, converged=history[-1] <= tolerance)
    if not solution.converged:
        raise ConvergenceError(
            f"the water table has not settled after {max_steps} steps: {history[-1]:.2g} of the"
            f" flow is not conserved, most of all near {equations.worst_place()}. Use smaller cells"
            " there, or raise solver.max_iterations",
            solution,
        )
    return solution


class _Equations:
    """The balance of mass at each node that is not under a given level of water."""

    def __init__(self, discrete: SimplexScheme, rain: Mapping[Markers, Expr]) -> None:
        self._discrete, self._mesh, data = discrete, discrete.mesh, discrete.data
        if discrete.pieces.floating.any():
            raise InputError(
                "nothing fixes the water level in a piece of the mesh: give one of its boundaries a"
                " `head`, or `seepage = true`"
            )
        space, is_open = discrete.pressure_space, discrete.pieces.fixed
        self._nodes = nodes = lattice_nodes(space, data.cells)
        rises = np.ptp(np.einsum("x,xin->in", discrete.uniform_force, data.cells.corners()), axis=0)
        each = np.ones(nodes.shape)
        #: At each node, the weight of a column of water as high as the cells around it.
        self._weights = summed_over_ranks(space, nodes, rises * each)
        self._weights /= summed_over_ranks(space, nodes, each)
        # One value for all nodes, or it would drive a flow in ground that is quite dry.
        self._suction = _SUCTION * smallest(self._mesh, self._weights)
        self._given = np.zeros(len(is_open))
        self._given[is_open] = discrete.given_pressures
        self._is_in_air = self._given < -_JUST_PAST * self._weights
        self._is_submerged = is_open & ~self._is_in_air
        fluxes = [data.on(at, discrete.problem.thickness * flux) for at, flux in rain.items()]
        self._load = discrete.load + discrete.tested(fluxes, discrete.problem.quadrature_degree)
        if holds_everywhere(self._mesh, ~self._is_submerged & (self._load >= 0)):
            raise InputError(
                "no water enters: each `head` lies below its boundary, and there is no rain. A head"
                " is an elevation, in the coordinates of the mesh"
            )
        self._unknowns = Unknowns(space, self._is_submerged, np.full(len(is_open), -1), 0)
        numbers = self._unknowns.numbers[nodes]
        rows, columns = np.broadcast_arrays(numbers[:, None], numbers)
        self._matrix = self._unknowns.matrix(rows.ravel(), columns.ravel())
        self._solver = LinearSolver(self._matrix, _LU, symmetric=False)
        self._fall = FreeFall(discrete, 0 * self._given, 0 * self._given, discrete.force)
        #: The seepage for each unit of w. It only scales w, so it need not follow M.
        self._conductances = self._fall.conductances

    def first_guess(self, start: fd.Function | None) -> Array:
        """With no `start`, all is wet. In one step, a front can sink far, but rise only a cell."""
        guess = _JUST_PAST * self._weights
        if start is not None:
            at_corners = Polynomial.of(start, self._discrete.data.cells).coefficients
            guess = largest_over_ranks(self._discrete.pressure_space, self._nodes, at_corners)
        return np.where(self._is_submerged, self._given.clip(0), guess.clip(-self._weights))

    def evaluate(self, unknown: Array) -> None:
        discrete, above = self._discrete, unknown.clip(0)
        self._dryness = (above - unknown) / self._weights
        self._pressure = above * ~self._is_in_air - self._suction * self._dryness
        self._seepage = self._conductances * above * self._is_in_air
        self._fall = FreeFall(discrete, self._pressure, self._dryness, self._fall.wet_velocity)
        self._residual = (self._fall.inflow - self._load - self._seepage) * ~self._is_submerged

    def step(self, unknown: Array) -> Array:
        """M is frozen, as in the paper's iteration. Its tangent fails under strong inertia."""
        fall, is_wet = self._fall, unknown >= 0
        of_dryness = np.where(is_wet, 0, -1 / self._weights)
        of_pressure = (is_wet & ~self._is_in_air) - self._suction * of_dryness
        blocks = fall.by_pressure * fall.at_corners(of_pressure)
        blocks += fall.by_dryness * fall.at_corners(of_dryness)
        self._matrix.setValuesCOO(blocks.ravel(), PETSc.InsertMode.INSERT_VALUES)
        # Without a little storage, ground that has no way out for the moment would be singular.
        outlets = np.where(is_wet, self._is_in_air, _STORAGE)
        seeping = self._unknowns.gathered(self._conductances * outlets)
        self._matrix.setDiagonal(seeping, PETSc.InsertMode.ADD_VALUES)
        change = self._matrix.createVecRight()
        self._solver.solve(self._unknowns.gathered(self._residual), change, 1e-10)
        stepped = unknown + self._unknowns.at_nodes(change)
        change.destroy()
        limit = _JUST_PAST * self._weights
        return np.where((stepped >= 0) != is_wet, stepped.clip(-limit, limit), stepped)

    def imbalance(self) -> float:
        through = total(self._mesh, np.abs(self._fall.inflow)) / 2
        return total(self._mesh, self._excess()) / (through or 1)

    def worst_place(self) -> str:
        at_corners = self._fall.at_corners(self._excess())
        return self._discrete.data.cells.place_of_largest(at_corners.sum(axis=0))

    def solution(self, unknown: Array, history: list[float], *, converged: bool) -> Seepage:
        discrete = self._discrete
        state = Iterate.allocate(discrete.problem, discrete)
        state.iterations, state.terminals = len(history), discrete.rates
        state.pressure.dat.data_wo[:] = self._pressure.clip(0)
        discrete.assign(state.velocity, self._fall.velocity)
        state.set_drops([self._fall.driving_force])
        return Seepage(
            **vars(state),
            converged=converged,
            history=tuple(history),
            levels=np.where(self._is_in_air, unknown.clip(max=0), unknown).clip(-self._weights),
            dryness=self._dryness.clip(max=1),
            seepage=self._seepage,
            nodal_inflow=self._fall.inflow,
            load=self._load,
            is_submerged=self._is_submerged,
        )

    def _excess(self) -> Array:
        """What is not conserved at each node, beyond the round-off of its terms."""
        level = largest(self._mesh, self._pressure) + self._weights
        return np.asarray(
            np.abs(self._residual) - _ROUND_OFF * self._fall.conductances * level
        ).clip(0)
