"""The stop is right at any scale, and slow progress never passes for it."""

import itertools

import firedrake as fd
import numpy as np
import pytest
from helpers import column_speed

from forchheimer import ConvergenceError, Damped, Problem, error_bound, solve
from replication.numerics.cases import unit_mesh

SCALES = 1e-20, 1e-8, 1, 1e8, 1e20


@pytest.fixture(scope="module")
def mesh():
    return unit_mesh(2, 6)


@pytest.mark.parametrize("gravity", [0, 1])
@pytest.mark.parametrize(("resistance", "inertia"), list(itertools.product(SCALES, (0, *SCALES))))
def test_a_column_at_any_scale(mesh, resistance, inertia, gravity):
    given = {"resistance": resistance, "inertia": inertia, "force": (0, -gravity)}
    pumped = solve(Problem(mesh, **given, pressures={4: 0}, fluxes={3: -1}))
    assert pumped.flow_rate(4) == pytest.approx(1, rel=1e-7)
    assert np.abs(pumped.velocity.dat.data_ro - [0, 1]).max() < 1e-7
    assert pumped.mean_pressure(3) / (resistance + inertia + gravity) == pytest.approx(1, rel=1e-7)
    driven = solve(Problem(mesh, **given, pressures={3: 3, 4: 0}))
    speed = column_speed(3 - gravity, resistance, inertia)
    assert driven.flow_rate(4) / speed == pytest.approx(1, rel=1e-7)
    assert speed in error_bound(driven).flow_rate(4)


def test_slight_drag_under_gravity_is_not_taken_for_rest(mesh):
    problem = Problem(mesh, 1e-16, 1, force=(0, -1), pressures={2: 0}, fluxes={1: -1})
    solution = solve(problem)
    assert solution.flow_rate(2) == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize("overshoot", [1e4, 1e8, 1e12])
def test_a_wild_start_leaves_no_trace(mesh, overshoot):
    start = fd.Function(fd.VectorFunctionSpace(mesh, "DG", 0))
    start.dat.data_wo[:] = overshoot * np.random.default_rng(0).normal(size=start.dat.shape)
    solution = solve(Problem(mesh, 1, 2, pressures={1: 3, 2: 0}), start=start)
    assert np.abs(solution.velocity.dat.data_ro - [1, 0]).max() < 1e-8


def test_a_plain_function_stops_at_the_first_step_where_it_holds(mesh):
    problem, seen = Problem(mesh, 1, 2, pressures={1: 3, 2: 0}), []

    def is_near(iterate):
        seen.append(iterate.problem)
        return np.abs(iterate.velocity.dat.data_ro - [1, 0]).max() < 1e-3

    solution = solve(problem, Damped(5), stop=is_near)
    assert solution.converged
    assert seen == [problem] * solution.iterations
    assert solution.flow_rate(2) == pytest.approx(1, abs=1e-3)
    with pytest.raises(ConvergenceError, match="never returned True"):
        solve(problem, Damped(5), stop=is_near, max_iterations=solution.iterations - 1)
