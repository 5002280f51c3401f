"""A well that is far thinner than the mesh's cells, as a link that is spread over a block."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import ufl

from forchheimer.errors import InputError
from forchheimer.mesh.geometry import Markers
from forchheimer.physics.links import Link
from forchheimer.physics.problem import as_field
from forchheimer.physics.well_radii import radius_ratio


def well(
    region: int | Markers,
    *,
    sides: Sequence[float],
    radius: float,
    resistance: Any,
    inertia: Any = 0.0,
    skin: Any = 0.0,
    pressure: Any = None,
    rate: float | None = None,
    offset: Any = 0.0,
) -> Link:
    """A well along z, in the middle of a rectangular `region` with these `sides` in x and y.

    `resistance` and `inertia` are the rock's R and c. With Q for the rate over a unit of length,

        p - p_well = R Q / (2π) (ln(r₀ / r_w) + skin) + c |Q| Q / (2π)² (1 / r_w - 1 / r₁).

    Of a matrix, only the first two entries on the diagonal are used.
    """
    if not 0 < 2 * radius < min(sides):
        raise InputError(
            "a well's radius must be positive, and less than half of its block's sides"
        )
    area = sides[0] * sides[1]
    (along_x, along_y), inertias = _in_plan(resistance, "resistance"), _in_plan(inertia, "inertia")
    spread = ufl.ln(radius_ratio(sides, radius, along_y / along_x)) + skin
    # The block's own flow has the loss of a disc of the same area, from r₁ outward.
    inner_radius = math.sqrt(area / math.pi) / 1.2
    convergence = max(1 / radius - 1 / inner_radius, 0.0)
    return Link(
        region=region,
        resistance=area / (2 * math.pi) * ufl.sqrt(along_x * along_y) * spread,
        inertia=(area / (2 * math.pi)) ** 2 * convergence * sum(inertias) / 2,
        pressure=pressure,
        rate=rate,
        offset=offset,
    )


def _in_plan(coefficient: Any, name: str) -> tuple[Any, Any]:
    field = as_field(name, coefficient, (), (2, 2), (3, 3))
    return (field[0, 0], field[1, 1]) if field.ufl_shape else (field, field)
