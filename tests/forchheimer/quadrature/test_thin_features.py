"""A feature far thinner than a cell, at a random place, is never guaranteed away."""

import math

import firedrake as fd
import numpy as np
import pytest
from helpers import CAMPAIGN, column_speed
from known_answers import coarse_mesh

from forchheimer import Problem, error_bound, solve
from replication.numerics.cases import unit_mesh


def bump(random, coordinate):
    """A thin function of one coordinate whose integral is 1, and its centre."""
    centre, width = random.uniform(0.1, 0.9), 10 ** random.uniform(-6, -2)
    offset = (coordinate - centre) / width
    shapes = (
        fd.conditional(abs(offset) < 0.5, 1, 0),
        fd.conditional(fd.And(coordinate > centre - width / 2, offset < 0.5), 1, 0),
        fd.exp(-math.pi * offset**2),
        fd.max_value(1 - abs(offset), 0),
        (fd.tanh(5 * offset + 2.5) - fd.tanh(5 * offset - 2.5)) / 2,
    )
    return shapes[random.integers(len(shapes))] / width, centre


def barrier(random, mesh, x):
    speed = column_speed(1, 1 + 50, 3)
    problem = Problem(mesh, 1 + 50 * bump(random, x[0])[0], 3, pressures={1: 1, 2: 0})
    return problem, ("flow_rate", 2, speed), speed


def fracture(random, mesh, x):
    problem = Problem(mesh, 1 / (1 + 50 * bump(random, x[1])[0]), pressures={1: 1, 2: 0})
    return problem, ("flow_rate", 2, 51), None


def source(random, mesh, x):
    (along, centre), across = bump(random, x[0]), bump(random, x[1])[0]
    problem = Problem(mesh, source=along * across, pressures={1: 0, 2: 0})
    return problem, ("flow_rate", 2, centre), None


def inlet(random, mesh, x):
    problem = Problem(mesh, 2, pressures={2: 0}, fluxes={1: -bump(random, x[1])[0]})
    return problem, ("mean_pressure", 1, 2), None


def pressure(random, mesh, x):
    problem = Problem(mesh, 2, pressures={1: bump(random, x[1])[0], 2: 0})
    return problem, ("flow_rate", 2, 0.5), None


@pytest.mark.slow
@pytest.mark.drawn
@pytest.mark.parametrize("feature", [barrier, fracture, source, inlet, pressure])
@pytest.mark.parametrize(
    ("dimension", "seed"),
    [(2, seed) for seed in range(max(4, CAMPAIGN // 10))]
    + [(3, seed) for seed in range(max(1, CAMPAIGN // 30))],
)
def test_a_thin_feature_is_bounded_or_named(feature, dimension, seed):
    random = np.random.default_rng([dimension, seed, len(feature.__name__)])
    mesh = coarse_mesh(random, dimension, shaken=True)[0]
    problem, (kind, at, exact), speed = feature(random, mesh, fd.SpatialCoordinate(mesh))
    solution = solve(problem)
    bound = error_bound(solution)
    interval = getattr(bound, kind)(at)
    assert exact in interval or not interval.certified
    assert all("near (" in caveat for caveat in interval.caveats)
    if bound.guaranteed and speed:
        error = solution.velocity.dat.data_ro - speed * np.eye(dimension)[0]
        assert solution.discrete.norm(error.T[:, None], 2) <= bound.velocity_l2


def test_a_layer_with_straight_walls_is_resolved_and_certified():
    mesh = unit_mesh(2, 4)
    layer = fd.conditional(abs(fd.SpatialCoordinate(mesh)[1] - 0.37) < 5e-4, 1e-4, 1)
    solution = solve(Problem(mesh, layer, pressures={1: 1, 2: 0}))
    interval = error_bound(solution).flow_rate(2)
    assert interval.certified
    assert 0.999 + 10 in interval


def test_a_narrow_slot_carries_its_flow():
    mesh = unit_mesh(2, 4)
    slot = fd.conditional(abs(fd.SpatialCoordinate(mesh)[1] - 0.37) < 5e-4, -1e3, 0)
    solution = solve(Problem(mesh, pressures={2: 0}, fluxes={1: slot}))
    assert solution.flow_rate(2) == pytest.approx(1, rel=1e-9)
    interval = error_bound(solution).flow_rate(2)
    assert interval.certified
    assert (interval.low, interval.high) == pytest.approx((1, 1), rel=1e-9)


@pytest.mark.slow
def test_what_cannot_be_enclosed_is_not_guaranteed():
    mesh = unit_mesh(2, 2)
    resistance = 2 + fd.bessel_J(0, 5 * fd.SpatialCoordinate(mesh)[0])
    caveats = error_bound(solve(Problem(mesh, resistance, pressures={1: 1, 2: 0}))).caveats
    assert "cannot be enclosed" in caveats[0]
