"""Chooses between blocks and simplices, and has all that differs in preparing a case for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import Value, values_in
from forchheimer.errors import about
from forchheimer.mesh.block_mesh import NoBlocksError, lattice
from forchheimer.mesh.blocks import Blocks, middles
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.domain.picking import FacePicker, Picker
from forchheimer.pose.domain.preparation import Domain, Outline
from forchheimer.pose.geometry import Box
from forchheimer.pose.places.blocks import blocks_of, fit_blocks
from forchheimer.pose.places.placing import Fitter
from forchheimer.pose.places.simplices import fit_simplices
from forchheimer.pose.ranges import sample

# With fewer, degree 2 on tetrahedra reaches a given accuracy as soon.
_LEAST_BLOCKS = 100
# As kz / kx.
_LEAST_VERTICAL = 1e-5

_Prepared = TypeVar("_Prepared")


@dataclass(frozen=True)
class Preparation:
    """What preparing a case needs to know of its scheme. Every other step is the same for both."""

    #: Makes a box's cells from its planes.
    cells_of: Callable[[Box, Sequence[Array]], MarkedMesh]
    #: Finds the facets on which a `where` holds.
    picker: type[Picker]
    #: Whether each cut runs through the whole mesh.
    cuts_whole_planes: bool
    fit: Fitter
    #: Gives `Case.blocks`.
    blocks_of: Callable[[Domain], Blocks | None]


_SIMPLICES = Preparation(Box.triangulated, Picker, False, fit_simplices, lambda _: None)
_BLOCKS = Preparation(Box.in_blocks, FacePicker, True, fit_blocks, blocks_of)


def with_scheme(
    outline: Outline,
    others: Sequence[tuple[str, Value]],
    prepare: Callable[[Preparation], _Prepared],
) -> tuple[_Prepared, list[str]]:
    """Prepares a case for its scheme. If blocks do not fit, it gets simplices and a warning.

    `others` are the case's values outside [medium], with their keys.
    """
    scheme, warnings = outline.settings.mesh.scheme, []
    if scheme == "blocks" or (not scheme and _prefers_blocks(outline)):
        try:
            for reason in _obstacles(outline, [*_values_in_the_medium(outline), *others]):
                raise NoBlocksError(reason)
            return prepare(_BLOCKS), []
        except NoBlocksError as reason:
            warnings = [f"The case is solved on simplices, and not on blocks, because {reason}."]
    return prepare(_SIMPLICES), warnings


def _prefers_blocks(outline: Outline) -> bool:
    """Whether the case is a solid box, whose permeability is rough or has next to no kz.

    It is rough if it changes from block to block, in plan or in section. With next to no kz, only
    on blocks can σ be level wherever fluid leaves.
    """
    if len(outline.planes) != 3 or outline.settings.water_table:
        return False
    given = outline.zones[0].permeability
    with about(outline.zones[0].keys["permeability"]):
        grids = [x for x in values_in(given) if isinstance(x, Grid)]
        if any(_count_distinct(grid) >= _LEAST_BLOCKS for grid in grids):
            return True
        if not isinstance(given, list):
            return False
        points = _samples(outline)
        across, along = (sample(given[k][k], points, outline.geometry) for k in (2, 0))
    return bool((across < _LEAST_VERTICAL * along).any())


def _samples(outline: Outline) -> Array:
    """Points of a box that has no cells yet. Unless it is plain, each of those will hold one."""
    if outline.is_plain:
        return outline.geometry.samples((0,))
    return lattice([np.r_[x[0], middles(x), x[-1]] for x in outline.planes])[0]


def _count_distinct(grid: Grid) -> int:
    """The number of a grid's blocks, once layers that are alike are merged along each axis."""
    blocks = grid.blocks(3)
    changes = (np.diff(blocks, axis=axis).swapaxes(0, axis).any(axis=(1, 2)) for axis in range(3))
    return int(np.prod([1 + along.sum() for along in changes]))


def _values_in_the_medium(outline: Outline) -> list[tuple[str, Value]]:
    return [
        (key, value)
        for zone in outline.zones
        for name, key in zone.keys.items()
        for value in values_in(getattr(zone, name))
    ]


def _obstacles(outline: Outline, values: Sequence[tuple[str, Value]]) -> Iterator[str]:
    """The reasons against blocks that show before the domain is prepared."""
    settings = outline.settings
    has_one_density = not settings.fluid.is_compressible
    if len(outline.planes) != 3:
        yield "its mesh is no three-dimensional box"
    if settings.water_table:
        yield "it has a water table"
    if settings.solver.degree == 2:
        yield "it asks for degree 2"
    if settings.adapt and not settings.accuracy:
        yield "it has [adapt] without an accuracy"
    if settings.fracture or any(x.plane and x.is_leaky for x in settings.boundary.values()):
        yield "it has a fracture or a leaky plane"
    if any(source.at for source in settings.source.regions.values()):
        yield "it has a source at a point"
    for key, value in values:
        if key.startswith("boundary.") and key.endswith((".pressure", ".head")):
            is_affine = isinstance(value, Expression) and value.is_affine and has_one_density
            if not (is_affine or isinstance(value, float)):
                yield f"{key} varies, and is not linear in x, y and z for a liquid of one density"
        elif isinstance(value, Expression) and not key.endswith(".where"):
            is_a_grid = key.startswith("medium.") and value.is_stepped
            yield from [f"{key} is an expression"] * (not is_a_grid)
    if any(section.where for section in settings.observation.values()):
        yield "it observes only a part of a section"
