"""The radii between which a well index accounts for the flow. They take numbers, arrays or UFL.

Anisotropic rock is isotropic in the coordinates x / s and y s, where s = (kx / ky)^(1/4).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

# The geometric mean distance of a rectangle from itself, over the sum of its sides (Maxwell, 1872).
# It varies from 0.2231 to 0.2237 with the rectangle's shape.
_MEAN_DISTANCE = 0.2235


def radius_ratio(sides: Sequence[float], radius: float, anisotropy: Any) -> Any:
    """r₀ / r_w in those coordinates, where the `anisotropy` is kx / ky.

    A source that is spread evenly over a block has, on average over the block, the pressure that a
    line source has at r₀.
    """
    stretch = anisotropy**0.25
    mean_distance = _MEAN_DISTANCE * (sides[0] / stretch + sides[1] * stretch)
    return mean_distance / mean_semi_axis(radius, anisotropy)


def mean_semi_axis(radius: float, anisotropy: Any) -> Any:
    """In those coordinates the well is an ellipse, which acts as a circle of this radius."""
    return radius * (anisotropy**0.25 + anisotropy**-0.25) / 2


def uneven_draw(link: Any) -> Any:
    """What to add to `link`, which is ln(r₀ / r_w) + skin, for a source that is not quite even.

    A well draws more where its block's pressure is higher, which eases the flow a little. This was
    fitted to the integral equation on a square, and is within 0.0004 / link² of it.
    """
    return 0.0242 / (abs(link) + 0.148)
