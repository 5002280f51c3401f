"""Water in ground that drains, so that it has a free surface. See solver/seepage/."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import OutOfRangeError
from forchheimer.fem.cells import largest
from forchheimer.mesh.entities import Entities
from forchheimer.output.fields import PointField
from forchheimer.pose.domain.boundaries import is_the_rest
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.solver.seepage.solution import Seepage
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.liquid import Liquid

# The upward part of the normal of a surface that rain would fall on.
_FACING_UP = 0.2


class Drained(Liquid):
    def check(self, solution: Solution) -> None:
        assert isinstance(solution, Seepage)
        cells = solution.discrete.data.cells
        lacks = solution.at_corners(solution.load * (solution.levels < 0), cells).max(axis=0)
        if largest(cells.mesh, lacks) > 0:
            raise OutOfRangeError(
                f"the ground runs dry near {cells.place_of_largest(lacks)}, where a flux or a"
                " source takes water out. Take less, or give that boundary a `head` or"
                " `seepage = true`"
            )
        for name, section in self.case.settings.boundary.items():
            if section.flux and not (section.is_wall or "seepage" in section.model_fields_set):
                for place in _flooded(cells.boundary(self.case.boundaries[name].markers), solution):
                    raise OutOfRangeError(
                        f"boundary.{name}: the water table rises through it near {place}. If it is"
                        " the surface of the ground, add `seepage = true`, and the excess will run"
                        " off. To force the flux in, add `seepage = false`"
                    )
        self._require_no_forgotten_slope(solution)

    def pressure_of(self, potentials: Array) -> Array:
        """The slight suction of dry ground is only a means of solving."""
        return potentials.clip(0)

    def shown(self, fields: dict[str, PointField], solution: Solution) -> dict[str, PointField]:
        assert isinstance(solution, Seepage)
        cells = solution.discrete.data.cells

        def linear(values: Array) -> PointField:
            return Polynomial(1, solution.at_corners(values, cells)).at

        submergence = solution.signed_levels / np.linalg.norm(solution.discrete.uniform_force)
        return fields | {
            "saturation": linear((1 - solution.dryness).clip(0)),
            "submergence": linear(submergence),
        }

    def _require_no_forgotten_slope(self, solution: Seepage) -> None:
        """What no section names is sealed, which on a slope would dam up the water unnoticed."""
        if any(map(is_the_rest, sections := self.case.settings.boundary)):
            return
        facets = solution.discrete.data.cells.exterior()  # type: ignore[attr-defined]
        named = sum((self.case.boundaries[name].markers for name in sections), ())
        for place in _flooded(facets.where(~facets.have(named)), solution):
            raise OutOfRangeError(
                f"water presses from below on the boundary near {place}, which is sealed because no"
                " section names it. If it is open to the air, give it `seepage = true`. If it is"
                " meant to be sealed, add boundary.all.flux = 0"
            )


def _flooded(facets: Entities, solution: Seepage) -> Iterator[str]:
    """The place, if any, where the pressure is highest on wet facets that face upwards."""
    force = solution.discrete.uniform_force
    is_up = -force @ facets.normals() > _FACING_UP * np.linalg.norm(force)
    pressures = is_up * solution.at_corners(solution.levels, facets).min(axis=0)
    if largest(facets.mesh, pressures) > 1e-3 * largest(facets.mesh, solution.levels):
        yield facets.place_of_largest(pressures)
