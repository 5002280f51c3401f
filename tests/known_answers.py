"""Seeded problems whose flow rates and mean pressures are known exactly."""

import itertools
from dataclasses import dataclass

import firedrake as fd
import numpy as np
from firedrake import Constant, dot, grad, sin
from helpers import column_speed

from forchheimer import Damped, Newton, Problem, Solver
from forchheimer.physics.algebra import magnitude
from replication.numerics.cases import unit_mesh


@dataclass
class Known:
    problem: Problem
    #: By the name of a method of the bound, and its arguments.
    exact: dict
    #: At most ‖u - u_h‖₂, for any iterate.
    least_error: float = 0.0


def coarse_mesh(random, dimension, *, shaken):
    n = int(random.integers(1, 9 if dimension == 2 else 4))
    mesh = unit_mesh(dimension, n)
    if shaken:
        points = mesh.coordinates.dat.data
        points += random.uniform(-0.15, 0.15, points.shape) / n * (np.abs(points - 0.5) < 0.499)
    return mesh, n


class Layers:
    """Contrasts of up to 1e8, with inertia from none to dominant. The mesh may cut across them."""

    def __init__(self, random, dimension):
        follows = random.random() < 0.3
        self.mesh, n = coarse_mesh(random, dimension, shaken=not follows)
        inner = np.arange(1, n) / n if follows else np.sort(random.random(random.integers(1, 4)))
        self.ends = np.r_[0, inner, 1]
        self.widths, count = np.diff(self.ends), len(inner) + 1
        self.resistance = random.choice([3, 1e2, 1e4, 1e8]) ** random.random(count)
        self.inertia = random.choice([0, 1e-2, 1, 1e3, 1e8]) * 10 ** random.uniform(-1, 1, count)
        self.drop = 10 ** random.uniform(-2, 4)
        # Only the resistance along x matters to the answer.
        others = 10 ** random.uniform(-2, 2, dimension - 1)
        self.anisotropy = Constant(np.diag([1, *others])) if random.random() < 0.3 else 1

    def problem(self, axis, **given):
        def field(values):
            found = Constant(values[0])
            for start, value in zip(self.ends[1:-1], values[1:], strict=True):
                found = fd.conditional(fd.SpatialCoordinate(self.mesh)[axis] > start, value, found)
            return found

        resistance = field(self.resistance) * self.anisotropy
        return Problem(self.mesh, resistance, field(self.inertia), **given)


def in_series(random, dimension, degree):
    layers, gravity = Layers(random, dimension), random.choice([0, 0, 3.0, -0.5])
    drop, force = layers.drop, [gravity * layers.drop] + [0] * (dimension - 1)
    totals = layers.resistance @ layers.widths, layers.inertia @ layers.widths
    speed = column_speed(drop + force[0], *totals)
    slopes = force[0] - (layers.resistance + layers.inertia * speed) * speed
    pressures = drop + np.r_[0, np.cumsum(slopes * layers.widths)]
    drives = (
        {"pressures": {1: drop, 2: 0}},
        {"pressures": {2: 0}, "fluxes": {1: -speed}},
        {"pressures": {2: 0}, "rates": {1: -speed}},
    )
    exact = {
        ("flow_rate", 2): speed,
        ("mean_pressure", 1): drop,
        ("mean_pressure", 3): (pressures[1:] + pressures[:-1]) / 2 @ layers.widths,
    }
    return Known(layers.problem(0, force=force, degree=degree, **random.choice(drives)), exact)


def in_parallel(random, dimension, degree):
    layers = Layers(random, dimension)
    pairs = zip(layers.resistance, layers.inertia, strict=True)
    rate = [column_speed(layers.drop, *pair) for pair in pairs] @ layers.widths
    return _between_sides(random, layers, rate, degree=degree)


def well(random, _, degree):
    """Radial flow through layers. They need not trade fluid if c / R² is the same in all."""
    layers, radius = Layers(random, 2), 10 ** random.uniform(-3, 0)
    layers.mesh.coordinates.dat.data[:, 0] += radius
    layers.inertia = layers.inertia[0] * (layers.resistance / layers.resistance[0]) ** 2
    spread = np.log(1 + 1 / radius), 1 / radius - 1 / (1 + radius)
    pairs = zip(layers.resistance * spread[0], layers.inertia * spread[1], strict=True)
    rate = 2 * np.pi * ([column_speed(layers.drop, *pair) for pair in pairs] @ layers.widths)
    return _between_sides(random, layers, rate, degree=degree, axisymmetric=True)


def _between_sides(random, layers, rate, **more):
    drives = {"pressures": {1: layers.drop, 2: 0}}, {"pressures": {2: 0}, "rates": {1: -rate}}
    exact = {("flow_rate", 2): rate, ("mean_pressure", 1): layers.drop}
    return Known(layers.problem(1, **more, **random.choice(drives)), exact)


def wavy(random, dimension, given_sides, degree=1):
    """A problem, its u and the linear parts of u and p, which are all that the boundary sees."""
    mesh = coarse_mesh(random, dimension, shaken=True)[0]
    x = fd.SpatialCoordinate(mesh)
    matrix, offset, slope = (random.normal(size=(dimension,) * rank) for rank in (2, 1, 1))
    # With constants in place of numbers, all draws share their kernels.
    waves = [sin(Constant(np.pi * random.integers(1, 4)) * coordinate) for coordinate in x]
    stream = Constant(random.normal()) * waves[0] * waves[1]
    linear = dot(Constant(matrix), x) + Constant(offset)
    velocity = fd.as_vector([stream.dx(1), -stream.dx(0), 0][:dimension]) + linear
    pressure = dot(Constant(slope), x) + Constant(random.normal()) * np.prod(waves)
    rotation = np.linalg.qr(random.normal(size=(dimension, dimension)))[0]
    tensor = Constant(rotation * 10 ** random.uniform(-1.5, 1.5, dimension) @ rotation.T)
    resistance = tensor * (1.5 + sin(dot(Constant(random.normal(size=dimension)), x)))
    inertia = Constant(random.choice([0, 0.1, 10, 1e4]))
    sides = tuple(range(1, 2 * dimension + 1))
    given, others = sides[:given_sides], sides[given_sides:]
    problem = Problem(
        mesh,
        resistance,
        inertia,
        resistance * velocity + inertia * magnitude(velocity) * velocity + grad(pressure),
        fd.div(linear),
        pressures={given: pressure} if given else {},
        fluxes={others: dot(linear, fd.FacetNormal(mesh))} if others else {},
        degree=degree,
    )
    return problem, velocity, (matrix, offset, slope)


def manufactured(random, dimension, degree):
    problem, _, (matrix, offset, slope) = wavy(random, dimension, 2, degree)
    right, front = np.full((2, dimension), 0.5)
    right[0], front[1] = 1, 0
    exact = {("flow_rate", 2): (matrix @ right + offset)[0], ("mean_pressure", 3): slope @ front}
    return Known(problem, exact)


def watershed(random, dimension, degree):
    """A uniform source drains one way or both, and where the ways part the fluid stands still."""
    mesh, source = coarse_mesh(random, dimension, shaken=True)[0], 10 ** random.uniform(-1, 1)
    resistance, inertia = 10 ** random.uniform(-2, 2), 10 ** random.uniform(-2, 3)
    inflow = source * random.uniform(-1.5, 0.5)
    outflow = inflow + source
    cubes = abs(outflow) ** 3 - abs(inflow) ** 3
    given = resistance * (inflow + outflow) / 2 + inertia * cubes / (3 * source)
    problem = Problem(
        mesh, resistance, inertia, source=source, pressures={1: given, 2: 0}, degree=degree
    )
    return Known(problem, {("flow_rate", 2): outflow})


KINDS = in_series, in_parallel, well, manufactured, watershed


def drawn(seed, kinds=KINDS):
    """A problem, and an iterate. Half of them are a few steps from the start."""
    random = np.random.default_rng(seed)
    kind = kinds[seed % len(kinds)]
    is_slow = "manufactured" in kind.__name__
    dimension = 2 + (random.random() < (0.1 if is_slow else 0.4))
    known = kind(random, dimension, int(random.integers(1, 3)))
    if kind in KINDS[:3] and seed % 2:  # seen from the inlet, the other end is the tight one
        known.exact = {("flow_rate", 1): -known.exact["flow_rate", 2], **known.exact}
    solver = Solver(known.problem)
    if random.random() < 0.5:
        return known, solver.solve()
    method = Newton() if random.random() < 0.3 else Damped(10 ** random.uniform(-1, 4))
    steps = solver.iterate(method, random.choice(["zero", "darcy"]))
    return known, next(itertools.islice(steps, random.integers(3), None))
