"""A well that is far thinner than the mesh's cells, as a link that is spread over a block."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import ufl
from ufl.core.expr import Expr

from forchheimer.errors import InputError
from forchheimer.mesh.entities import Markers
from forchheimer.physics.links import Link
from forchheimer.physics.problem import as_field
from forchheimer.physics.well_radii import mean_semi_axis, radius_ratio, uneven_draw

# In anisotropic rock, a fast flow is taken to be radial while ln(r / r_w) is below this times
# √ln(r₀ / r_w). That rule was fitted to meshed wellbores: see docs/explanation/well-model.md.
_RADIAL_REACH = 1.6
_LEAST_SKIN, _TINY = 1e-6, 1e-200


def well(
    region: int | Markers,
    *,
    sides: Sequence[float],
    radius: float,
    resistance: Any,
    inertia: Any = 0.0,
    skin: Any = 0.0,
    d_factor: Any = 0.0,
    pressure: Any = None,
    rate: float | None = None,
    offset: Any = 0.0,
) -> Link:
    """A well along z, in the middle of a rectangular `region` with these `sides` in x and y.

    `resistance` and `inertia` are the rock's R and c. With Q for the rate over a unit of length,

        p - p_well = R Q / (2π) (ln(r₀ / r_w) + skin + d_factor |Q|)
                     + c |Q| Q / (2π)² (1 / r_w - 1 / r₁).

    Of a matrix, only the first two entries on the diagonal are used. Give either the `pressure` in
    the well or its total `rate`, which is positive if it produces and negative if it injects.
    """
    if not 0 < 2 * radius < min(sides):
        raise InputError("a well's radius must be positive, and under half of its block's sides")
    area, fields = sides[0] * sides[1], {"resistance": resistance, "inertia": inertia}
    (resistance, anisotropy), (inertia, of_inertia) = (_in_plan(*x) for x in fields.items())
    # The inertial drag is isotropic in coordinates that are stretched by its metric.
    of_metric = of_inertia ** (2 / 3)
    spread = ufl.ln(radius_ratio(sides, radius, anisotropy))
    # The block's own flow has the loss of a disc of the same area, from r₁ outward.
    inner_radius = math.sqrt(area / math.pi) / 1.2
    convergence = ufl.max_value(1 / mean_semi_axis(radius, of_metric) - 1 / inner_radius, 0)
    # For the rate q for each unit of volume, Q = area q.
    a = area / (2 * math.pi) * resistance * (spread + skin + uneven_draw(spread + skin))
    in_rock = (area / (2 * math.pi)) ** 2 * inertia * convergence
    b = in_rock + area**2 / (2 * math.pi) * resistance * d_factor
    if isinstance(mismatch := anisotropy / of_metric, Expr):
        # By this share, the arithmetic mean of R exceeds the geometric one.
        excess = (mismatch**0.25 - mismatch**-0.25) ** 2 / 2
        reach = _RADIAL_REACH * ufl.sqrt(ufl.max_value(spread, 0))
        a, b = _two_paths(a, b, excess * reach / (spread + skin) * in_rock / (b + _TINY))
    return Link(region=region, resistance=a, inertia=b, pressure=pressure, rate=rate, offset=offset)


def wall(
    facets: Markers,
    *,
    radius: float,
    bore: float,
    girth: float,
    resistance: Any,
    inertia: Any,
    skin: Any,
    d_factor: Any,
) -> Link:
    """The link on the wall of a meshed hole of this `radius`, for a well of the radius `bore`.

    The coefficients are numbers or scalar fields. The law is that of `well`, with the hole's radius
    for both r₀ and r₁, and with Q = girth q for the flux q. A link must resist a little.
    """
    per_angle = girth / (2 * math.pi)
    a = resistance * per_angle * max(math.log(radius / bore) + skin, _LEAST_SKIN)
    b = per_angle**2 * (inertia * (1 / bore - 1 / radius) + 2 * math.pi * resistance * d_factor)
    return Link(boundary=facets, resistance=a, inertia=b, pressure=0.0)


def _two_paths(a: Expr, b: Expr, rise: Expr) -> tuple[Expr, Expr]:
    """Paths in parallel that act as a at low rates, and as (1 + rise) a and b at high ones.

    A slow flow favours the permeable direction. Inertia makes a fast one radial, so that it meets
    the arithmetic mean of R in place of the geometric one. The paths share out their flow likewise:
    as 1 + d to 1 - d when it is slow, and equally when it is fast.
    """
    d = ufl.sqrt(rise / (1 + rise))
    return ufl.as_vector([2 * a / (1 + d), 2 * a / (1 - d)]), ufl.as_vector([4 * b, 4 * b])


def _in_plan(name: str, coefficient: Any) -> tuple[Expr, Expr | float]:
    """The geometric mean of its values along x and y, and the one along y over that along x."""
    field = as_field(name, coefficient, (), (2, 2), (3, 3))
    if not field.ufl_shape:
        return field, 1.0
    return ufl.sqrt(field[0, 0] * field[1, 1]), (field[1, 1] + _TINY) / (field[0, 0] + _TINY)
