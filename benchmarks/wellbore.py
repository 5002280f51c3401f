"""A well in the middle of a rectangle: as a case models it, and on a mesh of rings."""

from __future__ import annotations

import math
from dataclasses import dataclass

import firedrake as fd
import numpy as np

import forchheimer as fh

_AROUND, _OUTWARD = 192, 96


@dataclass(frozen=True)
class Rock:
    """Its sides are at the pressure 1, and its well at 0. Viscosity and density are 1."""

    lengths: tuple[float, ...]
    permeability: tuple[float, float]
    radius: float

    def modelled_rate(self, inertia: float) -> float:
        """In a grid of 21 × 21 blocks."""
        well = {"at": [x / 2 for x in self.lengths], "radius": self.radius, "pressure": 0}
        case = {
            "mesh": {"box": list(self.lengths), "cells": [21, 21]},
            "fluid": {"viscosity": 1, "density": 1},
            "medium": {
                "permeability": [f"{k!r} m^2" for k in self.permeability],
                "forchheimer": inertia,
            },
            "boundary": {"edge": {"where": "x > -1", "pressure": 1}},
            "well": {"centre": well},
            "solver": {"accuracy": 1e-5},
        }
        summary = fh.solve_case(fh.load_case(case)).summary
        return float(np.mean(summary["wells"]["centre"]["flow_rate_interval"]))

    def meshed_rate(self, inertia: float) -> float:
        resistance = np.diag(1 / np.array(self.permeability))
        problem = fh.Problem(self._quarter(), resistance, inertia, pressures={1: 0, 2: 1}, degree=2)
        interval = fh.error_bound(fh.solve(problem)).flow_rate(1)
        if not (interval.certified and interval.half_width < 1e-3 * interval.middle):
            raise RuntimeError(f"the meshed wellbore is no reference: {interval}")
        return 4 * interval.middle

    def inertia_for_half(self) -> float:
        """β½, with which the inertial drag of a radial flow takes half of the drop."""
        return 2 * self.radius * (2 * math.pi / self.modelled_rate(0)) ** 2

    def _quarter(self) -> fd.MeshGeometry:
        """Rings that grow in equal ratios, from the wall to the sides."""
        mesh = fd.RectangleMesh(_OUTWARD, _AROUND // 4, 1, 1)
        outward, around = mesh.coordinates.dat.data_ro.T.copy()
        # Half of the rays end on each side, so that one meets the corner.
        ends = np.minimum(2 * np.column_stack([1 - around, around]), 1) * self.lengths / 2
        # Near the well they are evenly spaced. Its polygon has the area of the circle.
        step, turns = 2 * math.pi / _AROUND, around * math.pi / 2
        radius = self.radius * math.sqrt(step / math.sin(step))
        turns += outward**2 * (np.arctan2(ends[:, 1], ends[:, 0]) - turns)
        distances = radius * (np.linalg.norm(ends, axis=1) / radius) ** outward
        mesh.coordinates.dat.data[:] = (distances * [np.cos(turns), np.sin(turns)]).T
        return mesh
