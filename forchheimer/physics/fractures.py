"""A fracture is a sheet of facets that conducts along itself."""

from __future__ import annotations

from dataclasses import dataclass

from forchheimer.errors import InputError
from forchheimer.physics.links import Link


@dataclass(frozen=True, eq=False, kw_only=True)
class Fracture(Link):
    """A thin layer on some facets, across which the pressure is continuous. Put it among the links.

    Its flow q, for each unit of its width, lies in its plane and obeys

        a q + b |q| q = f - ∇p,

    with the parts of the problem's force f and of ∇p that lie in that plane. For an aperture w, and
    a filling with the coefficients R and c, a = R / w and b = c / w². Fractures that meet exchange
    fluid. A rim is sealed, unless it lies on a boundary with a pressure or a total rate.

    - `boundary`: One of the mesh's facet markers, or several. The facets may be interior.
    - `resistance`: The coefficient a, which is positive.
    - `inertia`: The coefficient b.
    """

    def __post_init__(self) -> None:
        if self.boundary is None or self.has_outside:
            raise InputError("give a fracture a `boundary`, and no `pressure` or `rate`")
        super().__post_init__()

    @property
    def is_screen(self) -> bool:
        return False
