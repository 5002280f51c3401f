"""Seeded problems with links and observations, whose answers are known exactly."""

from dataclasses import replace

import firedrake as fd
import numpy as np
from helpers import column_speed
from known_answers import Known, Layers, wavy

from forchheimer import Link, Problem, slit
from replication.numerics.cases import unit_mesh

SCREEN, SECTION, UPSTREAM, EVERYWHERE = 11, 12, 21, 22


def marked(mesh, facets=(), cells=()):
    """With markers on the facets and the cells at whose centres some conditions on x hold."""
    x, indicators = fd.SpatialCoordinate(mesh), {}
    for family, conditions in (("HDiv Trace", facets), ("DG", cells)):
        for marker, condition in dict(conditions).items():
            space = fd.FunctionSpace(mesh, family, 0)
            indicators[marker] = fd.Function(space).interpolate(fd.conditional(condition(x), 1, 0))
    return fd.RelabeledMesh(mesh, list(indicators.values()), list(indicators))


def on_plane(place, axis=0):
    return lambda x: abs(x[axis] - fd.Constant(place)) < 1e-9


def divided_mesh(random, dimension):
    """A screen, a section before it, and the region before that. Their nodes move only sideways."""
    n = int(random.integers(3, 8 if dimension == 2 else 5))
    section, screen = np.sort(random.choice(np.arange(1, n), 2, replace=False)) / n
    regions = {UPSTREAM: lambda x: x[0] < fd.Constant(section), EVERYWHERE: lambda x: x[0] > -1}
    planes = {SCREEN: on_plane(screen), SECTION: on_plane(section)}
    mesh = marked(unit_mesh(dimension, n), planes, regions)
    points = mesh.coordinates.dat.data
    is_free = np.abs(points - 0.5) < 0.499
    is_free[:, 0] &= np.abs(points[:, :1] - [section, screen]).min(axis=1) > 1e-9
    points += random.uniform(-0.15, 0.15, points.shape) / n * is_free
    return slit(mesh, SCREEN), section, screen


def coefficients(random, linear, quadratic):
    """a and b, from negligible to dominant beside those of a column. Either may be missing."""
    a, b = (x * 10 ** random.uniform(-3, 2) for x in (linear, quadratic))
    return [(a, b), (a, b), (a, 0), (0, b)][random.integers(4)]


def screened_column(random, dimension, degree):
    """Layers in series, with a screen between two leaky ends."""
    layers, gravity = Layers(random, dimension), random.choice([0, 0, 3.0, -0.5])
    layers.mesh, section, screen = divided_mesh(random, dimension)
    drop, weight = layers.drop, gravity * layers.drop
    totals = layers.resistance @ layers.widths, layers.inertia @ layers.widths
    scales = totals[0], totals[1] + totals[0] ** 2 / drop
    laws = {name: coefficients(random, *scales) for name in ("inlet", "screen", "outlet")}
    speed = column_speed(drop + weight, *np.sum([totals, *laws.values()], axis=0))
    losses = {name: (a + b * speed) * speed for name, (a, b) in laws.items()}
    slopes = weight - (layers.resistance + layers.inertia * speed) * speed

    def mean(end):
        """Of the pressure over x < end, without the screen's loss."""
        widths = np.diff(layers.ends.clip(max=end))
        pressures = drop - losses["inlet"] + np.r_[0, np.cumsum(slopes * widths)]
        return (pressures[1:] + pressures[:-1]) / 2 @ widths / end

    def link(name, boundary, **outside):
        return Link(boundary=boundary, resistance=laws[name][0], inertia=laws[name][1], **outside)

    drive = random.choice([{"pressure": drop}, {"rate": -speed}])
    links = {
        "inlet": link("inlet", 1, **drive),
        "screen": link("screen", SCREEN),
        "outlet": link("outlet", 2, pressure=0),
    }
    along = (1, 0.3, -0.2)[:dimension]
    exact = {
        ("link_flow_rate", "outlet"): speed,
        ("link_pressure", "inlet"): drop,
        ("mean_pressure", 2): losses["outlet"],
        ("region_pressure", UPSTREAM): mean(section),
        ("region_pressure", EVERYWHERE): mean(1) - losses["screen"] * (1 - screen),
        ("flow_across", SCREEN, along): speed,
        ("flow_across", SECTION, tuple(-x for x in along)): -speed,
    }
    force = [weight] + [0] * (dimension - 1)
    return Known(layers.problem(0, force=force, degree=degree, links=links), exact)


def leaky_aquifer(random, dimension, degree):
    """Darcy flow that leaks everywhere, so that the pressure is a hyperbolic cosine."""
    mesh, section, screen = divided_mesh(random, dimension)
    resistance, rate = 10 ** random.uniform(-2, 2), 10 ** random.uniform(-0.5, 0.8)
    outside, source = random.normal(size=2)
    leak = resistance / rate**2
    # The slit is a wall, so beyond it the source only leaks away. Before it, p = 1 at x = 0.
    level = outside + leak * source
    height = (1 - level) / np.cosh(rate * screen)

    def speed(x):
        return height * rate * np.sinh(rate * (screen - x)) / resistance

    leaked = speed(0) + source
    drive = random.choice([{"pressure": outside}, {"rate": leaked}])
    paths = random.choice(
        [{"resistance": leak}, {"resistance": [1.5 * leak, 3 * leak], "inertia": [0, 0]}]
    )
    links = {"leak": Link(region=EVERYWHERE, **paths, **drive)}
    exact = {
        ("link_flow_rate", "leak"): leaked,
        ("link_pressure", "leak"): outside,
        ("flow_rate", 1): -speed(0),
        ("region_pressure", UPSTREAM): level + leak * (speed(0) - speed(section)) / section,
        ("flow_across", SECTION, (1, 0, 0)[:dimension]): speed(section),
    }
    given = {"source": source, "pressures": {1: 1}, "degree": degree, "links": links}
    return Known(Problem(mesh, resistance, **given), exact)


def pumped_column(random, dimension, degree):
    """A well with a quadratic loss takes q = q₀ + q₁ x. The pressure in it is made to suit."""
    mesh, section, _ = divided_mesh(random, dimension)
    x, (a, b) = fd.SpatialCoordinate(mesh)[0], coefficients(random, 1, 1)
    resistance, inertia = 10 ** random.uniform(-1, 1, 2)
    mean, slope, through = random.normal(size=3)
    # The well is upstream of the section. Beyond that, the speed is the same all the way.
    left = fd.max_value(fd.Constant(section) - x, 0)
    taken = fd.Constant(mean) + fd.Constant(slope) * left
    speed = fd.Constant(through) + left * (taken + fd.Constant(mean)) / 2
    pumped = section * (mean + slope * section / 2)
    # With this force, the pressure is 0 downstream of the screen, and its loss upstream.
    force = (resistance + inertia * abs(speed)) * speed
    loss = (1 + 2 * abs(through)) * through
    offset = fd.Constant(loss) - (fd.Constant(a) + fd.Constant(b) * abs(taken)) * taken - 3
    drive = random.choice([{"pressure": 3}, {"rate": pumped}])
    links = {
        "well": Link(region=UPSTREAM, resistance=a, inertia=b, offset=offset, **drive),
        "screen": Link(boundary=SCREEN, resistance=1, inertia=2),
    }
    problem = Problem(
        mesh,
        resistance,
        inertia,
        fd.as_vector([force] + [0] * (dimension - 1)),
        pressures={2: 0},
        fluxes={1: -through - pumped},
        degree=degree,
        links=links,
    )
    exact = {
        ("link_flow_rate", "well"): pumped,
        ("link_pressure", "well"): 3,
        ("mean_pressure", 1): loss,
        ("flow_rate", 2): through,
        ("flow_across", SECTION, (1, 0, 0)[:dimension]): through,
    }
    return Known(problem, exact)


def leaky_manufactured(random, dimension, degree):
    """A wavy flow. One side leaks through a resistance that varies, to a pressure that suits."""
    problem, velocity, (matrix, offset, slope) = wavy(random, dimension, 2, degree)
    (pressure,), x = problem.pressures.values(), fd.SpatialCoordinate(problem.mesh)
    a, b = map(fd.Constant, coefficients(random, 1, 1))
    a = a * fd.conditional(x[1] < fd.Constant(random.random()), 1, 5 + x[1])
    outside = pressure - (a + b * abs(velocity[0])) * velocity[0]
    links = {"side": Link(boundary=2, resistance=a, inertia=b, pressure=outside)}
    right = np.array([1, 0.5, 0.5][:dimension])
    exact = {("flow_rate", 2): (matrix @ right + offset)[0], ("mean_pressure", 2): slope @ right}
    return Known(replace(problem, pressures={1: pressure}, links=links), exact)


def skinned_well(random, _, degree):
    """Radial flow through a skin, or flow along the axis through a plate that reaches it."""
    mesh, resistance, inertia = divided_mesh(random, 2)[0], *10 ** random.uniform(-1, 1, 2)
    a, b = coefficients(random, 1, 1)
    if random.random() < 0.5:
        speed = column_speed(1, resistance + a, inertia + b)
        rate, ends, links = np.pi * speed, (3, 4), {}
    else:
        mesh, radius = unit_mesh(2, int(random.integers(1, 6))), 10 ** random.uniform(-2, 0)
        mesh.coordinates.dat.data[:, 0] += radius
        linear = resistance * np.log(1 + 1 / radius) + a / radius
        quadratic = inertia * (1 / radius - 1 / (1 + radius)) + b / radius**2
        rate, ends, links = 2 * np.pi * column_speed(1, linear, quadratic), (2, 1), {}
    drive = random.choice([{"pressure": 0}, {"rate": rate}])
    links["skin"] = Link(boundary=ends[1], resistance=a, inertia=b, **drive)
    given = {"pressures": {ends[0]: 1}, "degree": degree, "axisymmetric": True, "links": links}
    exact = {("link_flow_rate", "skin"): rate, ("link_pressure", "skin"): 0}
    return Known(Problem(mesh, resistance, inertia, **given), exact)


def closed_pattern(random, dimension, degree):
    """Nothing fixes the level. A rate enters at one end, and a well takes it from everywhere."""
    mesh, section, screen = divided_mesh(random, dimension)
    resistance, rate, leak, loss = 10 ** random.uniform(-1, 1, 4)
    # The screen adds its loss at once, and the offset gives it back, so that p - offset is smooth.
    decay = np.sqrt(resistance / leak)

    def speed(x):
        return rate * np.sinh(decay * (1 - x)) / np.sinh(decay)

    jump, x = loss * speed(screen), fd.SpatialCoordinate(mesh)[0]
    offset = fd.conditional(x < fd.Constant(screen), fd.Constant(jump), 0)
    links = {
        "well": Link(region=EVERYWHERE, resistance=leak, rate=rate, offset=offset),
        "screen": Link(boundary=SCREEN, resistance=loss),
    }
    level = -leak * rate - jump * screen
    exact = {
        ("link_pressure", "well"): level,
        ("region_pressure", UPSTREAM): level + jump + leak * (rate - speed(section)) / section,
        ("flow_across", (SECTION, SCREEN), (1, 0, 0)[:dimension]): speed(section) + speed(screen),
    }
    return Known(Problem(mesh, resistance, fluxes={1: -rate}, degree=degree, links=links), exact)


def hidden_pressure(random, dimension, degree):
    """A given pressure that is 0 at every node, beside a leak. Only its mean drives a net flow."""
    n, decay = int(random.integers(1, 4)), 10 ** random.uniform(0, 4)
    mesh = marked(unit_mesh(dimension, n), cells={EVERYWHERE: lambda x: x[0] > -1})
    hidden = fd.sin(fd.Constant(np.pi * n * degree) * fd.SpatialCoordinate(mesh)[1]) ** 2
    links = {"leak": Link(region=EVERYWHERE, resistance=decay**-2, pressure=0)}
    exact = {
        ("link_flow_rate", "leak"): decay * np.tanh(decay) / 2,
        ("region_pressure", EVERYWHERE): np.tanh(decay) / decay / 2,
    }
    # The discrete velocity is 0, and the exact one is at least the part that the mean drives.
    least_error = np.sqrt((decay * np.tanh(decay) - decay**2 * (1 - np.tanh(decay) ** 2)) / 8)
    return Known(
        Problem(mesh, pressures={1: hidden}, degree=degree, links=links), exact, least_error
    )


KINDS = (
    hidden_pressure,
    closed_pattern,
    screened_column,
    leaky_aquifer,
    pumped_column,
    leaky_manufactured,
    skinned_well,
)
