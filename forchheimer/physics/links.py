"""A link joins the medium to something else, by the drag law in one dimension."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ufl import sqrt
from ufl.core.expr import Expr

from forchheimer.errors import InputError
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.markers import Boundary, markers_of

#: The data of a link that may vary in space.
LINK_FIELDS = "resistance", "inertia", "pressure", "offset"
# Keeps the flow differentiable where a link with a = 0 is at rest.
_TINY = 1e-200


@dataclass(frozen=True, eq=False, kw_only=True)
class Link:
    """A leaky boundary, a screen or a well. The flow q that leaves the medium through it obeys

        p - p_outside = a q + b |q| q.

    On a `boundary`, q is u·n. On interior facets, as under a river, it is the sum of u·n from both
    sides. In a `region` of cells, it is the rate for each unit of volume.
    Outside, either the `pressure` is given, or the total `rate` is and one pressure is unknown.
    With neither, the boundary is the two sides of a slit, and each side is the other's outside.

    - `boundary`: One of the mesh's facet markers, or several.
    - `region`: One of the mesh's cell markers, or several.
    - `resistance`: The coefficient a, as a number or a UFL expression. Two lists of the same
      length, here and in `inertia`, give as many paths in parallel, whose flows are added.
    - `inertia`: The coefficient b. Neither a nor b is negative, and one of them may be zero.
    - `pressure`: The pressure outside.
    - `rate`: The total flow out of the medium through the link. Injection is negative.
    - `offset`: It is added to the given or the unknown pressure at each point, as the weight of a
      well's fluid is.
    """

    boundary: Boundary | None = None
    region: int | Markers | None = None
    resistance: Any = 0.0
    inertia: Any = 0.0
    pressure: Any = None
    rate: Any = None
    offset: Any = 0.0

    def __post_init__(self) -> None:
        if (self.boundary is None) == (self.region is None):
            raise InputError("give a link either a `boundary` or a `region`")
        if self.pressure is not None and self.rate is not None:
            raise InputError("give a link either a `pressure` or a `rate`, and not both")
        if not self.has_outside and self.region is not None:
            raise InputError("a link in a region needs a `pressure` or a `rate`")

    @property
    def markers(self) -> Markers:
        """The mesh markers of the link's facets or cells."""
        at = self.region if self.boundary is None else self.boundary
        assert at is not None
        return markers_of(at)

    def elements(self, cells: Entities) -> Entities:
        """The link's facets or cells, among those of a mesh."""
        return (cells.boundary if self.region is None else cells.region)(self.markers)

    @property
    def has_outside(self) -> bool:
        return self.pressure is not None or self.rate is not None

    @property
    def is_screen(self) -> bool:
        """Whether each of its two sides is the other's outside."""
        return not self.has_outside

    @property
    def paths(self) -> list[tuple[Any, Any]]:
        """The a and the b of each path, once a `Problem` has made them fields."""
        if not self.resistance.ufl_shape:
            return [(self.resistance, self.inertia)]
        return list(zip(self.resistance, self.inertia, strict=True))

    @property
    def given_pressure(self) -> Any:
        """The part of p_outside that is known."""
        if not self.has_outside:
            return 0.0
        return self.offset if self.pressure is None else self.pressure + self.offset

    def flow_under(self, drop: Expr) -> Expr:
        """The q that this p - p_outside drives through all paths. It is the root of the law."""
        roots = (a + sqrt(a * a + 4 * b * abs(drop) + _TINY) for a, b in self.paths)
        return sum(2 * drop / root for root in roots)
