"""Chooses between the two schemes: blocks, or simplices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from forchheimer.case.domain.blocks import NoBlocksError, as_blocks
from forchheimer.case.domain.fitting import Reshape
from forchheimer.case.domain.places import Places, on_blocks, on_simplices
from forchheimer.case.domain.preparation import Domain
from forchheimer.case.fluids.fluid import Fluid
from forchheimer.case.ranges import sample
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import Value, values_in
from forchheimer.case.wells.planning import plan_wells

# With fewer, degree 2 on tetrahedra reaches a given accuracy as soon, and compiles nothing.
_LEAST_BLOCKS = 100
# As kz / kx.
_LEAST_VERTICAL = 1e-5


def with_scheme(
    settings: CaseFile,
    domain: Domain,
    fluid: Fluid,
    others: Sequence[tuple[str, Value]],
    reshape: Reshape,
) -> tuple[Places, list[str]]:
    """The places on blocks or on simplices, and any warning. `others` lie outside [medium]."""
    scheme, warnings = settings.mesh.scheme, []
    if scheme == "blocks" or (not scheme and (_is_rough(domain) or _has_sealed_layers(domain))):
        values = [*_values_in_the_medium(domain), *others]
        try:
            for reason in _obstacles(settings, domain, fluid, values):
                raise NoBlocksError(reason)
            grids = [value for _, value in values if isinstance(value, Grid)]
            blocks = as_blocks(domain.geometry, domain.planes, grids)
            wells = plan_wells(settings, domain, fluid, on_blocks=True)
            return on_blocks(settings, domain, wells, blocks), []
        except NoBlocksError as reason:
            warnings = [f"The case is solved on simplices, and not on blocks, because {reason}."]
    wells = plan_wells(settings, domain, fluid, on_blocks=False)
    return on_simplices(settings, domain, wells, reshape), warnings


def _has_sealed_layers(domain: Domain) -> bool:
    """Whether a box has next to no kz. Only on blocks can σ then be level wherever fluid leaves."""
    rows = domain.zones[0].permeability
    if len(domain.planes) != 3 or not isinstance(rows, list):
        return False
    points = domain.samples(domain.zones[0].markers)
    across, along = (sample(rows[k][k], points, domain.geometry) for k in (2, 0))
    return bool((across < _LEAST_VERTICAL * along).any())


def _is_rough(domain: Domain) -> bool:
    """Whether a box has a permeability that changes from block to block, in plan or in section."""
    permeabilities = (x for zone in domain.zones for x in values_in(zone.permeability))
    return len(domain.planes) == 3 and any(
        isinstance(x, Grid) and _count_distinct(x) >= _LEAST_BLOCKS for x in permeabilities
    )


def _count_distinct(grid: Grid) -> int:
    """Its blocks, once layers that are alike have been merged along each axis."""
    blocks = grid.blocks(3)
    changes = (np.diff(blocks, axis=axis).swapaxes(0, axis).any(axis=(1, 2)) for axis in range(3))
    return int(np.prod([1 + along.sum() for along in changes]))


def _values_in_the_medium(domain: Domain) -> list[tuple[str, Value]]:
    return [
        (key, value)
        for zone in domain.zones
        for name, key in zone.keys.items()
        for value in values_in(getattr(zone, name))
    ]


def _obstacles(
    settings: CaseFile, domain: Domain, fluid: Fluid, values: Sequence[tuple[str, Value]]
) -> Iterator[str]:
    if len(domain.planes) != 3:
        yield "its mesh is no three-dimensional box"
    if settings.solver.degree == 2:
        yield "it asks for degree 2"
    if settings.adapt and not settings.accuracy:
        yield "it has [adapt] without an accuracy"
    if any(source.at for source in settings.source.regions.values()):
        yield "it has a source at a point"
    for key, value in values:
        if key.startswith("boundary.") and key.endswith((".pressure", ".head")):
            is_affine = isinstance(value, Expression) and value.is_affine and not fluid.compressible
            if not (is_affine or isinstance(value, float)):
                yield f"{key} varies, and is not linear in x, y and z for a liquid of one density"
        elif isinstance(value, Expression) and not key.endswith(".where"):
            is_a_grid = key.startswith("medium.") and value.is_stepped
            yield from [f"{key} is an expression"] * (not is_a_grid)
    if any(section.where for section in settings.observation.values()):
        yield "it observes only a part of a section"
