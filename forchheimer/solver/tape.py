"""Records a solve on pyadjoint's tape as one block, and differentiates it by its adjoint problem.

Let F(u, p; v, q) = 0 be the weak form, and let a and b be the derivatives of a functional with
respect to u and p. The adjoint solution (λ, μ) has the same boundary conditions as a correction:

    ∫ (A'(u)ᵀ λ + ∇μ)·v = a(v),    ∫ λ·∇q = b(q).

The derivative with respect to a parameter m is then -∂F/∂m (u, p; λ, μ). Where the pressure is
given, the defect b(q) - ∫ λ·∇q is the derivative with respect to its nodal values.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from firedrake.adjoint_utils.checkpointing import maybe_disk_checkpoint
from pyadjoint import Block, OverloadedType, no_annotations
from ufl.algorithms import expand_derivatives, extract_coefficients
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.errors import ConvergenceError, InputError
from forchheimer.fem.presets import Options
from forchheimer.fem.taping import record, without_derivative
from forchheimer.physics.drag import Law
from forchheimer.physics.problem import Problem
from forchheimer.physics.substitution import frozen, have_same_data, parameters_of, substituted
from forchheimer.physics.weak_form import WeakForm
from forchheimer.solver.assembly.boundary_forms import largest_given_pressures
from forchheimer.solver.assembly.forms import FormDiscretisation
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.methods import Newton
from forchheimer.solver.solution import Solution

_TOLERANCE = 1e-12


def solve_on_tape(
    state: Iterate,
    preset: str,
    options: Options,
    run: Callable[..., Solution],
    monitor: Callable[[int, float], None] | None,
) -> Solution:
    """Solves the problem of a solver's `state`.

    `run` takes a new state to the solution. It is called again whenever the tape is replayed.
    """
    _require_recordable(state)
    # The solution's flow rates refer to these copies, which nothing can change.
    problem = frozen(state.problem)
    block = SolveBlock(problem, lambda posed: FormDiscretisation(posed, preset, options), run)
    try:
        solution = block.solve(problem, monitor)
    except ConvergenceError as error:
        fields = error.solution.velocity, error.solution.pressure
        without_derivative(fields, "a solve that did not converge", *block.parameters)
        raise
    record(block, [*block.parameters, problem.mesh], [solution.velocity, solution.pressure])
    for name in ("driving_force", "velocity_change"):
        without_derivative(getattr(solution, name), name, *block.parameters)
    return replace(solution, problem=state.problem)


def _require_recordable(state: Iterate) -> None:
    if state.problem.links:
        raise InputError("pyadjoint cannot record a solve that has links: stop annotating for it")
    if any(isinstance(x, OverloadedType | Expr) for x in state.problem.rate_gradient):
        raise InputError("pyadjoint cannot differentiate by rate_gradient: give it plain numbers")
    if not have_same_data(state.problem, state.discrete.problem):
        raise InputError(
            "the problem's data have changed since this Solver read them, so pyadjoint cannot"
            " record its solve: make a new Solver"
        )


class _Transposed(Newton):
    def linearisation(self, law: Law, velocity: Expr, damping: Expr = None) -> Expr:
        return law.derivative(velocity).T


@dataclass(frozen=True, eq=False)
class _Sensitivity:
    #: -F(u, p; λ, μ), a functional of the parameters.
    lagrangian: ufl.Form
    #: Each given pressure, and the derivative with respect to its values at the nodes.
    pressures: list[tuple[Expr, fd.Cofunction]]


class SolveBlock(Block):
    """Its inputs are the functions in a frozen problem, and the mesh. Its outputs are u and p."""

    def __init__(
        self,
        problem: Problem,
        discretise: Callable[[Problem], FormDiscretisation],
        run: Callable[..., Solution],
    ) -> None:
        super().__init__()
        self._problem, self._discretise, self._run = problem, discretise, run
        self.parameters = parameters_of(problem)

    @no_annotations
    def solve(
        self, problem: Problem, monitor: Callable[[int, float], None] | None = None
    ) -> Solution:
        return self._run(Iterate.allocate(problem, self._discretise(problem)), monitor=monitor)

    def prepare_recompute_component(self, inputs: list[Any], relevant_outputs: Any) -> Solution:
        return self.solve(self._posed(inputs))

    def recompute_component(self, inputs: Any, output: Any, idx: int, prepared: Solution) -> Any:
        return maybe_disk_checkpoint((prepared.velocity, prepared.pressure)[idx])

    def prepare_evaluate_adj(
        self, inputs: list[Any], adj_inputs: list[Any], relevant_dependencies: Any
    ) -> _Sensitivity:
        problem = self._posed(inputs)
        discrete = self._discretise(problem)
        velocity, pressure = (output.saved_output for output in self.get_outputs())
        adjoint_velocity, adjoint_pressure, defect = _solve_adjoint(discrete, velocity, *adj_inputs)
        weak_form = WeakForm(problem, discrete.weak_form.degree)
        residual = weak_form.momentum(velocity, pressure, adjoint_velocity)
        residual += weak_form.mass(velocity, adjoint_pressure)
        return _Sensitivity(-residual, _shared_out(weak_form, discrete.pressure_space, defect))

    def evaluate_adj_component(
        self, inputs: list[Any], adj_inputs: Any, dependency: Any, idx: int, prepared: _Sensitivity
    ) -> fd.Cofunction | None:
        if idx == len(self.parameters):
            if dependency.is_control_dependent:
                raise InputError("a solve cannot be differentiated with respect to the mesh")
            return None
        parameter = inputs[idx]
        derivative = fd.Cofunction(parameter.function_space().dual())
        if parameter in prepared.lagrangian.coefficients():
            derivative += fd.assemble(fd.derivative(prepared.lagrangian, parameter))
        for pressure, at_nodes in prepared.pressures:
            if parameter in extract_coefficients(pressure):
                change = expand_derivatives(
                    fd.derivative(pressure, parameter, fd.TestFunction(parameter.function_space()))
                )
                derivative += fd.assemble(fd.interpolate(change, at_nodes))
        return derivative

    def _posed(self, inputs: list[Any]) -> Problem:
        return substituted(self._problem, dict(zip(self.parameters, inputs, strict=False)))


def _solve_adjoint(
    discrete: FormDiscretisation,
    velocity: fd.Function,
    by_velocity: fd.Cofunction | None,
    by_pressure: fd.Cofunction | None,
) -> tuple[fd.Function, fd.Function, Array]:
    """λ, μ and the defect, with λ eliminated as δu is in a step."""
    pieces, volumes = discrete.pieces, discrete.node_volumes
    force = discrete.riesz_representative(
        by_velocity or fd.Cofunction(velocity.function_space().dual())
    )
    # A floating pressure has its mean removed, and so has the load. These are the transposes.
    load = pieces.balanced(0 * volumes if by_pressure is None else by_pressure.dat.data_ro, volumes)
    mobility = discrete.linearise(_Transposed(), discrete.values(velocity))
    pressure = discrete.system.solve(discrete.outflow(mobility(force)) - load, _TOLERANCE)
    values = mobility(force - discrete.gradient(pressure))
    adjoint_velocity, adjoint_pressure = map(
        fd.Function, (discrete.velocity_space, discrete.pressure_space)
    )
    discrete.assign(adjoint_velocity, values)
    adjoint_pressure.dat.data_wo[:] = pieces.centred(pressure, volumes)
    return adjoint_velocity, adjoint_pressure, load - discrete.outflow(values)


def _shared_out(weak_form: WeakForm, space: Any, defect: Array) -> list[tuple[Expr, fd.Cofunction]]:
    """Gives each node's defect to the one given pressure that it takes."""
    taken, shares = largest_given_pressures(weak_form, space), []
    for pressure, condition in weak_form.pressure_conditions(space):
        nodes = condition.nodes[condition.nodes < len(taken)]
        nodes = nodes[condition.function_arg.dat.data_ro[nodes] == taken[nodes]]
        share = fd.Cofunction(space.dual())
        share.dat.data_wo[nodes], taken[nodes] = defect[nodes], np.nan
        shares.append((pressure, share))
    return shares
