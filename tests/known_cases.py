"""Seeded case files whose answers are known exactly, with all that a reader could lose of them."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from helpers import column_speed
from scipy.integrate import quad, solve_ivp

VISCOSITY, DENSITY = 1e-3, 1e3
SIDES = (("left", "right"), ("bottom", "top"), ("front", "back"))


@dataclass
class KnownCase:
    sections: dict
    #: By name and key of the summary. Any part but "boundaries" comes before those.
    exact: dict
    #: The relative error of those values themselves.
    precision: float = 1e-13


def logarithmic(random, low, high):
    return float(10 ** random.uniform(low, high))


def box(random, dimension, *, shifted=True):
    """From a millimetre to ten kilometres long, and up to twenty times as long as wide."""
    scale = logarithmic(random, -3, 4)
    lengths = [scale * logarithmic(random, -0.65, 0.65) for _ in range(dimension)]
    origin = [
        scale * random.uniform(-30, 30) * (shifted and random.random() < 0.3) for _ in lengths
    ]
    cells = random.integers(1, 9 if dimension == 2 else 4, dimension).tolist()
    mesh = {"box": lengths, "cells": cells, "origin": origin}
    return {"mesh": mesh, "fluid": {"viscosity": VISCOSITY, "density": DENSITY}}, lengths, origin


def thin_intervals(random, length, thinnest):
    """The ends of one to three intervals that lie apart."""
    count = int(random.integers(1, 4))
    widths = [length / count / 2 * logarithmic(random, thinnest, 0) for _ in range(count)]
    starts = length / count * (np.arange(count) + random.uniform(0.02, 0.48, count))
    return [(float(start), float(start + w)) for start, w in zip(starts, widths, strict=True)]


def between(random, name, low, high):
    """A condition, in one of the ways that people write it."""
    return random.choice(
        [
            f"{low!r} < {name} < {high!r}",
            f"({name} >= {low!r} and {name} <= {high!r})",
            f"abs({name} - {(low + high) / 2!r}) < {(high - low) / 2!r}",
            f"max({low!r} - {name}, {name} - {high!r}) < 0",
        ]
    )


def inertia_for(random, permeability, gradient):
    """A β_F with which inertia is absent, slight or dominant."""
    speed = permeability * gradient / VISCOSITY
    return float(random.choice([0, 0.1, 30]) * gradient / (DENSITY * speed**2))


def thin_layers(random, dimension, _):
    """Fractures along the flow, in rock that may be impermeable, or barriers across it."""
    sections, lengths, origin = box(random, dimension)
    is_across, rock, drop = random.random() < 0.3, logarithmic(random, -16, -10), 1e5
    axis = 0 if is_across else int(random.integers(1, dimension))
    layers = [
        (low, high, rock * logarithmic(random, -6, 6))
        for low, high in thin_intervals(random, lengths[axis], -5)
    ]
    beta, area = inertia_for(random, rock, drop / lengths[0]), math.prod(lengths[1:])
    rock *= is_across or random.random() < 0.3
    formula = repr(rock)
    for low, high, k in layers:
        inside = between(random, "xyz"[axis], origin[axis] + low, origin[axis] + high)
        formula = f"{k!r} if {inside} else ({formula})"
    shares = [((high - low) / lengths[axis], k) for low, high, k in layers]
    shares += [(1 - sum(share for share, _ in shares), rock)] * (rock > 0)

    def speed(inverse):
        return column_speed(drop / lengths[0], VISCOSITY * inverse, DENSITY * beta)

    across = speed(sum(share / k for share, k in shares))
    along = sum(share * speed(1 / k) for share, k in shares)
    sections["medium"] = {"permeability": formula, "forchheimer": beta}
    sections["boundary"] = {"left": {"pressure": drop}, "right": {"pressure": 0}}
    # The ends of a layer are rounded, which changes a thin one's width.
    precision = 1e-15 * (1 + abs(origin[axis]) / lengths[axis]) / min(x for x, _ in shares)
    exact = {("right", "flow_rate"): area * (across if is_across else along)}
    return KnownCase(sections, exact, max(precision, 1e-13))


def slots(random, dimension, _):
    """Darcy flow from slots in the left wall. A cosine series gives their mean pressure."""
    sections, lengths, origin = box(random, dimension)
    k, flux, (length, height) = logarithmic(random, -16, -9), 1e-4, lengths[:2]
    ends = thin_intervals(random, height, -2.5)
    inside = " or ".join(between(random, "y", origin[1] + a, origin[1] + b) for a, b in ends)
    wall = f"x < {origin[0] + min(1e-6, 1e-4 * length)!r}"
    name, where = ("left", inside) if random.random() < 0.5 else ("slots", f"{wall} and ({inside})")
    sections["medium"] = {"permeability": k}
    sections["boundary"] = {name: {"where": where, "flux": -flux}, "right": {"pressure": 0}}
    waves, width = np.pi / height * np.arange(1, 300_000), sum(b - a for a, b in ends)
    integrals = sum(np.sin(waves * b) - np.sin(waves * a) for a, b in ends) / waves
    series = width**2 * length + 2 * (integrals**2 * np.tanh(waves * length) / waves).sum()
    exact = {
        ("right", "flow_rate"): flux * width * math.prod(lengths[2:]),
        (name, "mean_pressure"): flux * VISCOSITY / k * series / (height * width),
    }
    return KnownCase(sections, exact, 1e-10)


def split_inlet(random, dimension, _):
    """Uniform flow. An oblique line divides the inlet between a pressure and a flux."""
    sections, lengths, origin = box(random, dimension)
    k, drop = logarithmic(random, -16, -9), 1e5
    beta = inertia_for(random, k, drop / lengths[0])
    speed = column_speed(drop / lengths[0], VISCOSITY / k, DENSITY * beta)
    # A boundary of a few micrometres would not be much wider than the tolerance on x.
    first, last = (max(logarithmic(random, -4, -0.05), 2e-5 / lengths[1]) for _ in range(2))
    line = repr(origin[1] + first * lengths[1])
    if dimension == 3:
        line += f" + {(last - first) * lengths[1] / lengths[2]!r} * (z - {origin[2]!r})"
    wall = f"abs(x - {origin[0]!r}) < {min(1e-6, 1e-4 * lengths[0])!r}"
    sections["medium"] = {"permeability": k, "forchheimer": beta}
    sections["boundary"] = {
        "held": {"where": f"{wall} and y < {line}", "pressure": drop},
        "fed": {"where": f"{wall} and y > {line}", "flux": -speed},
        "right": {"pressure": 0},
    }
    share = first if dimension == 2 else (first + last) / 2
    exact = {
        ("held", "flow_rate"): -share * speed * math.prod(lengths[1:]),
        ("fed", "mean_pressure"): drop,
    }
    return KnownCase(sections, exact, 1e-14 * 30 / share)


def smooth_source(random, dimension, _):
    """A column with inertia, whose source may be a wave, a ramp, a narrow peak or a step."""
    sections, lengths, _ = box(random, dimension, shifted=False)
    length, k, inflow = lengths[0], logarithmic(random, -16, -9), 1e-4
    a, m, s = logarithmic(random, 0, 2), random.uniform(0.1, 0.9), f"(x / {length!r})"
    formula, integral = random.choice(
        [
            (f"{a!r} * exp(-{a!r} * {s})", lambda t: 1 - math.exp(-a * t)),
            (f"{a / 3!r} * cos({a / 3!r} * {s})", lambda t: math.sin(a / 3 * t)),
            (f"{a!r} / (1 + ({a!r} * ({s} - {m!r}))^2)", lambda t: math.atan(a * (t - m))),
            (f"{a!r} / cosh({a!r} * ({s} - {m!r}))^2", lambda t: math.tanh(a * (t - m))),
            (f"{a!r} if {s} > {m!r} else 0", lambda t: a * max(t - m, 0)),
            (f"1.5 * sqrt({s})", lambda t: t**1.5),
        ]
    )
    beta = inertia_for(random, k, VISCOSITY * inflow / k)
    strength = random.uniform(-3, 3)

    def speed(t):
        return inflow * (1 + strength * (integral(t) - integral(0)))

    def gradient(t):
        return (VISCOSITY / k + DENSITY * beta * abs(speed(t))) * speed(t)

    pieces = np.unique(np.r_[np.linspace(0, 1, 60), m])
    drop = length * quad(gradient, 0, 1, points=pieces[1:-1], epsabs=0, epsrel=1e-11, limit=999)[0]
    sections["medium"] = {"permeability": k, "forchheimer": beta}
    sections["source"] = {"rate": f"{strength * inflow / length!r} * ({formula})"}
    inlet = {"flux": -inflow} if random.random() < 0.5 else {"pressure": drop}
    sections["boundary"] = {"left": inlet, "right": {"pressure": 0}}
    exact = {
        ("right", "flow_rate"): speed(1) * math.prod(lengths[1:]),
        ("left", "mean_pressure"): drop,
    }
    return KnownCase(sections, exact, 1e-9)


def smooth_everywhere(random, dimension, _):
    """Darcy flow whose pressure is a product of waves, with the source and the fluxes for it."""
    sections, lengths, _ = box(random, dimension, shifted=False)
    k = [logarithmic(random, -13, -11) for _ in lengths]
    # Some are so short that the mesh hardly sees them.
    most = float(random.choice([5, 40]))
    waves = [random.uniform(0.3, most) / length for length in lengths]
    phases, axes = random.uniform(0, 6, dimension).tolist(), range(dimension)
    conductances = [1e5 * k[i] * waves[i] / VISCOSITY for i in axes]

    def product(sine_along=None):
        return " * ".join(
            f"{'sin' if i == sine_along else 'cos'}({waves[i]!r} * {'xyz'[i]} + {phases[i]!r})"
            for i in axes
        )

    def integral(but):
        return math.prod(
            (math.sin(waves[i] * lengths[i] + phases[i]) - math.sin(phases[i])) / waves[i]
            for i in axes
            if i != but
        )

    sections["medium"] = {"permeability": k}
    sections["source"] = {"rate": f"{float(np.dot(conductances, waves))!r} * {product()}"}
    sections["boundary"] = {
        side: {"flux": f"{sign * conductances[i]!r} * {product(i)}"}
        if i
        else {"pressure": f"1e5 * {product()}"}
        for i in axes
        for side, sign in zip(SIDES[i], (-1, 1), strict=True)
    }
    outflow = conductances[0] * math.sin(waves[0] * lengths[0] + phases[0]) * integral(0)
    exact = {
        ("right", "flow_rate"): outflow,
        ("bottom", "flow_rate"): -conductances[1] * math.sin(phases[1]) * integral(1),
        ("bottom", "mean_pressure"): 1e5 * math.cos(phases[1]) * integral(1) * lengths[1],
    }
    exact["bottom", "mean_pressure"] /= math.prod(lengths)
    return KnownCase(sections, exact, 1e-11)


def rotated_tensor(random, dimension, _):
    """Uniform Darcy flow, at an anisotropy of up to 1e8. The velocity is found in fractions."""
    sections, lengths, _ = box(random, dimension, shifted=False)
    rotation = np.linalg.qr(random.normal(size=(dimension, dimension)))[0]
    values = 1e-10 / logarithmic(random, 2, 8) ** np.r_[0, 1, random.integers(2)][:dimension]
    tensor = rotation * values @ rotation.T
    tensor = ((tensor + tensor.T) / 2).tolist()
    slope = 1e5 / lengths[0] * random.choice([*rotation.T, random.normal(size=dimension)])
    slope = slope.tolist()
    velocity = [
        float(-sum(Fraction(k) * Fraction(g) for k, g in zip(row, slope, strict=True))) / VISCOSITY
        for row in tensor
    ]
    pressure = " + ".join(f"{g!r} * {name}" for g, name in zip(slope, "xyz", strict=False))
    sections["medium"] = {"permeability": tensor}
    sections["boundary"] = {
        side: {"flux": sign * velocity[i]} if i else {"pressure": pressure}
        for i in range(dimension)
        for side, sign in zip(SIDES[i], (-1, 1), strict=True)
    }
    centre = np.array(lengths) / 2 * (np.arange(dimension) != 1)
    exact = {
        ("right", "flow_rate"): velocity[0] * math.prod(lengths[1:]),
        ("bottom", "mean_pressure"): float(centre @ slope),
    }
    return KnownCase(sections, exact)


def write_sector(path, radii, angles, order):
    """A part of a ring in Gmsh's format 2.2, with the groups "well" and "far"."""
    radii, angles = (
        np.interp(np.arange(order * (len(x) - 1) + 1) / order, np.arange(len(x)), x)
        for x in (radii, angles)
    )
    points = np.outer(radii, np.exp(1j * angles))
    node, elements = np.arange(points.size).reshape(points.shape) + 1, []

    def add(kind, tag, corners):
        pairs = zip(corners, corners[1:] + corners[:1], strict=True)
        middles = [tuple(np.add(a, b) // 2) for a, b in pairs][: 2 * len(corners) - 3]
        nodes = " ".join(str(node[at]) for at in corners + middles * (order - 1))
        elements.append(f"{len(elements) + 1} {kind + 7 * (order - 1)} 2 {tag} {tag} {nodes}")

    for j in range(0, len(angles) - 1, order):
        add(1, 1, [(0, j), (0, j + order)])
        add(1, 2, [(len(radii) - 1, j), (len(radii) - 1, j + order)])
        for i in range(0, len(radii) - 1, order):
            add(2, 3, [(i, j), (i + order, j), (i + order, j + order)])
            add(2, 3, [(i, j), (i + order, j + order), (i, j + order)])
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", "2"]
    lines += ['1 1 "well"', '1 2 "far"', "$EndPhysicalNames", "$Nodes", str(points.size)]
    lines += [f"{n} {x.real!r} {x.imag!r} 0" for n, x in enumerate(points.ravel().tolist(), 1)]
    lines += ["$EndNodes", "$Elements", str(len(elements)), *elements, "$EndElements", ""]
    path.write_text("\n".join(lines))
    return path.name


def curved_well(random, _, folder):
    """Radial flow in a sector, on a mesh of the first or the second order."""
    inner, ratio = logarithmic(random, -2, 1), logarithmic(random, 0.3, 1.5)
    count, k, drop = int(random.integers(4, 25)), logarithmic(random, -14, -10), 1e5
    angle = random.uniform(0.3, min(0.5 * count, 5))
    radii = inner * np.geomspace(1, ratio, random.integers(3, 9))
    order = int(random.integers(1, 3))
    name = write_sector(folder / "sector.msh", radii, np.linspace(0, angle, count + 1), order)
    beta = inertia_for(random, k, drop / inner)
    drags = VISCOSITY / k * math.log(ratio), DENSITY * beta * (1 - 1 / ratio) / inner
    sections = {
        "mesh": {"file": name},
        "fluid": {"viscosity": VISCOSITY, "density": DENSITY},
        "medium": {"permeability": k, "forchheimer": beta},
        "boundary": {"well": {"pressure": 0}, "far": {"pressure": drop}},
    }
    return KnownCase(sections, {("well", "flow_rate"): angle * column_speed(drop, *drags)})


def named_liquid(random, dimension, _):
    """A column with inertia or gravity, integrated from its outlet with CoolProp's properties."""
    from CoolProp.CoolProp import PropsSI

    sections, lengths, _ = box(random, dimension, shifted=False)
    name, temperature = random.choice(["Water", "n-Decane", "Ethanol"]), random.uniform(285, 340)
    k, length, drop = logarithmic(random, -15, -10), lengths[0], logarithmic(random, 3, 7.2)
    beta = inertia_for(random, k, drop / length)
    gravity = float(random.choice([0, 0, -0.3 * drop / (DENSITY * length)]))
    mass_flux = DENSITY * column_speed(drop / length, VISCOSITY / k, DENSITY * beta) / 4

    def rise(_, state):
        density, viscosity = (PropsSI(x, "P", state[0], "T", temperature, name) for x in "DV")
        drag = (viscosity / k + beta * mass_flux) * mass_flux / density
        return [length * (drag - density * gravity), 2e5 - state[0]]

    outlet = 2e5
    inlet, deficit = solve_ivp(rise, (0, 1), [outlet, 0], "DOP853", rtol=1e-11, atol=1e-7).y[:, -1]
    mass_rate = mass_flux * math.prod(lengths[1:])
    given = {"mass_rate": -mass_rate} if random.random() < 0.5 else {"pressure": float(inlet)}
    sections["fluid"] = {"name": str(name), "temperature": temperature}
    sections["medium"] = {"permeability": k, "forchheimer": beta}
    sections["source"] = {"force": [gravity, 0, 0][:dimension]}
    sections["boundary"] = {"left": given, "right": {"pressure": outlet}}
    exact = {
        ("right", "mass_rate"): mass_rate,
        ("left", "mean_pressure"): inlet,
        ("bottom", "mean_pressure"): outlet - deficit,
    }
    return KnownCase(sections, exact, 1e-9)


def named_gas(random):
    """A column or a well with inertia. The length over which the pressure falls is integrated."""
    from CoolProp.CoolProp import PropsSI

    name, temperature = random.choice(["CO2", "Methane", "Nitrogen"]), random.uniform(308, 380)
    high, k = logarithmic(random, 6.5, 7.5), logarithmic(random, -14, -12)
    low, length = high * random.uniform(0.1, 0.8), logarithmic(random, 0, 2)
    density, viscosity = (PropsSI(x, "P", high, "T", temperature, name) for x in "DV")
    flux = density * k * (high - low) / (viscosity * length) * logarithmic(random, -1.5, -0.5)
    beta = viscosity / (k * flux) * logarithmic(random, -0.5, 1.5)
    inner = length * logarithmic(random, -2, 0) if random.random() < 0.4 else None

    def stretch(pressure, place):
        density, viscosity = (PropsSI(x, "P", pressure, "T", temperature, name) for x in "DV")
        local = flux * (inner / (inner + place) if inner else 1)
        return density / ((viscosity / k + beta * local) * local)

    def beyond_reach(_, place):
        return place[0] - (reach * inner if inner else math.inf)

    reach, beyond_reach.terminal = logarithmic(random, 1, 4), True
    path = solve_ivp(
        stretch, (low, high), [0], "DOP853", events=beyond_reach, rtol=1e-10, atol=1e-12
    )
    high, length = float(path.t[-1]), float(path.y[0, -1])
    rate = flux * length / 4 * (2 * math.pi * inner if inner else 1)
    mesh = {"box": [length, length / 4], "cells": random.integers(1, 9, 2).tolist()}
    given = {"mass_rate": rate} if random.random() < 0.5 else {"pressure": low}
    sections = {
        "mesh": mesh | ({"origin": [inner, 0], "axisymmetric": True} if inner else {}),
        "fluid": {"name": str(name), "temperature": temperature},
        "medium": {"permeability": k, "forchheimer": beta},
        "boundary": {"left": given, "right": {"pressure": high}},
    }
    return KnownCase(sections, {("left", "mass_rate"): rate, ("left", "mean_pressure"): low}, 1e-7)


def screened_aquifer(random, dimension, _):
    """In heads: a leaky inlet, a screen on a plane that the mesh does not follow, and a square."""
    sections, lengths, origin = box(random, dimension)
    permeability, fall = logarithmic(random, -14, -9), lengths[0] * logarithmic(random, -3, 0)
    thickness = logarithmic(random, -2, 2) if dimension == 2 else 1
    sections["mesh"] |= {"thickness": thickness} if dimension == 2 else {}
    gravity = 9.81 if random.random() < 0.5 else 9.80665
    if gravity == 9.81:
        sections["source"] = {"force": [0] * (dimension - 1) + [-gravity]}
    weight, top = DENSITY * gravity, origin[-1] + 2 * lengths[-1]
    beta = inertia_for(random, permeability, weight * fall / lengths[0])
    linear, quadratic = VISCOSITY / permeability, DENSITY * beta
    bed = linear * lengths[0] * logarithmic(random, -3, 2)
    loss = (linear * lengths[0]) ** 2 / (weight * fall) * logarithmic(random, -3, 2)
    speed = column_speed(weight * fall, linear * lengths[0] + bed, quadratic * lengths[0] + loss)
    screen, observed, size = (
        random.uniform(0.5, 0.95),
        random.uniform(0.2, 0.3),
        min(lengths) * logarithmic(random, -3, -0.5),
    )
    at = [
        x + share * y for x, y, share in zip(origin, lengths, (observed, 0.4, 0.55), strict=False)
    ]
    sections["medium"] = {"permeability": permeability, "forchheimer": beta}
    sections["boundary"] = {
        "left": {"head": top + fall, "conductance": weight / bed},
        "plate": {
            "plane": {"x": origin[0] + screen * lengths[0]},
            "loss_coefficient": 2 * loss / DENSITY,
        },
        "right": {"head": top},
    }
    sections["observation"] = {"gauge": {"at": at, "size": size}}
    rate = speed * thickness * math.prod(lengths[1:])
    lost = (bed + (linear + quadratic * speed) * observed * lengths[0]) * speed / weight
    exact = {
        ("right", "flow_rate"): rate,
        ("observations", "plate", "flow_rate"): rate,
        ("observations", "gauge", "mean_head"): top + fall - lost,
    }
    return KnownCase(sections, exact, precision=1e-11)


KINDS = (
    thin_layers,
    slots,
    split_inlet,
    smooth_source,
    smooth_everywhere,
    rotated_tensor,
    curved_well,
    named_liquid,
    screened_aquifer,
    smooth_everywhere,
)


def drawn_case(seed, folder, *, is_plain=False):
    """Of either degree, and one in five to an accuracy, unless it is to have no such settings."""
    random = np.random.default_rng(seed)
    known = KINDS[seed % len(KINDS)](random, 2 + (random.random() < 0.3), folder)
    if is_plain:
        return known
    known.sections["solver"] = {"degree": int(random.integers(1, 3)), "accuracy": "off"}
    if random.random() < 0.2:
        known.sections["solver"]["accuracy"] = 0.01
        known.sections["adapt"] = {"max_vertices": 1500}
    return known
