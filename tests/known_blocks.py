"""Seeded problems on meshes of blocks, whose flow rates and mean pressures are known exactly."""

import itertools

import firedrake as fd
import numpy as np
from known_answers import Known
from scipy.integrate import quad
from scipy.optimize import brentq

from forchheimer import Link, Problem
from forchheimer.fem.cells import broken_field
from forchheimer.mesh.blocks import INACTIVE, Blocks
from forchheimer.mesh.extrusion import extrude
from forchheimer.mesh.hexahedra import Hexahedra


def uneven(random, most, least=1):
    """The faces of some blocks between 0 and 1."""
    sums = np.cumsum(10 ** random.uniform(0, 1, random.integers(least, most + 1)))
    return np.r_[0, sums / sums[-1]]


def cells_in(faces, markers=0):
    """A box whose sides have the markers 1 to 6."""
    markers = np.broadcast_to(markers, [len(along) - 1 for along in faces])
    sides = np.zeros((6, *markers.shape), dtype=int)
    for side in range(6):
        sides[side].swapaxes(0, side // 2)[-(side % 2)] = side + 1
    sides[:, markers == INACTIVE] = 0
    faces = tuple(faces)
    blocks = Blocks(faces, markers, sides, (1, 2, 3, 4, 5, 6), faces, faces)
    return Hexahedra.of(extrude(blocks, fd.COMM_WORLD))


class Turned:
    """The first axis of the arrays that it is given may be any of x, y and z."""

    def __init__(self, random, faces, markers=0):
        self.axes, self.shape = random.permutation(3), [len(along) - 1 for along in faces]
        self.order = np.argsort(self.axes)
        self.cells = cells_in([faces[axis] for axis in self.order], self._turned(markers))
        self.inlet, self.outlet = 2 * int(self.axes[0]) + 1, 2 * int(self.axes[0]) + 2

    def scalar(self, values):
        return broken_field(self.cells.mesh, self._on_cells(values)[None])

    def diagonal(self, entries):
        rows = np.array([self._on_cells(entries[axis]) for axis in self.order])
        return broken_field(self.cells.mesh, np.eye(3)[..., None, None] * rows[:, None])

    def _on_cells(self, values):
        return self.cells.of_blocks(self._turned(values)).astype(float)

    def _turned(self, values):
        return np.broadcast_to(values, self.shape).transpose(self.order)


def self_dual(random, dimension, degree):
    """If k(x, y) k(y, x) = 1, a square conducts as if k = 1 (Keller, 1964; Dykhne, 1971).

    Each layer has a multiple of that k, so no fluid crosses between layers. Some are inactive.
    """
    plan, layers = uneven(random, 6, 2), uneven(random, 3)
    noise = random.normal(0, random.choice([0.1, 1, 3]), (len(plan) - 1,) * 2)
    multiples = 10 ** random.uniform(-2, 2, len(layers) - 1)
    is_active = (random.random(len(multiples)) < 0.7) | (multiples == multiples[0])
    rock = Turned(random, (plan, plan, layers), np.where(is_active, 0, INACTIVE))
    resistance = np.exp(noise - noise.T)[..., None] / multiples
    across = 10 ** random.uniform(-2, 4, resistance.shape)
    drop, level = 10 ** random.uniform(-2, 4), random.choice([0, 1e3])
    rate = drop * (multiples * is_active) @ np.diff(layers)
    drives = (
        {"pressures": {rock.inlet: level + drop, rock.outlet: level}},
        {"pressures": {rock.outlet: level}, "rates": {rock.inlet: -rate}},
    )
    resistances = rock.diagonal([resistance, resistance, across])
    problem = Problem(rock.cells.mesh, resistances, **drives[random.integers(2)])
    exact = {("flow_rate", rock.outlet): rate, ("mean_pressure", rock.inlet): level + drop}
    return Known(problem, exact)


def fed_column(random, dimension, degree):
    """Slabs in series, each with its own R, c and source, and perhaps a leaky outlet."""
    faces = uneven(random, 5, 2)
    count = len(faces) - 1
    rock = Turned(
        random, (faces, uneven(random, 2), uneven(random, 2)), np.arange(count)[:, None, None]
    )
    resistance = random.choice([3, 1e2, 1e4]) ** random.random(count)
    inertia = random.choice([0, 1e-2, 1, 1e3]) * 10 ** random.uniform(-1, 1, count)
    source, inflow, weight = random.normal(0, 3, count), random.normal(), random.choice([0, 5.0])
    a, b = random.choice([0, 1]) * 10 ** random.uniform(-1, 2, 2)
    speeds = inflow + np.r_[0, np.cumsum(source * np.diff(faces))]

    def fall(slab, weigh):
        """∫ (A(u) - f) weigh(x) across a slab."""

        def integrand(x):
            u = np.interp(x, faces, speeds)
            return ((resistance[slab] + inertia[slab] * abs(u)) * u - weight) * weigh(x)

        ends = [faces[slab], faces[slab + 1]]
        if speeds[slab] * speeds[slab + 1] < 0:
            ends.insert(1, brentq(np.interp, *ends, (faces, speeds), xtol=1e-15))
        return sum(quad(integrand, *piece)[0] for piece in itertools.pairwise(ends))

    falls = [fall(slab, np.ones_like) for slab in range(count)]
    at_inlet = (a + b * abs(speeds[-1])) * speeds[-1] + sum(falls)
    drives = {"fluxes": {rock.inlet: -inflow}}, {"rates": {rock.inlet: -inflow}}, {}
    given = drives[drive := random.integers(3)] | {
        "pressures": {rock.inlet: at_inlet} if drive == 2 else {}
    }
    if a:
        given["links"] = {"bed": Link(boundary=rock.outlet, resistance=a, inertia=b, pressure=0)}
    else:
        given["pressures"][rock.outlet] = 0
    slabs = (x[:, None, None] for x in (resistance, inertia, source))
    resistances, inertias, sources = map(rock.scalar, slabs)
    force = weight * np.eye(3)[rock.axes[0]]
    exact = {
        ("flow_rate", rock.outlet): speeds[-1],
        ("mean_pressure", rock.inlet): at_inlet,
        ("region_pressure", 0): at_inlet - fall(0, lambda x: 1 - x / faces[1]),
    }
    return Known(Problem(rock.cells.mesh, resistances, inertias, force, sources, **given), exact)


def drained_column(random, dimension, degree):
    """A link fills the box, so p = p₀ cosh(m (1 - x)) / cosh(m), with m² = R / a."""
    rock = Turned(random, (uneven(random, 6), uneven(random, 2), uneven(random, 2)))
    resistance, m, drop = 10 ** random.uniform(-2, 2), random.uniform(0.2, 5), random.uniform(1, 9)
    rate = drop * m * np.tanh(m) / resistance
    outside = ({"pressure": 0}, {"rate": rate})[random.integers(2)]
    links = {"drain": Link(region=0, resistance=resistance / m**2, **outside)}
    problem = Problem(rock.cells.mesh, resistance, pressures={rock.inlet: drop}, links=links)
    exact = {
        ("link_flow_rate", "drain"): rate,
        ("mean_pressure", rock.outlet): drop / np.cosh(m),
        ("region_pressure", 0): drop * np.tanh(m) / m,
    }
    return Known(problem, exact | ({("link_pressure", "drain"): 0} if "rate" in outside else {}))


KINDS = self_dual, fed_column, self_dual, drained_column, fed_column
