"""Whether a value is possible, and whether it is plausible."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.schema_types import INFINITE_PERMEABILITY
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import Value
from forchheimer.errors import InputError, point_text
from forchheimer.pose.geometry import Geometry

_RANGES: dict[str, Callable[[Array], Any]] = {
    "finite": np.isfinite,
    "positive": lambda values: np.isfinite(values) & (values > 0),
    "zero or positive": lambda values: np.isfinite(values) & (values >= 0),
    "between 0 and 1": lambda values: (values > 0) & (values < 1),
    "above 0 and at most 1": lambda values: (values > 0) & (values <= 1),
}
_ALLOWED = {
    "viscosity": "positive",
    "density": "positive",
    "permeability": "positive",
    "forchheimer": "zero or positive",
    "resistance": "zero or positive",
    "conductance": "positive",
    "loss_coefficient": "zero or positive",
    "aperture": "positive",
    "porosity": "between 0 and 1",
    "particle_diameter": "positive",
    "sphericity": "above 0 and at most 1",
}
# From thin gases to bitumen, and up to rockfill. No slip of a unit makes a rock too tight.
_PLAUSIBLE = {
    "viscosity": (1e-6, 1e5, "Pa s"),
    "density": (1e-4, 2.5e4, "kg/m^3"),
    "permeability": (0.0, 1e-3, "m^2"),
    "aperture": (1e-9, 1.0, "m"),
    "particle_diameter": (1e-9, 1.5, "m"),
}
_ZERO_PERMEABILITY = (
    "Zero removes cells only where it holds in every direction, and ends at flat planes or at"
    " the cells' own facets: let the mesh follow its edge, or give a small value"
)


def check_value(value: Value, key: str, points: Array, geometry: Geometry) -> None:
    """Raise unless a number, every block of a grid, or a formula at `points` is possible.

    `key` is the value's place in the case. A value without a unit must be plausible in SI too.
    """
    name = key.rpartition(".")[2]
    if isinstance(value, Grid):
        values = value.blocks(geometry.dimension).ravel(order="F")
    else:
        values = sample(value, points, geometry)
    allowed = range_of(name)
    if not (holds := _RANGES[allowed](values)).all():
        first, where = int(holds.argmin()), ""
        if isinstance(value, Grid):
            where = f" (value {first + 1} of {value.path}, counted along x, y and z)"
        elif isinstance(value, Expression):
            where = f" at {point_text(points[first])}"
        bad = "NaN" if np.isnan(values[first]) else f"{values[first]:g}"
        hints = {"0": f". {_ZERO_PERMEABILITY}", "inf": f". {INFINITE_PERMEABILITY}"}
        hint = hints.get(bad, "") if name == "permeability" and key.startswith("medium") else ""
        raise InputError(f"it is {bad}{where}, and must be {allowed}{hint}")
    if getattr(value, "is_bare", False) and (absurdity := describe_absurd(name, values)):
        raise InputError(f"{absurdity}. Give its unit, even if that is the SI one")


def range_of(name: str) -> str:
    """Such as "positive", "zero or positive" or "finite", for the last part of a key."""
    return _ALLOWED.get(name, "finite")


def describe_absurd(name: str, values: Array) -> str | None:
    """A clause, if values in SI lie outside the range that real fluids and media have."""
    low, high, unit = _PLAUSIBLE.get(name, (-np.inf, np.inf, ""))
    for extreme in values[(values < low) | (values > high)][:1]:
        return (
            f"a number without a unit is in SI, and {extreme:.3g} {unit} is outside the usual range"
            f" of {low:g} to {high:g}"
        )
    return None


def check_form(value: Value, dimension: int) -> None:
    """Raise unless the value suits a mesh of this dimension."""
    if isinstance(value, Grid):
        value.axes(dimension)
    elif isinstance(value, Expression) and value.dimension > dimension:
        raise InputError("it uses z, but the mesh is 2D: use x and y")


def sample(value: Value, points: Array, geometry: Geometry) -> Array:
    """A number, a grid or a formula at these points, one a row."""
    check_form(value, geometry.dimension)
    if isinstance(value, Grid):
        return value.at(points, geometry.bounds)
    if isinstance(value, Expression):
        return np.asarray(value.at(points))
    return np.full(len(points), value)
