"""Records a solve on pyadjoint's tape as one block, and differentiates it by its adjoint problem.

Let F(u, p; v, q) = 0 be the weak form, and let a and b be the derivatives of a functional with
respect to u and p. The adjoint solution (λ, μ) has the same boundary conditions as a correction:

    ∫ (A'(u)ᵀ λ + ∇μ)·v = a(v),    ∫ λ·∇q = b(q).

Each link adds its terms to both, as in a step. The derivative with respect to a parameter m is
then -∂F/∂m (u, p; λ, μ). Where the pressure is given, the defect b(q) - ∫ λ·∇q is the derivative
with respect to its nodal values.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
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
from forchheimer.mesh.markers import Boundary, markers_of
from forchheimer.physics.drag import Law
from forchheimer.physics.problem import Problem
from forchheimer.physics.substitution import frozen, have_same_data, parameters_of, substituted
from forchheimer.physics.weak_form import WeakForm, require_link_forms
from forchheimer.schemes.forms.assembly import FormDiscretisation
from forchheimer.schemes.forms.boundaries import boundary_flow, largest_given_pressures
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
    block = SolveBlock(problem, lambda posed: _OnTape(posed, preset, options), run)
    try:
        solution = block.solve(problem, monitor)
    except ConvergenceError as error:
        fields = error.solution.velocity, error.solution.pressure
        without_derivative(fields, "a solve that did not converge", *block.parameters)
        raise
    outputs = _outputs(solution)
    record(block, [*block.parameters, problem.mesh], outputs)
    for name in ("driving_force", "velocity_change"):
        without_derivative(getattr(solution, name), name, *block.parameters)
    assert isinstance(solution.discrete, FormDiscretisation)
    weak_form = solution.discrete.weak_form.with_links(solution.pressure, outputs[2:])
    fields = vars(solution) | {"problem": state.problem}
    return RecordedSolution(**fields, weak_form=weak_form, outsides=outputs[2:])


@dataclass(eq=False, repr=False)
class RecordedSolution(Solution):
    """A solution whose flows through links come from the weak form, which the tape records."""

    weak_form: WeakForm
    #: The pressure at each terminal, as a function in a Real space.
    outsides: list[fd.Function]

    def flow_rate(self, boundary: Boundary) -> float:
        self.problem.require_boundary(boundary)
        space = self.pressure.function_space()
        return boundary_flow(self.weak_form, space, self.velocity, markers_of(boundary), 0.0)

    def link_flow_rate(self, name: str) -> float:
        self.problem.link_with_outside(name)
        return fd.assemble(self.weak_form.on_link(self.weak_form.link_flows[name], name))

    def link_pressure(self, name: str) -> float:
        problem = self.weak_form.problem
        if (outside := problem.link_with_outside(name).pressure) is None:
            outside = self.outsides[problem.link_terminals[name]]
        integral, size = (fd.assemble(self.weak_form.on_link(x, name)) for x in (outside, 1))
        return integral / size


class _OnTape(FormDiscretisation):
    has_fixed_rule = True


def _outputs(solution: Solution) -> list[fd.Function]:
    space = fd.FunctionSpace(solution.discrete.mesh, "R", 0)
    terminals = (fd.Function(space, val=pressure) for pressure in solution.terminals)
    return [solution.velocity, solution.pressure, *terminals]


def _require_recordable(state: Iterate) -> None:
    require_link_forms(state.problem)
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
class _Adjoint:
    #: λ, and μ at the nodes and at the terminals.
    velocity: fd.Function
    pressure: fd.Function
    terminals: list[float]
    defect: Array


@dataclass(frozen=True, eq=False)
class _Sensitivity:
    #: -F(u, p; λ, μ), a functional of the parameters.
    lagrangian: ufl.Form
    #: Each given pressure, and the derivative with respect to its values at the nodes.
    pressures: list[tuple[Expr, fd.Cofunction]]


class SolveBlock(Block):
    """Takes the functions in a frozen problem, and the mesh, to u, p and p at the terminals."""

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

    def prepare_recompute_component(self, inputs: list[Any], relevant_outputs: Any) -> Any:
        return _outputs(self.solve(self._posed(inputs)))

    def recompute_component(self, inputs: Any, output: Any, idx: int, prepared: Any) -> Any:
        return maybe_disk_checkpoint(prepared[idx])

    def prepare_evaluate_adj(
        self, inputs: list[Any], adj_inputs: list[Any], relevant_dependencies: Any
    ) -> _Sensitivity:
        problem = self._posed(inputs)
        discrete = self._discretise(problem)
        velocity, pressure, *terminals = (output.saved_output for output in self.get_outputs())
        weak_form = discrete.weak_form.with_links(pressure, terminals)
        adjoint = _solve_adjoint(discrete, velocity, pressure, terminals, adj_inputs)
        residual = weak_form.momentum(velocity, pressure, adjoint.velocity)
        residual += weak_form.mass(velocity, adjoint.pressure) + weak_form.terminals(
            adjoint.terminals
        )
        return _Sensitivity(
            -residual, _shared_out(weak_form, discrete.pressure_space, adjoint.defect)
        )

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
    pressure: fd.Function,
    terminals: list[fd.Function],
    derivatives: list[fd.Cofunction | None],
) -> _Adjoint:
    """λ is eliminated as δu is in a step. The functional has `derivatives` by the outputs."""
    pieces, volumes = discrete.pieces, discrete.node_volumes
    by_velocity, by_pressure, *by_terminals = (
        derivative or fd.Cofunction(output.function_space().dual())
        for output, derivative in zip((velocity, pressure, *terminals), derivatives, strict=True)
    )
    outsides, loads = (np.array([x.dat.data_ro[0] for x in y]) for y in (terminals, by_terminals))
    # A floating pressure has its mean removed, and so has the load. These are the transposes.
    load = pieces.balanced(by_pressure.dat.data_ro, volumes, loads)
    flows, forces = [discrete.values(velocity)], [discrete.riesz_representative(by_velocity)]
    for links in discrete.links:
        flows.append(links.flow_under(links.force - links.gradient(pressure.dat.data_ro, outsides)))
        forces.append(0 * links.force)
    mobilities = discrete.linearise_all(_Transposed(), flows)

    def flows_under(*adjoint_pressure: Array) -> list[Array]:
        each = zip(discrete.conductors, mobilities, forces, strict=True)
        return [mobility(force - x.gradient(*adjoint_pressure)) for x, mobility, force in each]

    at_nodes, at_terminals = discrete.all_mass_terms(flows_under(0 * load, 0 * loads))
    at_nodes, at_terminals = discrete.system.solve(
        at_nodes - load, at_terminals - loads, _TOLERANCE
    )
    flows = flows_under(at_nodes, at_terminals)
    at_nodes, at_terminals = pieces.centred(at_nodes, volumes, at_terminals)
    adjoint = _Adjoint(
        fd.Function(discrete.velocity_space),
        fd.Function(discrete.pressure_space),
        at_terminals.tolist(),
        defect=load - discrete.all_mass_terms(flows)[0],
    )
    discrete.assign(adjoint.velocity, flows[0])
    adjoint.pressure.dat.data_wo[:] = at_nodes
    return adjoint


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
