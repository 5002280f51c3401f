"""pyadjoint differentiates a solve."""

import firedrake as fd
import numpy as np
import pytest
from firedrake.adjoint import (
    Control,
    ReducedFunctional,
    compute_derivative,
    continue_annotation,
    pause_annotation,
    set_working_tape,
    taylor_test,
)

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
    with pytest.warns(fh.InputWarning, match="does not record"):
        next(solver.iterate(fh.Newton()))
    with pytest.raises(fh.InputError, match="with respect to the mesh"):
        compute_derivative(solver.solve().flow_rate(2), Control(coordinates))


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
