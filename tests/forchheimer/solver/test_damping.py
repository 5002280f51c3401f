"""The rule for α, the halved step and the proved stop."""

import itertools
import math
from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
from helpers import column_speed
from known_blocks import cells_in

import forchheimer as fh
from forchheimer.solver.line_search import halved_length
from replication.numerics.cases import rock, smooth, unit_mesh, vortex
from replication.numerics.cellwise import Cellwise

AUTO = fh.Damped("auto")


def filled(mesh, values):
    velocity = fd.Function(fd.VectorFunctionSpace(mesh, "DG", 0))
    velocity.dat.data_wo[:] = values
    return velocity


@pytest.mark.parametrize("assembly", ["auto", "forms"])
def test_the_rule_in_a_column_is_its_scalar_recursion(assembly, unoptimised):
    problem = fh.Problem(unit_mesh(2, 3), 2, 50, pressures={1: 30, 2: 0})
    solver, speed = fh.Solver(problem, assembly=assembly), 5.0
    start = filled(problem.mesh, [speed, 0])
    next(solver.iterate(fh.Damped(7), start))  # the rule must not reuse this one's kernels
    for state in itertools.islice(solver.iterate(AUTO, start, linear_tolerance=1e-13), 6):
        alpha = 50 * speed / 2
        speed = (30 + alpha * speed) / (alpha + 2 + 50 * speed)
        assert np.abs(state.velocity.dat.data_ro - [speed, 0]).max() < 1e-11


@pytest.mark.parametrize("start", ["zero", "darcy"])
@pytest.mark.parametrize("beta", [1, 1e3, 1e8])
def test_the_steps_under_the_rule_do_not_grow_with_the_inertia(beta, start):
    mesh = unit_mesh(2, 10)
    for problem in (
        vortex(mesh, beta).problem,
        smooth(mesh, beta).problem,
        rock(mesh, beta, 5, 1),
    ):
        solver = fh.Solver(problem)
        solution, newton = solver.solve(AUTO, start=start), solver.solve()
        # A factor of 1/3 needs 17 steps for eight digits.
        assert solution.iterations <= 22
        assert fd.errornorm(newton.velocity, solution.velocity) < 1e-7 * fd.norm(newton.velocity)


@pytest.mark.parametrize("resistance", [1e-20, 1, 1e20])
@pytest.mark.parametrize("inertia", [0, 1e-20, 1, 1e20])
def test_the_rule_and_the_proved_stop_at_any_scale(resistance, inertia):
    given = {"force": (0, -1), "pressures": {3: 3, 4: 0}}
    problem = fh.Problem(unit_mesh(2, 4), resistance, inertia, **given)
    speed = column_speed(2, resistance, inertia)
    assert fh.solve(problem, AUTO, max_iterations=25).flow_rate(4) / speed == pytest.approx(1)
    try:
        proved = fh.solve(problem, AUTO, stop=fh.Proved(), max_iterations=40)
    except fh.ConvergenceError:
        assert inertia * speed > 1e9 * resistance  # the round-off of the drag over K_m is too large
    else:
        assert proved.flow_rate(4) / speed == pytest.approx(1)


@pytest.mark.parametrize("exponent", [0.5, 1.8, 3])
def test_the_rule_serves_a_law_of_ones_own(exponent, unoptimised):
    power = fd.Constant((exponent - 1) / 2)
    problem = fh.Problem(
        unit_mesh(2, 3), law=lambda u: u + 40 * fd.dot(u, u) ** power * u, pressures={1: 41, 2: 0}
    )
    start = filled(problem.mesh, [3, 1])
    assert fh.solve(problem, AUTO, start=start, max_iterations=30).flow_rate(2) == pytest.approx(1)


def varied_problems():
    mesh = unit_mesh(2, 4)
    x, y = fd.SpatialCoordinate(mesh)
    stirred = fh.Problem(mesh, 1 + x, 300, force=fd.as_vector([y * y, x]), pressures={1: 2, 3: 2})
    blocks = cells_in([np.linspace(0, 1, 4) ** 2] * 3).mesh
    return {
        "degree 2": replace(stirred, degree=2),
        "an inertia matrix": replace(stirred, inertia=fd.Constant([[900, 40], [40, 10]])),
        "an axis and a rate": replace(stirred, axisymmetric=True, pressures={3: 0}, rates={4: 1}),
        "blocks": fh.Problem(blocks, 0.5, 300, pressures={1: 9, 4: 0}),
        "no given pressure": smooth(unit_mesh(3, 2), 300).problem,
        "no inertia": replace(stirred, inertia=0),
    }


@pytest.mark.parametrize("name", varied_problems())
def test_the_proved_bound_is_above_the_distance_even_after_rough_linear_solves(name):
    problem = varied_problems()[name]
    exact = fh.solve(problem, stop=fh.Converged(1e-12)).velocity
    assert fh.solve(problem, AUTO, stop=fh.Proved()).iterations < 25

    def norm(field):
        return math.sqrt(fd.assemble(fd.dot(field, field) * problem.thickness * fd.dx))

    solver = fh.Solver(problem, options={"ksp_type": "cg", "pc_type": "jacobi"})
    for method in (AUTO, fh.Newton(), fh.Damped(0), fh.Damped(1e6)):
        for state in itertools.islice(solver.iterate(method, "zero", linear_tolerance=0.3), 4):
            bound = fh.Proved().watch(state)() * norm(state.velocity)
            assert 0 < norm(state.velocity - exact) <= bound


def test_the_proved_bound_is_attained_by_a_linear_flow():
    problem = fh.Problem(unit_mesh(2, 3), 4, force=(8, 0), pressures={1: 0, 2: 0})
    state = next(fh.Solver(problem).iterate(fh.Damped(12), "zero", linear_tolerance=1e-13))
    # The step reaches 8 / 16, and the solution is 8 / 4.
    assert fh.Proved().watch(state)() == pytest.approx((2 - 0.5) / 0.5)


def test_the_balanced_stop_with_the_proof_is_not_met_by_small_steps():
    solver = fh.Solver(vortex(unit_mesh(2, 8), 10).problem)
    proved = fh.Balanced(proved=True)
    assert solver.solve(fh.Damped(1e9), stop=fh.Balanced()).iterations == 1
    with pytest.raises(fh.ConvergenceError):
        solver.solve(fh.Damped(1e9), stop=proved, max_iterations=20)
    solution = solver.solve(fh.Damped(100), stop=proved)
    distance = fd.errornorm(solver.solve().velocity, solution.velocity)
    assert distance <= 1e-3 * fh.error_indicators(solution).discretisation_total()


def test_links_take_the_rule_and_the_proved_stop_refuses_them():
    leak = fh.Link(boundary=2, resistance=1, inertia=30, pressure=0)
    problem = fh.Problem(unit_mesh(2, 3), 1, 68, pressures={1: 100}, links={"leak": leak})
    assert fh.solve(problem, AUTO, max_iterations=22).link_flow_rate("leak") == pytest.approx(1)
    with pytest.raises(fh.InputError, match="no links: use Converged"):
        fh.solve(problem, stop=fh.Proved())


@pytest.mark.parametrize("method", [AUTO, fh.Damped(0, halving=True)])
@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_halved_steps_lower_the_energy_from_a_wild_start(method, size):
    problem = vortex(unit_mesh(2, 6), 1e4, degree=10).problem
    start = filled(problem.mesh, size * np.random.default_rng(0).normal(size=(72, 2)))
    cells, energies = Cellwise(problem), []

    def watch(state):
        energies.append(cells.energy(state.velocity.dat.data_ro))
        return fh.Proved().watch(state)() < 1e-6

    fh.solve(problem, method, start=start, stop=watch, max_iterations=70)
    assert (np.diff(energies) < 1e-10 * abs(energies[-1])).all()


def test_only_the_rule_halves_by_default():
    solver = fh.Solver(vortex(unit_mesh(2, 6), 1e4).problem)
    start = filled(solver.solve().problem.mesh, 1e-9)

    def shortest(method):
        return min(x.step_length for x in itertools.islice(solver.iterate(method, start), 30))

    assert shortest(fh.Damped(0)) == shortest(fh.Damped("auto", halving=False)) == 1
    assert shortest(fh.Damped(0, halving=True)) < 1


@pytest.mark.parametrize("curvature", [2 / 3, 4 / 3, 2, 1e3, 1e100])
def test_a_halved_step_meets_armijos_rule_on_a_parabola(curvature):
    length = halved_length(lambda t: curvature * t - 1)
    assert curvature * length**2 / 2 - length <= -length / 10
    assert length == 1 if curvature <= 4 / 3 else 0.7 < curvature * length < 1.5


@pytest.mark.parametrize("damping", ["fast", -1, math.nan, None])
def test_a_wrong_damping_is_named(damping):
    with pytest.raises(fh.InputError, match="finite and >= 0, or 'auto'"):
        fh.Damped(damping)


@pytest.mark.parametrize("number", [np.float32, np.array, fd.Constant])
def test_the_damping_may_be_any_kind_of_number(number):
    solver = fh.Solver(fh.Problem(unit_mesh(2, 3), 1, 2, pressures={1: 3, 2: 0}))
    assert solver.solve(fh.Damped(number(3.0))).history == solver.solve(fh.Damped(3)).history


def test_forms_on_blocks_are_refused():
    problem = fh.Problem(cells_in([np.linspace(0, 1, 3)] * 3).mesh, pressures={1: 3, 2: 0})
    with pytest.raises(fh.InputError, match="solve with assembly='auto'"):
        fh.Solver(problem, assembly="forms")
