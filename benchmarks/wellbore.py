"""A well in the middle of a rectangle: spread over a block, and with its wall meshed.

The sides are at the pressure 1 and the well at 0. Viscosity and density are 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import firedrake as fd
import numpy as np

import forchheimer as fh

RADIUS = 0.1
_AROUND, _OUTWARD = 96, 48


def spread_rate(
    lengths: Sequence[float], permeability: Sequence[float], inertia: Any, **well: Any
) -> float:
    """In a grid of 21 × 21 blocks."""
    case = {
        "mesh": {"box": list(lengths), "cells": [21, 21]},
        "fluid": {"viscosity": 1, "density": 1},
        "medium": {"permeability": list(permeability), "forchheimer": inertia},
        "boundary": {"edge": {"where": "x > -1", "pressure": 1}},
        "well": {"w": {"at": [x / 2 for x in lengths], "radius": RADIUS, "pressure": 0, **well}},
        "solver": {"accuracy": 1e-4},
    }
    return float(
        np.mean(fh.solve_case(fh.load_case(case)).summary["wells"]["w"]["flow_rate_interval"])
    )


def meshed_rate(
    lengths: Sequence[float], permeability: Sequence[float], inertia: Any, radius: float = RADIUS
) -> float:
    """On rings that grow in equal ratios, from the wall to the sides."""
    mesh = fd.RectangleMesh(_OUTWARD, _AROUND // 4, 1, 1)
    outward, around = mesh.coordinates.dat.data_ro.T.copy()
    # A quarter will do. Half of its rays end on each side, so that one meets the corner.
    ends = np.minimum(2 * np.column_stack([1 - around, around]), 1) * lengths / 2
    reach, turns = np.linalg.norm(ends, axis=1), around * math.pi / 2
    # Near the well, the rays are evenly spaced. The polygon encloses as much as the circle.
    step = 2 * math.pi / _AROUND
    radius *= math.sqrt(step / math.sin(step))
    turns += outward**2 * (np.arctan2(ends[:, 1], ends[:, 0]) - turns)
    distances = radius * (reach / radius) ** outward
    mesh.coordinates.dat.data[:] = distances[:, None] * np.column_stack(
        [np.cos(turns), np.sin(turns)]
    )
    resistance = np.diag(np.reciprocal(permeability, dtype=float))
    problem = fh.Problem(
        mesh,
        resistance,
        np.diag(inertia) if np.ndim(inertia) else inertia,
        pressures={1: 0, 2: 1},
        degree=2,
    )
    interval = fh.error_bound(fh.solve(problem)).flow_rate(1)
    assert interval.certified
    assert interval.half_width < 3e-3 * interval.middle
    return 4 * interval.middle


def inertia_for_half(lengths: Sequence[float], permeability: Sequence[float]) -> float:
    """The c with which radial inertial drag takes half of the drop, and so halves the rate."""
    return (2 * math.pi) ** 2 * RADIUS * 2 / spread_rate(lengths, permeability, 0) ** 2
