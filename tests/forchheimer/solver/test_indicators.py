import math

import firedrake as fd
import numpy as np
import pytest

from forchheimer import Balanced, Damped, Problem, Solver, data_oscillation, error_indicators, solve
from replication.numerics.cases import cell_means, smooth, unit_mesh, vortex
from replication.numerics.measures import cell_norms


def state_with(problem, velocity):
    state = next(Solver(problem).iterate(Damped(1), "zero"))
    state.velocity.interpolate(velocity)
    return state


def test_mass_indicator_on_two_triangles_by_hand():
    mesh = unit_mesh(2, 1)
    x, y = fd.SpatialCoordinate(mesh)
    problem = Problem(mesh, source=3, fluxes={2: 8 * y - 3}, pressures={1: 0})
    state = state_with(problem, fd.as_vector([fd.conditional(x > y, 5, 1), 2]))
    source = math.sqrt(2) * 3 * 0.5 ** (1 / 3)
    diagonal = math.sqrt(2) ** (2 / 3) * (4 / math.sqrt(2)) / 2
    # Each triangle has a sealed side with |u·n| = 2. The left is free; the right has g_h = 1.
    expected = source + diagonal + 2 + np.array([0, 5 - 1])
    assert np.sort(error_indicators(state).mass) == pytest.approx(expected)


def test_mass_indicator_in_3d_uses_the_diameter_of_a_face():
    state = state_with(Problem(unit_mesh(3, 1)), fd.Constant((1, 0, 0)))
    faces_across_x = 4
    assert error_indicators(state).mass.sum() == pytest.approx(
        faces_across_x * math.sqrt(2) ** (1 / 3) * 0.5 ** (1 / 3)
    )


def test_momentum_indicator_is_zero_as_printed_and_the_oscillation_of_f_reconciled():
    solver = Solver(vortex(unit_mesh(2, 10), 10, degree=10).problem)
    state = next(solver.iterate(Damped(10), linear_tolerance=1e-14))
    unprojected = error_indicators(state, project_force=False).momentum
    assert error_indicators(state).momentum.max() < 1e-11 * unprojected.max()
    assert unprojected == pytest.approx(data_oscillation(state)[0], abs=1e-10)
    change = fd.norm(state.velocity_change)
    assert error_indicators(state).linearisation_total == pytest.approx(change)


def test_the_balanced_stop_takes_the_first_step_that_meets_it():
    solution = solve(
        vortex(unit_mesh(2, 10), 10, degree=10).problem, Damped(10), stop=Balanced(1e-2)
    )
    found = error_indicators(solution)
    assert found.linearisation_total <= 1e-2 * found.discretisation_total()
    assert min(solution.history[:-1]) > 1e-2


def test_momentum_indicator_is_the_drag_that_the_cell_means_miss():
    problem = smooth(unit_mesh(2, 6), 10).problem
    state = next(Solver(problem).iterate(Damped(10), linear_tolerance=1e-14))
    missed = (
        problem.resistance - cell_means(problem.mesh, problem.resistance, 10)
    ) * state.velocity
    assert error_indicators(state).momentum == pytest.approx(
        cell_norms(problem.mesh, (missed, 2))[0]
    )
