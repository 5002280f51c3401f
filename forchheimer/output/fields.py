"""The fields of a result, ready to be written or drawn."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from forchheimer.arrays import Array
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.strokes import Stroke
from forchheimer.quadrature.polynomials import Points

#: Gives [*shape, point, cell]. The points' axis may have length 1.
PointField = Callable[[Points], Array]
#: The columns of a CSV file, by their headings.
Table = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Shown:
    """In SI. It has at least "pressure", "velocity", "permeability" and "inertial share"."""

    cells: Entities
    degree: int
    at_points: Mapping[str, PointField]
    #: Each is [*shape, cell].
    on_cells: Mapping[str, Array]
    #: An axis and a place on it: the upright plane through a case's only well, to cut a solid by.
    well: tuple[int, float] | None = None
    #: Gives the named groups, which only the pictures need.
    strokes: Callable[[], Sequence[Stroke]] = tuple
    #: By the name of a CSV file, its columns. Every rank has all rows.
    tables: Mapping[str, Table] = field(default_factory=dict)


def level_name(fields: Mapping[str, PointField]) -> str:
    """The field whose gradient drives the flow. Under gravity, that is not the pressure itself."""
    return next(x for x in ("head", "piezometric pressure", "pressure") if x in fields)
