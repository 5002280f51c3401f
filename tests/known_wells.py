"""Seeded wells beside boundaries, contrasts and each other, solved by the method of images.

In the coordinates that make the rock isotropic, the domain is a strip that is open at the top. A
source has closed-form images across the strip. Along it, the two ends and the contrast reflect it
again and again. Each bore is an ellipse there, and a ring of sources inside it holds its pressure.
"""

import math
from dataclasses import dataclass

import numpy as np
from known_cases import KnownCase, logarithmic

MOBILITY, SOURCES = 1e-9, 48


@dataclass
class Strip:
    length: float
    height: float
    #: Where the mobility changes, and what it is on each side.
    contact: float
    mobilities: tuple[float, float]
    #: Of the left, the right and the bottom: 1 if it is sealed, and -1 if it is open.
    signs: tuple[int, int, int]

    def green(self, points, sources):
        """[point, source]: the drawdown for a unit rate. Points are complex numbers."""
        drawdowns = np.zeros((len(points), len(sources)))
        sides = (points.real > self.contact).astype(int)
        ends, side = (0, self.contact, self.length), int(sources[0].real > self.contact)
        x, y = points.real[:, None], points.imag[:, None]
        drawdowns[sides == side] = self._across(x - sources.real, y, sources.imag)[sides == side]
        # A ray has come a way to an end of its side, where it is reflected, and may pass.
        rays = [(1.0, np.abs(ends[side + end] - sources.real), side, end) for end in (0, 1)]
        while rays:
            strength, way, at, end = rays.pop()
            if abs(strength) * math.exp(-math.pi * way.min() / (2 * self.height)) < 1e-7:
                continue
            own, other = self.mobilities[at], self.mobilities[1 - at]
            reflected = self.signs[at] if at == end else (own - other) / (own + other)
            onward = [(reflected, at, 1 - end), (1 + reflected, 1 - at, end)]
            for share, into, next_end in onward[: 1 if at == end else 2]:
                is_in, width = sides == into, ends[into + 1] - ends[into]
                ways = way + np.abs(x[is_in] - ends[at + end])
                drawdowns[is_in] += share * strength * self._across(ways, y[is_in], sources.imag)
                rays.append((share * strength, way + width, into, next_end))
        return drawdowns / self.mobilities[side]

    def _across(self, way, y, source):
        """With all the images in the top and the bottom."""
        u, wave = np.pi * way / (4 * self.height), np.pi / (4 * self.height)

        def row(offset):
            return np.log(np.sinh(u) ** 2 + np.sin(wave * offset) ** 2)

        def pair(offset):
            return row(2 * self.height - offset) - row(offset)

        if self.signs[2] > 0:
            return (pair(y - source) + pair(y + source)) / (4 * np.pi)
        return (
            row(y + source) + row(2 * self.height - y - source)
            - row(y - source) - row(2 * self.height - y + source)
        ) / (4 * np.pi)  # fmt: skip


def beside(random):
    """Rock of up to 100:1, cells of up to 50:1, and neighbours from 1.3 to 300 radii away."""
    stretch = logarithmic(random, -2, 2) ** 0.25 if random.random() < 0.7 else 1.0
    height, radius = logarithmic(random, 1.5, 3), random.uniform(0.05, 0.3)
    length = height * random.uniform(2, 3)
    contrast = logarithmic(random, -3, 3) if random.random() < 0.6 else 1.0
    signs = tuple(random.choice([-1, 1], 3).tolist())
    strip = Strip(length, height, length * random.uniform(0.4, 0.6), (1, contrast), signs)
    box, contact = np.array([length * stretch, height / stretch]), strip.contact * stretch

    def gap(least=1.3):
        return radius * logarithmic(random, math.log10(least), 2.5)

    def is_clear(at, room):
        inside = min(*at, *(box - at), abs(at[0] - contact)) > 1.25 * radius
        return inside and all(math.dist(at, other) > room * radius for other in places)

    places, count = [], random.integers(2, 5)
    while len(places) < count:
        if places:
            turn = random.uniform(0, 2 * np.pi)
            at = places[0] + gap(2.5) * np.array([np.cos(turn), np.sin(turn)])
        else:
            at, axis = box * random.random(2), random.integers(2)
            line = random.choice([0, box[axis], *[contact] * 2 * (1 - axis)])
            at[axis] = line + random.choice([-1, 1]) * gap()
        if is_clear(at, 2.5):
            places.append(at)
    *places, point = places
    has_rates = random.random() < 0.5
    exact = _solved(strip, stretch, radius, places, point, has_rates)

    shape, across = logarithmic(random, -1.7, 1.7), random.uniform(2, 20)
    width = math.sqrt(box.prod()) / across
    cells = np.ceil(box / (width * np.array([shape, 1 / shape]) ** 0.5)).astype(int).tolist()
    rock = [
        f"{1e-3 * MOBILITY * k!r} * ({contrast!r} if x > {contact!r} else 1)"
        for k in (stretch**2, stretch**-2)
    ]
    edges = zip(("x < 1e-6", f"x > {box[0] - 1e-6}", "y < 1e-6"), signs, strict=True)
    where = " or ".join([f"y > {box[1] - 1e-6}", *(x for x, sign in edges if sign < 0)])
    drive = {"flow_rate": 1e-5} if has_rates else {"pressure": -1e5}
    sections = {
        "mesh": {"box": box.tolist(), "cells": cells},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": rock},
        "boundary": {"open": {"where": where, "pressure": 0}},
        "well": {
            f"w{n}": {"at": x.tolist(), "radius": radius} | drive for n, x in enumerate(places)
        },
        "observation": {"point": {"at": point.tolist()}},
    }
    if random.random() < 0.2:  # the same as a slab of one metre
        sections["mesh"] = {"box": [*box.tolist(), 1], "cells": [*cells, 1]}
        sections["medium"]["permeability"] = [*rock, rock[0]]
        sections["observation"]["point"]["at"].append(0.3)
    return KnownCase(sections, exact, 1e-5)


def _solved(strip, stretch, radius, places, point, has_rates):
    def stretched(at):
        return at[0] / stretch + 1j * at[1] * stretch

    # Joukowski's map takes circles to the bore, and to a confocal ellipse inside it.
    mean, half = radius * (1 / stretch + stretch) / 2, radius * (1 / stretch - stretch) / 2
    count = SOURCES * (3 if abs(half) > mean / 2 else 1)
    circle = np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
    inner = circle * max(0.7, abs(half / mean) ** 0.4)
    walls, rings = ([stretched(at) + mean * z + half / z for at in places] for z in (circle, inner))
    points = np.r_[np.concatenate(walls), stretched(point)]
    green = np.hstack([strip.green(points, ring) for ring in rings]) / MOBILITY
    members = np.repeat(np.eye(len(places)), count, axis=0)
    strengths = np.linalg.solve(green[:-1], members)  # for a unit drawdown in each well
    indices, drawdowns = members.T @ strengths, np.full(len(places), 1e5)
    if has_rates:
        drawdowns = np.linalg.solve(indices, np.full(len(places), 1e-5))
    key, values = ("pressure", -drawdowns) if has_rates else ("flow_rate", indices @ drawdowns)
    exact = {("wells", f"w{n}", key): value for n, value in enumerate(values)}
    return exact | {("observations", "point", "mean_pressure"): -green[-1] @ strengths @ drawdowns}
