"""The fields of a result, ready to be written or drawn."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from forchheimer.arrays import Array
from forchheimer.mesh.entities import Entities
from forchheimer.quadrature.polynomials import Points

#: Gives [*shape, point, cell]. The points' axis may have length 1.
PointField = Callable[[Points], Array]


@dataclass(frozen=True, eq=False)
class Shown:
    """In SI. It has at least "pressure", "velocity", "permeability" and "inertial share"."""

    cells: Entities
    degree: int
    at_points: Mapping[str, PointField]
    #: Each is [*shape, cell].
    on_cells: Mapping[str, Array]
    #: The x and y of a case's only well, along which a solid is cut.
    well: tuple[float, ...] | None = None
