"""pyadjoint differentiates a solve."""

import inspect
import re

import firedrake as fd
import numpy as np
import pytest
from firedrake.adjoint import (
    AdjFloat,
    Control,
    ReducedFunctional,
    compute_derivative,
    continue_annotation,
    pause_annotation,
    set_working_tape,
    taylor_test,
)
from helpers import ROOT
from known_links import marked, on_plane

import forchheimer as fh
from replication.numerics.cases import unit_mesh

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unoptimised")]


@pytest.fixture(autouse=True)
def tape():
    with set_working_tape() as tape:
        continue_annotation()
        yield tape
        pause_annotation()


def number(mesh, value):
    return fd.Function(fd.FunctionSpace(mesh, "R", 0), val=float(value))


def field(mesh, seed, family="CG", shape=()):
    function = fd.Function(fd.TensorFunctionSpace(mesh, family, 1, shape=shape))
    function.dat.data_wo[:] = np.random.default_rng(seed).uniform(1, 2, function.dat.shape)
    return function


def entries(value):
    return value.values() if isinstance(value, fd.Constant) else [value]


def assert_second_order(functional, controls):
    """For each control on its own, so that no term hides behind another."""
    pause_annotation()
    for seed, control in enumerate(controls):
        reduced = ReducedFunctional(functional, Control(control))
        direction = fd.Function(control.function_space())
        direction.dat.data_wo[:] = np.random.default_rng(seed).uniform(1, 2, direction.dat.shape)
        assert taylor_test(reduced, control, direction) > 1.95, seed
        reduced(control)


def test_the_derivatives_of_a_column_are_those_of_its_closed_form():
    mesh = unit_mesh(2, 4)
    resistance, inertia, inlet = controls = [number(mesh, x) for x in (1, 2, 3)]
    solution = fh.solve(fh.Problem(mesh, resistance, inertia, pressures={1: inlet, 2: 0}))
    assert 1 in fh.error_bound(solution).flow_rate(2)
    for rate in (solution.flow_rate(2), fd.assemble(solution.velocity[0] * fd.dx)):
        derivatives = compute_derivative(rate, list(map(Control, controls)))
        # R u + c u² = Δp at u = 1 gives (R + 2c) du = dΔp - dR - dc.
        assert [x.dat.data_ro[0] for x in derivatives] == pytest.approx([-0.2, -0.2, 0.2])


def with_a_block():
    return marked(fd.UnitSquareMesh(4, 4), cells={7: lambda x: fd.And(x[0] > 0.5, x[1] > 0.5)})


@pytest.mark.parametrize("degree", [1, 2])
def test_a_taylor_test_of_a_wells_rate_by_the_permeability(degree):
    mesh = with_a_block()
    permeability, skin, pressure = field(mesh, 0, "DG"), number(mesh, 1), number(mesh, 1)
    rock = {"resistance": 1 / permeability, "inertia": 0.3}
    well = fh.well(7, sides=(0.5, 0.5), radius=0.01, skin=skin, pressure=pressure, **rock)
    problem = fh.Problem(mesh, **rock, pressures={1: 9}, links={"well": well}, degree=degree)
    solution = fh.solve(problem, stop=fh.Converged(1e-12))
    rate = solution.link_flow_rate("well")
    assert rate == pytest.approx(-solution.flow_rate(1), rel=1e-10)
    assert rate in fh.error_bound(solution).link_flow_rate("well").widened(0.2 * rate)
    assert_second_order(rate, [permeability, skin, pressure])


@pytest.mark.parametrize("is_floating", [False, True])
def test_a_taylor_test_of_links_with_total_rates(is_floating):
    mesh = with_a_block()
    resistance, leak, rate = field(mesh, 0), field(mesh, 1), number(mesh, 0.7)
    outside = {"rate": -0.7} if is_floating else {"pressure": 5 * leak}
    links = {
        "well": fh.Link(region=7, resistance=[3, leak], inertia=[1, 2], rate=rate),
        "leak": fh.Link(boundary=(1, 3), resistance=leak, inertia=2, **outside),
    }
    solution = fh.solve(fh.Problem(mesh, resistance, 2, links=links), stop=fh.Converged(1e-12))
    assert solution.link_flow_rate("well") == pytest.approx(0.7)
    assert solution.flow_rate((1, 3)) == pytest.approx(-0.7)
    functional = solution.link_pressure("well") ** 2 + solution.link_pressure("leak")
    controls = [resistance, leak] if is_floating else [resistance, leak, rate]  # rates must balance
    assert_second_order(functional + 5 * solution.flow_rate(1), controls)


@pytest.mark.parametrize("degree", [1, 2])
def test_a_taylor_test_of_each_coefficient_and_each_boundary_datum(degree):
    mesh = unit_mesh(2, 4)
    resistance, inertia, source, flux, outlet = (field(mesh, seed) for seed in range(5))
    force, rate = field(mesh, 5, shape=(2,)), number(mesh, -3)
    given = {"pressures": {2: outlet**2}, "fluxes": {3: flux}, "rates": {1: rate}}
    problem = fh.Problem(mesh, resistance, inertia, force, source, **given, degree=degree)
    solution = fh.solve(problem, stop=fh.Converged(1e-12))
    energy = fd.assemble(fd.inner(solution.velocity, solution.velocity) * fd.dx)
    functional = energy + solution.mean_pressure(1) ** 2 + solution.flow_rate(2) ** 2
    assert_second_order(functional, [resistance, inertia, force, source, flux, outlet, rate])


def test_a_taylor_test_of_a_floating_pressure_and_a_law_with_no_energy():
    mesh = fd.UnitSquareMesh(4, 4, quadrilateral=True)
    swirl, inflow = field(mesh, 0), number(mesh, 1)

    def law(u):
        return (1 + fd.inner(u, u)) * u + swirl * fd.perp(u)

    solution = fh.solve(fh.Problem(mesh, law=law, fluxes={1: -inflow, 4: inflow}))
    x = fd.SpatialCoordinate(mesh)
    functional = fd.assemble((fd.exp(solution.pressure) + x[1] * solution.velocity[0]) * fd.dx)
    assert_second_order(functional, [swirl, inflow])


def test_what_is_not_differentiated_says_so():
    mesh = unit_mesh(2, 2)
    coordinates = mesh.coordinates.copy(deepcopy=True)
    mesh.coordinates.assign(coordinates)
    solver = fh.Solver(fh.Problem(mesh, pressures={1: 1, 2: 0}))
    with pytest.raises(fh.InputError, match="cannot record single"):
        next(solver.iterate(fh.Newton()))
    with pytest.raises(fh.InputError, match="with respect to the mesh"):
        compute_derivative(solver.solve().flow_rate(2), Control(coordinates))


def test_iterating_is_refused_when_the_tape_is_turned_on_between_steps():
    pause_annotation()
    steps = fh.Solver(fh.Problem(unit_mesh(2, 2), pressures={1: 1, 2: 0})).iterate(fh.Damped(1))
    assert next(steps).iterations == 1
    continue_annotation()
    with pytest.raises(fh.InputError, match="cannot record single"):
        next(steps)


def test_a_case_leaves_the_tape_empty(tape, column):
    assert fh.solve_case(fh.load_case(column)).bound.guaranteed
    assert not tape.get_blocks()


@pytest.mark.parametrize("is_isotropic", [False, True])
def test_a_taylor_test_of_an_inertia_matrix(is_isotropic):
    """At an isotropic matrix, the eigenvalues meet."""
    mesh = unit_mesh(3, 1)
    entries = field(mesh, 0, "DG", shape=(3, 3))
    entries.dat.data[:] *= not is_isotropic
    inertia = 5 * fd.Identity(3) + fd.sym(entries)
    problem = fh.Problem(mesh, 1, inertia, [0, 1, 2], pressures={1: 3, 4: 0})
    solution = fh.solve(problem, stop=fh.Converged(1e-12))
    assert_second_order(fd.assemble(solution.velocity[1] * fd.dx), [entries])


@pytest.mark.parametrize("kind", [AdjFloat, fd.Constant])
def test_a_taped_number_or_a_constant_stays_on_the_tape_wherever_it_is_given(kind):
    mesh = unit_mesh(2, 3)
    resistance, inertia, push, inlet, rate = controls = [
        kind(x) for x in (1.0, 2.0, 1.0, 2.0, -1.0)
    ]
    matrix = [[resistance, 0], [0, 5]]
    held = fh.Problem(mesh, matrix, inertia, [push, 0], pressures={1: inlet, 2: 0})
    by_each = compute_derivative(fh.solve(held).flow_rate(2), list(map(Control, controls[:4])))
    # R u + c u² = f + Δp at u = 1.
    assert [entries(x)[0] for x in by_each] == pytest.approx([-0.2, -0.2, 0.2, 0.2])
    pumped = fh.Problem(mesh, matrix, inertia, rates={1: rate}, pressures={2: 0})
    reduced = ReducedFunctional(fh.solve(pumped).mean_pressure(1), Control(rate))
    assert entries(reduced.derivative()) == pytest.approx([-5])
    assert reduced(kind(-2.0)) == pytest.approx(10)


def test_a_constant_vector_and_a_constant_inside_a_law():
    mesh, force, inertia = unit_mesh(2, 3), fd.Constant([3, 0]), AdjFloat(2.0)

    def law(u):
        return u + fd.Constant(inertia) * fd.sqrt(fd.inner(u, u)) * u

    rate = fh.solve(fh.Problem(mesh, law=law, force=force, pressures={1: 0, 2: 0})).flow_rate(2)
    by_force, by_inertia = compute_derivative(rate, [Control(force), Control(inertia)])
    assert [*entries(by_force), by_inertia] == pytest.approx([0.2, 0, -0.2], abs=1e-7)


def test_the_true_error_depends_on_a_constant_in_the_exact_solution():
    mesh, slope = unit_mesh(2, 3), fd.Constant(2.0)
    x, y = fd.SpatialCoordinate(mesh)
    exact = fh.manufactured(mesh, [slope * y, 0], x, pressure_on=2)
    error = exact.errors(fh.solve(exact.problem)).total
    # Without inertia, the error is in proportion to the slope.
    assert entries(compute_derivative(error, Control(slope))) == pytest.approx([error / 2])


def test_the_flow_out_of_one_bed_is_the_rate_into_the_next():
    mesh = unit_mesh(2, 3)
    inertia = number(mesh, 2)
    rate = fh.solve(fh.Problem(mesh, 1, inertia, pressures={1: 3, 2: 0})).flow_rate(2)
    second = fh.solve(fh.Problem(mesh, 1, inertia, rates={1: -rate}, pressures={2: 0}))
    reduced = ReducedFunctional(second.mean_pressure(1), Control(inertia))
    assert reduced.derivative().dat.data_ro == pytest.approx([0], abs=1e-7)
    assert reduced(number(mesh, 5)) == pytest.approx(3)


@pytest.mark.parametrize("kind", [number, lambda _, value: fd.Constant(value)])
def test_a_solution_keeps_the_data_that_it_was_solved_with(kind):
    mesh, controls, solutions = unit_mesh(2, 3), [AdjFloat(1.0), AdjFloat(5.0)], []
    flux, source = kind(mesh, 0), kind(mesh, 0)
    problem = fh.Problem(mesh, 1, 1, source=source, fluxes={1: flux}, pressures={2: 0})
    early = fh.Solver(problem)
    for value in controls:
        flux.assign(-value)
        source.assign(value)
        solutions.append(fh.solve(problem))
    flows = [x.flow_rate(side) for x in solutions for side in (1, 2)]
    assert flows == pytest.approx([-1, 2, -5, 10])
    assert compute_derivative(flows[1] + 3 * flows[2], list(map(Control, controls))) == (
        pytest.approx([2, -3])
    )
    with pytest.raises(fh.InputError, match="make a new Solver"):
        early.solve()


REGION, SECTION = 21, 12
#: What each public method needs. The others take nothing.
ARGUMENTS = {
    "flow_rate": [2],
    "mean_pressure": [3],
    "region_pressure": [REGION],
    "flow_across": [SECTION, (1, 0)],
    "link_flow_rate": ["well"],
    "link_pressure": ["well"],
}
DIFFERENTIABLE = {
    *("Solution.flow_rate", "Solution.mean_pressure", "Solution.region_pressure"),
    *("Iterate.velocity", "Iterate.pressure"),
    *(f"Errors.{x}" for x in ("velocity", "gradient", "total", "as_printed", "reconciled")),
}
#: Counts, flags, text and arrays, and the data and sizes that do not depend on the solution.
NO_RESULTS = {
    *("converged", "history", "problem", "cells", "vertices", "iterations", "guaranteed"),
    *("caveats", "certified", "linearisation", "momentum", "mass", "Indicators.total"),
    *("velocity_size", "gradient_size", "step_length"),
}


def test_every_public_output_passes_a_taylor_test_or_refuses():
    mesh = marked(unit_mesh(2, 4), {SECTION: on_plane(0.5)}, {REGION: lambda x: x[0] < 0.5})
    inertia, x = field(mesh, 0), fd.SpatialCoordinate(mesh)
    problem = fh.Problem(mesh, 1, inertia, pressures={1: 3 + x[1], 2: 0})
    solution = fh.solve(problem, stop=fh.Converged(1e-12))
    bound = fh.error_bound(solution)
    owners = {
        "Solution": solution,
        "Iterate": solution,
        "ErrorBound": bound,
        "Interval": bound.flow_rate(2),
        "Indicators": fh.error_indicators(solution),
        "Errors": fh.Exact(problem, x, x[0]).errors(solution),
    }

    def functional(owner, member):
        value = getattr(owners[owner], member)
        value = value(*ARGUMENTS.get(member, [])) if inspect.ismethod(value) else value
        value = value[1] if isinstance(value, tuple) else getattr(value, "low", value)
        if isinstance(value, fd.Function):
            return fd.assemble(fd.inner(value, value) * fd.dx)
        return value

    page, passing, refusing = (ROOT / "docs/reference/api.md").read_text(), [], []
    for owner in owners:
        for member in re.findall(r"`(\w+)`", re.search(rf"- `{owner}`:(.*)", page)[1]):
            if (name := f"{owner}.{member}") in DIFFERENTIABLE:
                passing.append(functional(owner, member))
            elif not {member, name} & NO_RESULTS:
                refusing.append((owner, member))
    assert len(passing) == len(DIFFERENTIABLE)
    assert len(refusing) > 25
    for output in refusing:
        # Beside a term that does depend on the control, pyadjoint itself would say nothing.
        with pytest.raises(fh.InputError, match=r"pyadjoint cannot|no link"):
            compute_derivative(functional(*output) + passing[0], Control(inertia))
    for value in passing:
        assert_second_order(value, [inertia])


def test_a_replay_keeps_a_result_without_a_derivative_only_while_it_is_current():
    mesh, weight = unit_mesh(2, 3), AdjFloat(3.0)
    inertia = number(mesh, 2)
    solution = fh.solve(fh.Problem(mesh, 1, inertia, pressures={1: 3, 2: 0}))
    cost = weight * fd.assemble(fh.error_bound(solution).flux[0] * fd.dx)
    pause_annotation()
    assert compute_derivative(cost, Control(weight)) == pytest.approx(1)
    reduced = ReducedFunctional(cost, [Control(weight), Control(inertia)])
    assert np.isnan(reduced([AdjFloat(3.0), number(mesh, 5)]))
    assert reduced([AdjFloat(4.0), number(mesh, 2)]) == pytest.approx(4)


def test_an_unconverged_solve_and_a_taped_rate_gradient_refuse():
    mesh = unit_mesh(2, 3)
    inertia = number(mesh, 2)
    with pytest.raises(fh.ConvergenceError) as failure:
        fh.solve(
            fh.Problem(mesh, 1, inertia, pressures={1: 3, 2: 0}), fh.Damped(9), max_iterations=1
        )
    with pytest.raises(fh.InputError, match="did not converge"):
        compute_derivative(failure.value.solution.flow_rate(2), Control(inertia))
    given = {"rates": {1: -1}, "pressures": {2: 0}, "rate_gradient": (0, AdjFloat(1.0))}
    with pytest.raises(fh.InputError, match="rate_gradient"):
        fh.solve(fh.Problem(mesh, **given))
