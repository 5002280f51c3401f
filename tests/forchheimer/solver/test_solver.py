import firedrake as fd
import numpy as np
import pytest
from helpers import column_speed

from forchheimer import (
    Converged,
    ConvergenceError,
    Damped,
    InputError,
    InputWarning,
    LinearSolveError,
    Newton,
    Problem,
    Solver,
    error_bound,
    solve,
)
from forchheimer.fem.cells import cell_field
from forchheimer.fem.presets import has_hypre
from forchheimer.mesh.conversion import to_firedrake
from forchheimer.mesh.triangulation import Group, Triangulation
from replication.numerics.cases import unit_mesh, vortex


def distance(a, b):
    return np.abs(a.dat.data_ro - b.dat.data_ro).max() / np.abs(b.dat.data_ro).max()


@pytest.mark.parametrize("n", [10, 60])
@pytest.mark.parametrize("beta", [0, 1, 100, 1e4, 1e6])
def test_newton_needs_at_most_15_steps(n, beta):
    solution = solve(vortex(unit_mesh(2, n), beta).problem)
    assert solution.iterations <= 15
    assert solution.history[-1] <= 1e-8


@pytest.mark.parametrize(("beta", "alpha"), [(10, 12), (1e4, 1e4)])
def test_newton_agrees_with_the_converged_damped_iteration(beta, alpha):
    solver = Solver(vortex(unit_mesh(2, 12), beta).problem)
    newton, damped = solver.solve(), solver.solve(Damped(alpha), stop=Converged(1e-11))
    assert distance(newton.velocity, damped.velocity) < 1e-8
    assert distance(newton.pressure, damped.pressure) < 1e-8


@pytest.mark.parametrize("preset", ["cholesky", "gamg", *["hypre"] * has_hypre()])
@pytest.mark.parametrize("method", [Newton(), Damped(0)])
@pytest.mark.parametrize(("resistance", "inertia"), [(1, 1), (1e18, 1e38), (1e-12, 1e-24)])
def test_a_column_in_any_units(preset, method, resistance, inertia):
    problem = Problem(unit_mesh(2, 12), resistance, inertia, pressures={1: 3, 2: 0})
    exact = column_speed(3, resistance, inertia)
    assert solve(problem, method, preset=preset).flow_rate(2) / exact == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("driven_by", ["pressure", "flux"])
def test_newton_is_safe_where_coefficients_span_ten_orders(seed, driven_by):
    mesh, random = unit_mesh(2, 24), np.random.default_rng(seed)
    resistance, inertia = (cell_field(mesh, 10 ** random.uniform(-5, 5, 1152)) for _ in range(2))
    given = {"pressures": {1: 1e3, 2: 0}}
    if driven_by == "flux":
        given = {"pressures": {2: 0}, "fluxes": {1: -1}}
    solution = solve(Problem(mesh, resistance, inertia, **given))
    assert solution.iterations <= 30
    assert solution.flow_rate(1) == pytest.approx(-solution.flow_rate(2), rel=1e-8, abs=0)
    speed = np.linalg.norm(solution.velocity.dat.data_ro, axis=1)
    drag = (resistance.dat.data_ro + inertia.dat.data_ro * speed)[
        :, None
    ] * solution.velocity.dat.data_ro
    gradient = fd.Function(solution.velocity.function_space()).interpolate(
        fd.grad(solution.pressure)
    )
    assert np.abs(drag + gradient.dat.data_ro).max() < 1e-7 * np.abs(drag).max()


@pytest.mark.parametrize("force", [None, (0, -9810)])
def test_fluid_at_rest_stays_at_rest(force):
    solution = solve(Problem(unit_mesh(2, 8), 1e7, 1e8, force=force))
    assert np.abs(solution.velocity.dat.data_ro).max() < 1e-15
    assert solution.mean_pressure(3) == pytest.approx(4905 if force else 0)


def test_flow_with_no_pressure_gradient_converges():
    solution = solve(Problem(unit_mesh(2, 8), 1, 2, force=(3, 0), pressures={1: 5, 2: 5}))
    assert solution.flow_rate(2) == pytest.approx(1)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-8])
def test_flow_rates_balance_the_source_where_pressure_boundaries_meet(tolerance):
    problem = Problem(unit_mesh(2, 9), 1, 5, source=3, pressures={1: 0, 3: 0}, fluxes={2: -1})
    solution = solve(problem, Damped(2), stop=Converged(tolerance), preset="gamg")
    assert sum(map(solution.flow_rate, (1, 2, 3, 4))) == pytest.approx(3, rel=1e-9)
    assert solution.flow_rate((2, 4)) == pytest.approx(-1)


def test_a_failed_linear_solve_is_an_error():
    with pytest.raises(LinearSolveError, match="DIVERGED"):
        solve(vortex(unit_mesh(2, 16), 1).problem, options={"pc_type": "none", "ksp_max_it": 2})


def test_an_option_that_petsc_refuses_is_named():
    with pytest.raises(InputError, match="magic"):
        solve(Problem(unit_mesh(2, 2)), options={"pc_type": "magic"})


def test_overflow_is_an_error():
    with pytest.raises((LinearSolveError, ConvergenceError)):
        solve(Problem(unit_mesh(2, 4), 1, 1e100, pressures={1: 1e200, 2: 0}))


@pytest.mark.parametrize("alpha", [1e-3, 1e30])
def test_slow_progress_never_passes_for_convergence(alpha):
    with pytest.raises(ConvergenceError) as failure:
        solve(vortex(unit_mesh(2, 8), 10).problem, Damped(alpha), max_iterations=20)
    assert not failure.value.solution.converged
    assert failure.value.solution.iterations == 20


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"resistance": 0}, "positive definite"),
        ({"resistance": [[1, 2], [2, 1]]}, "positive definite"),
        ({"resistance": [[1, 0.5], [0, 1]]}, "symmetric"),
        ({"resistance": [1, 1]}, "shape"),
        ({"inertia": -1}, "inertia"),
        ({"force": (float("nan"), 0)}, "force"),
        ({"source": "much"}, "numbers or UFL"),
        ({"pressures": {7: 0}}, r"\[1, 2, 3, 4\]"),
        ({"pressures": {1: 0}, "fluxes": {(1, 2): 0}}, "two conditions"),
        ({"fluxes": {1: -1, 2: 1.00001}}, "do not balance"),
    ],
)
def test_a_bad_problem_is_named(given, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(unit_mesh(2, 2), **given))


def test_a_misspelt_option_is_named():
    with pytest.warns(InputWarning, match="pc_typo"):
        solve(Problem(unit_mesh(2, 2), pressures={1: 1, 2: 0}), options={"pc_typo": "lu"})


@pytest.mark.parametrize("method", ["gmres", "bcgs", "minres", "preonly"])
def test_another_krylov_method_gives_the_same_flow(method):
    problem = Problem(unit_mesh(2, 6), 1, 2, pressures={1: 3, 2: 0})
    assert solve(problem, options={"ksp_type": method}).flow_rate(2) == pytest.approx(1)


def test_a_mesh_with_no_free_pressure_is_solved():
    solution = solve(Problem(unit_mesh(2, 1), 1, 2, pressures={1: 3, 2: 0}))
    assert solution.flow_rate(2) == pytest.approx(1)


def test_a_marker_of_interior_facets_is_no_boundary():
    points, cells = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]]), np.array([[0, 1, 2], [0, 2, 3]])
    sides, groups = np.array([[0, 7, 1], [0, 0, 7]]), (Group(1, "", (1,)), Group(7, "", (7,)))
    square = Triangulation(points, cells, np.zeros(2, int), sides, groups, (), points[::2])
    mesh = to_firedrake(square, fd.COMM_WORLD)[0]
    with pytest.raises(InputError, match="inside the mesh"):
        Problem(mesh, pressures={1: 0}, fluxes={7: 0})


def test_a_total_rate_has_one_pressure():
    mesh = unit_mesh(2, 4)
    resistance = fd.conditional(fd.SpatialCoordinate(mesh)[1] < 0.5, 1, 3)
    solution = solve(Problem(mesh, resistance, pressures={2: 0}, rates={1: -2}))
    assert (solution.flow_rate(1), solution.mean_pressure(1)) == pytest.approx((-2, 3))
    with pytest.raises(InputError, match="touches"):
        solve(Problem(mesh, pressures={3: 0}, rates={1: -2}))


@pytest.mark.parametrize("degree", [1, 2])
def test_a_round_column_that_holds_its_axis(degree):
    given = {"pressures": {3: 3, 4: 0}, "degree": degree, "axisymmetric": True}
    solution = solve(Problem(unit_mesh(2, 3), 1, 2, **given))
    interval = error_bound(solution).flow_rate(4)
    assert solution.flow_rate(4) == pytest.approx(np.pi)
    assert interval.certified
    assert np.pi in interval
    assert interval.half_width < 1e-9
