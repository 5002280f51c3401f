"""Seeded case files for the block scheme, at any scale and contrast, whose answers are known."""

import math

import numpy as np
from helpers import column_speed
from known_cases import DENSITY, VISCOSITY, KnownCase, inertia_for, logarithmic

GRAVITY, GAS_CONSTANT = 9.81, 8.31446261815324


def saved(folder, name, values):
    """`values` are indexed [x, y, z]."""
    np.save(folder / f"{name}.npy", values.T)
    return {"file": f"{name}.npy", "shape": list(values.shape), "axes": "x y z"}


def driven_box(random, counts):
    """Up to a thousand times as wide as thick, and perhaps in a map's coordinates."""
    length, drop = logarithmic(random, -3, 5), logarithmic(random, -1, 7)
    lengths = [length, length * logarithmic(random, -1, 1), length * logarithmic(random, -3, 0)]
    is_on_a_map = length > 10 and random.random() < 0.5
    cells = (counts * random.integers(1, 3, 3)).tolist()
    mesh = {"box": lengths, "cells": cells, "origin": [5e5 * is_on_a_map, 6e6 * is_on_a_map, 0]}
    sections = {
        "mesh": mesh | {"scheme": "blocks"},
        "fluid": {"viscosity": VISCOSITY, "density": DENSITY},
        "boundary": {"left": {"pressure": 4 * drop}, "right": {"pressure": 3 * drop}},
    }
    if random.random() < 0.4:
        sections["source"] = {"force": [0, 0, -GRAVITY]}
        sections["boundary"] = {"left": {"head": drop / DENSITY / GRAVITY}, "right": {"head": 0}}
    return sections, lengths, drop


def self_dual(random, folder):
    """As in known_blocks.py, with ky stretched to suit a plan that is no square."""
    count, layers = random.integers(2, 7), random.integers(1, 5)
    sections, lengths, drop = driven_box(random, np.array([count, count, layers]))
    noise = random.normal(0, random.choice([0.3, 2, 5]), (count, count))
    means = logarithmic(random, -16, -11) * 10 ** random.uniform(-2, 2, layers)
    means[1:] *= random.random(layers - 1) < 0.7
    along = np.exp(noise - noise.T)[..., None] * means
    across = along * 10 ** random.uniform(-5, 0, along.shape)
    entries = along, along * (lengths[1] / lengths[0]) ** 2, across
    grids = [
        saved(folder, f"k{axis}", k) | {"unit": "m^2"}
        for axis, k in zip("xyz", entries, strict=True)
    ]
    sections["medium"] = {"permeability": grids}
    rate = means.mean() * drop / VISCOSITY * lengths[1] * lengths[2] / lengths[0]
    if "source" in sections or random.random() < 0.5:
        return KnownCase(sections, {("right", "flow_rate"): rate}, 1e-9)
    sections["fluid"] = {"viscosity": VISCOSITY, "molar_mass": 0.016, "temperature": 300}
    mean_density = 3.5 * drop * 0.016 / (GAS_CONSTANT * 300)
    return KnownCase(sections, {("right", "mass_rate"): mean_density * rate}, 1e-9)


def strata(random, folder):
    """With inertia, along the flow or across it. The scheme is exact, so round-off is tested."""
    counts, axis = random.integers(1, 7, 3), random.integers(3)
    sections, lengths, drop = driven_box(random, counts)
    k = logarithmic(random, -18, -12) * random.choice([3, 1e4, 1e9]) ** random.random(counts[axis])
    gradient = drop / lengths[0]
    # A larger value in a grid would be taken for a mark of missing data.
    beta = min(inertia_for(random, k.min(), gradient), 1e18) * 10 ** random.uniform(-1, 1, len(k))
    shape = np.where(np.arange(3) == axis, -1, 1)
    sections["medium"] = {
        "permeability": saved(folder, "k", k.reshape(shape)),
        "forchheimer": saved(folder, "beta", beta.reshape(shape)),
    }
    laws = np.array([VISCOSITY / k, DENSITY * beta]).T
    speeds = [column_speed(gradient, *law) for law in (laws if axis else [laws.mean(axis=0)])]
    rate = np.mean(speeds) * math.prod(lengths[1:])
    return KnownCase(sections, {("right", "flow_rate"): rate}, 1e-9)


def drawn_grid(seed, folder):
    """One in four is refined to an accuracy."""
    random = np.random.default_rng(seed)
    known = (self_dual, strata)[seed % 2](random, folder)
    known.sections["medium"]["saturated"] = True
    known.sections["solver"] = {"accuracy": "off"}
    if random.random() < 0.25:
        known.sections["solver"] = {"accuracy": 0.01}
        known.sections["adapt"] = {"max_vertices": 12_000}
    return known
