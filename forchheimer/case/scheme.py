"""Chooses between the two schemes: blocks, or simplices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from forchheimer.case.domain.blocks import NoBlocksError, as_blocks
from forchheimer.case.domain.preparation import Domain
from forchheimer.case.fluids.fluid import Fluid
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import Value, values_in
from forchheimer.mesh.blocks import Blocks

# With fewer, degree 2 on tetrahedra reaches a given accuracy as soon, and compiles nothing.
_LEAST_BLOCKS = 100


def choose_blocks(
    settings: CaseFile, domain: Domain, fluid: Fluid, others: Sequence[tuple[str, Value]]
) -> tuple[Blocks | None, list[str]]:
    """The blocks, or None for simplices, and any warning. `others` lie outside [medium]."""
    if settings.mesh.scheme == "simplices" or not (settings.mesh.scheme or _is_rough(domain)):
        return None, []
    values = [*_values_in_the_medium(domain), *others]
    cuboids = [well.block for well in domain.wells.values()]
    cuboids += [x.square for x in domain.observations.values() if x.square]
    try:
        for reason in _obstacles(settings, domain, fluid, values):
            raise NoBlocksError(reason)
        grids = [value for _, value in values if isinstance(value, Grid)]
        return as_blocks(domain.geometry, domain.planes, cuboids, grids), []
    except NoBlocksError as reason:
        return None, [f"The case is solved on simplices, and not on blocks, because {reason}."]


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
    if any(source.spot for source in domain.sources):
        yield "it has a source at a point"
    for key, value in values:
        if key.startswith("boundary.") and key.endswith((".pressure", ".head")):
            is_affine = isinstance(value, Expression) and value.is_affine and not fluid.compressible
            if not (is_affine or isinstance(value, float)):
                yield f"{key} varies, and is not linear in x, y and z for a liquid of one density"
        elif isinstance(value, Expression) and not key.endswith(".where"):
            yield f"{key} is an expression"
