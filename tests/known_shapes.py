"""Seeded cases that are drawn with shapes, and whose answers have closed forms.

Each lies in a rectangle, with s along it and t across it, which is turned and moved at random. A
draw is its sections, and the exact values by their places in the summary.
"""

import math
from itertools import pairwise

import numpy as np
from helpers import column_speed

VISCOSITY, DENSITY, GRAVITY = 1e-3, 1000, 9.80665


class Frame:
    def __init__(self, random):
        self.length = 10 ** random.uniform(-1, 3)
        self.angle = random.choice([0, random.uniform(0, 2 * math.pi)])
        self.origin = random.choice([0, 3, 300]) * self.length * random.normal(size=2)
        self.axes = np.array([[math.cos(self.angle), math.sin(self.angle)]] * 2)
        self.axes[1] = -self.axes[0, 1], self.axes[0, 0]
        (x, y), rows = self.origin.tolist(), self.axes.tolist()
        #: As expressions.
        self.s, self.t = (f"({a!r} * (x - {x!r}) + {b!r} * (y - {y!r}))" for a, b in rows)

    def points(self, *pairs):
        return (self.origin + np.array(pairs) @ self.axes).tolist()

    def along(self, t):
        return {"line": self.points((0, t), (self.length, t))}

    def across(self, s, low, high):
        return {"line": self.points((s, low), (s, high))}

    def band(self, low, high):
        return {
            "polygon": self.points((0, low), (self.length, low), (self.length, high), (0, high))
        }

    def case(self, random, low, high, permeability):
        size = float(min(self.length, high - low) * random.uniform(0.2, 1))
        return {
            "mesh": {"outline": "whole", "size": size, "thickness": 1},
            "shape": {
                "whole": self.band(low, high),
                "start": self.across(0, low, high),
                "end": self.across(self.length, low, high),
            },
            "fluid": {"viscosity": VISCOSITY, "density": DENSITY},
            "medium": {"permeability": permeability},
            "solver": {"accuracy": "off", "degree": int(random.integers(1, 3))},
            **{key: {} for key in ("boundary", "fracture", "leakage", "observation")},
        }

    def with_section(self, case, s, low, high):
        case["shape"]["gate"] = self.across(s, low, high)
        case["observation"]["gate"] = {"direction": self.axes[0].tolist()}


def fracture(random, conductivity):
    """Its keys, for this permeability times aperture."""
    aperture = 10 ** random.uniform(-4, -2)
    return {"aperture": aperture, "permeability": f"{conductivity / aperture!r} m^2"}


def in_parallel(random):
    """The gradient is uniform, so fractures along it add their flows, and those across it none."""
    frame, k = Frame(random), 10 ** random.uniform(-14, -10)
    width, gradient = frame.length * random.uniform(0.2, 2), 10 ** random.uniform(1, 4)
    case, rate = frame.case(random, 0, width, k), width * k * gradient / VISCOSITY
    for number, t in enumerate(width * np.sort(random.uniform(0.05, 0.95, random.integers(1, 4)))):
        conductivity = k * width * 10 ** random.uniform(-2, 4)
        keys, a = fracture(random, conductivity), VISCOSITY / conductivity
        b = a**2 / gradient * random.choice([0, 0.3, 30])
        case["shape"][f"f{number}"] = frame.along(t)
        case["fracture"][f"f{number}"] = keys | {"forchheimer": b * keys["aperture"] ** 2 / DENSITY}
        rate += column_speed(gradient, a, b) if b else gradient / a
    case["shape"]["cross"] = frame.across(
        frame.length * random.uniform(0.2, 0.4), -width, 0.9 * width
    )
    case["fracture"]["cross"] = fracture(random, 100 * k * width)
    frame.with_section(case, 0.7 * frame.length, 0, width)
    case["boundary"] = {"start": {"pressure": gradient * frame.length}, "end": {"pressure": 0}}
    return case, {
        ("boundaries", "end", "flow_rate"): rate,
        ("observations", "gate", "flow_rate"): rate,
    }


def fed_fracture(random):
    """The rock feeds a fracture evenly, so its flow grows as q s / L, and p = f(s) + g |t|."""
    frame, k = Frame(random), 10 ** random.uniform(-14, -10)
    length, (below, above) = frame.length, (frame.length * random.uniform(0.1, 1, 2)).tolist()
    conductivity, mobility = k * length * 10 ** random.uniform(-1, 2), k / VISCOSITY
    keys, a = fracture(random, conductivity), VISCOSITY / conductivity
    q = 1e5 / (a * length)
    b = float(a / q * random.choice([0.3, 3, 30]))
    square, cube, g = a * q / (2 * length), b * q**2 / (3 * length**2), q / (2 * length * mobility)
    case, s = frame.case(random, -below, above, k), 0.6 * length
    case["shape"] |= {"f": frame.along(0), "floor": frame.along(-below), "roof": frame.along(above)}
    case["fracture"]["f"] = keys | {"forchheimer": b * keys["aperture"] ** 2 / DENSITY}
    case["source"] = {"rate": f"{2 * mobility * square!r} + {6 * mobility * cube!r} * {frame.s}"}
    case["boundary"] = {name: {"flux": -mobility * g} for name in ("floor", "roof")}
    case["boundary"]["end"] = {"pressure": f"{g!r} * abs({frame.t})"}
    frame.with_section(case, s, -below, above)
    highest, width = square * length**2 + cube * length**3, below + above
    return case, {
        ("boundaries", "start", "mean_pressure"): highest + g * (below**2 + above**2) / (2 * width),
        ("boundaries", "roof", "mean_pressure"): highest
        + g * above
        - square * length**2 / 3
        - cube * length**3 / 4,
        ("observations", "gate", "flow_rate"): q * s / length
        + width * mobility * (2 * square * s + 3 * cube * s**2),
    }


def layered(random):
    """The head is cos(ω s) Y(t), in bands that leak, with rivers and fractures between them."""
    frame, count = Frame(random), int(random.integers(2, 5))
    omega, weight = math.pi / (2 * frame.length), DENSITY * GRAVITY
    edges = np.r_[0, (frame.length * random.uniform(0.1, 0.5, count)).cumsum()].tolist()
    case, exact, s = frame.case(random, 0, edges[-1], 1e-11), {}, 0.55 * frame.length
    case["medium"]["regions"] = {}
    # Y, the flow against t for each unit of cos(ω s), and what flows along s for each ω sin(ω s).
    head, flow, lengthwise = 1.0, 0.0, 0.0
    for number, (low, high) in enumerate(pairwise(edges)):
        name, k = f"band{number}", 10 ** random.uniform(-12, -10)
        case["shape"][name], case["medium"]["regions"][name] = (
            frame.band(low, high),
            {"permeability": k},
        )
        conductivity = k * weight / VISCOSITY
        leakance = float(conductivity * omega**2 * random.choice([0, 0.3, 10]))
        kappa = math.sqrt(omega**2 + leakance / conductivity)
        cosh, sinh, slope = (
            math.cosh(kappa * (high - low)),
            math.sinh(kappa * (high - low)),
            flow / (conductivity * kappa),
        )
        integral = (head * sinh + slope * (cosh - 1)) / kappa
        head, flow = head * cosh + slope * sinh, conductivity * kappa * (head * sinh + slope * cosh)
        lengthwise += conductivity * integral
        case["observation"][name] = {}
        exact["observations", name, "mean_head"] = integral / (high - low) * 2 / math.pi
        if leakance:
            case["leakage"][name] = {"head": 0, "resistance": f"{1 / leakance!r} s", "region": name}
            exact["leakages", name, "flow_rate"] = leakance * integral / omega
        if high == edges[-1]:
            break
        case["shape"][line := f"line{number}"] = frame.along(high)
        strength, kind = 10 ** random.uniform(-1, 1.5), random.integers(3)
        if kind != 0:
            case["fracture"][line] = fracture(random, strength * k / omega)
            lengthwise += strength * conductivity / omega * head
            flow += strength * conductivity * omega * head
        if kind != 1:
            bed = conductivity * omega * 10 ** random.uniform(-1, 1)
            case["boundary"][line] = {"head": 0, "conductance": f"{bed!r} m/s"}
            exact["boundaries", line, "flow_rate"] = bed * head / omega
            exact["boundaries", line, "mean_head"] = head * 2 / math.pi
            flow += bed * head
    case["shape"]["roof"] = frame.along(edges[-1])
    case["boundary"] |= {
        "end": {"head": 0},
        "roof": {"flux": f"{-flow!r} * cos({omega!r} * {frame.s})"},
    }
    frame.with_section(case, s, 0, edges[-1])
    return case, exact | {
        ("boundaries", "end", "flow_rate"): lengthwise * omega,
        ("boundaries", "roof", "mean_head"): head * 2 / math.pi,
        ("observations", "gate", "flow_rate"): lengthwise * omega * math.sin(omega * s),
    }


KINDS = layered, fed_fracture, layered, in_parallel


def drawn(seed):
    return KINDS[seed % len(KINDS)](np.random.default_rng(seed))
