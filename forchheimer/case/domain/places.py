"""Gives each of a case's wells, observations and sources its cells, on simplices or on blocks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.domain.blocks import NoBlocksError, cut_blocks, cuts_little
from forchheimer.case.domain.cuboids import Cuboid
from forchheimer.case.domain.fitting import Reshape, cuboids_of, fitted, foci_at_ends, foci_of
from forchheimer.case.domain.hollows import Hollow
from forchheimer.case.domain.observations import Observation, observations_of, squares_of
from forchheimer.case.domain.preparation import Domain
from forchheimer.case.domain.sources import Source, place_sources, spreading
from forchheimer.case.schema import CaseFile
from forchheimer.case.wells.planning import Well
from forchheimer.errors import InputError
from forchheimer.mesh.blocks import INACTIVE, Blocks, middles
from forchheimer.mesh.triangulation import Triangulation, divided, widened

# As tetrahedra, more than these take gigabytes.
_MANY_BLOCKS = 200_000


@dataclass(frozen=True, eq=False)
class Places:
    domain: Domain
    sources: tuple[Source, ...]
    wells: Mapping[str, Well]
    observations: Mapping[str, Observation]
    #: None on simplices.
    blocks: Blocks | None = None


def on_simplices(
    settings: CaseFile, domain: Domain, wells: Mapping[str, Well], reshape: Reshape
) -> Places:
    if not isinstance(domain.geometry, Triangulation):
        return Places(domain, (), {}, {})
    squares = squares_of(settings.observation)
    (domain, wells), cuboids = fitted(domain, wells, squares, reshape), cuboids_of(wells, squares)
    domain, sources = _with_sources(settings, domain)
    mesh = domain.geometry
    assert isinstance(mesh, Triangulation)

    centres = mesh.points[mesh.cells].mean(axis=1) if cuboids else mesh.points
    inside = [cuboid.cells_in(centres) for cuboid in cuboids]
    markers, widen = _divided(mesh.cell_markers, inside)
    mesh = replace(mesh, cell_markers=markers, regions=widen(mesh.regions))
    marked = {
        cuboid: (_kinds(markers[cells]), cuboid.misfit(mesh.points[mesh.cells[cells].ravel()]))
        for cuboid, cells in zip(cuboids, inside, strict=True)
        if len(cells)
    }
    domain = replace(domain, geometry=mesh, zones=widen(domain.zones))
    return _places(settings, Places(domain, widen(sources), wells, {}), squares, marked)


def on_blocks(
    settings: CaseFile, domain: Domain, wells: Mapping[str, Well], blocks: Blocks
) -> Places:
    """Raises `NoBlocksError` if the wells and the observations do not fit the block scheme."""
    if not isinstance(domain.geometry, Triangulation):
        return Places(domain, (), {}, {}, blocks)
    squares = squares_of(settings.observation)
    squares = squares if cuts_little(blocks, list(squares.values())) else {}
    for name, well in wells.items():
        if isinstance(well.shape, Hollow) or well.shape.axes is not None:
            reason = f"no block along x and y would be true to well.{name}"
            if blocks.markers.size > _MANY_BLOCKS:
                raise InputError(
                    f"{reason}, and on so many blocks its bore takes gigabytes to mesh. Move it to"
                    " the middle of a block, make its skin less negative, or set mesh.scheme to"
                    ' "simplices"'
                )
            raise NoBlocksError(reason)
    cuboids = cuboids_of(wells, squares)
    blocks = cut_blocks(blocks, cuboids, [*foci_of(wells, {}), *foci_at_ends(wells)])
    domain, sources = _with_sources(settings, domain)
    inside = [_blocks_in(cuboid, blocks) for cuboid in cuboids]
    markers, widen = _divided(blocks.markers.ravel(), inside)
    marked = {
        cuboid: (_kinds(markers[cells]), cuboid.misfit(_nearest_faces(cuboid, blocks)))
        for cuboid, cells in zip(cuboids, inside, strict=True)
        if len(cells)
    }
    mesh = replace(domain.geometry, regions=widen(domain.geometry.regions))
    domain = replace(domain, geometry=mesh, zones=widen(domain.zones))
    blocks = replace(blocks, markers=markers.reshape(blocks.markers.shape))
    return _places(settings, Places(domain, widen(sources), wells, {}, blocks), squares, marked)


def _with_sources(settings: CaseFile, domain: Domain) -> tuple[Domain, tuple[Source, ...]]:
    assert isinstance(domain.geometry, Triangulation)
    mesh, zones, sources = place_sources(
        settings.source.regions,
        domain.geometry,
        domain.zones,
        axisymmetric=settings.mesh.axisymmetric,
        thickness=settings.mesh.thickness or 1.0,
    )
    changes = domain.changes + spreading(sources)
    return replace(domain, geometry=mesh, zones=zones, changes=changes), sources


def _divided(markers: Indices, parts: list[Indices]) -> tuple[Indices, Callable[..., tuple]]:
    """Markers that no part shares with other cells, and a function that widens groups to them."""
    steps = []
    for cells in parts:
        markers, added = divided(markers, cells)
        steps.append(added)

    def widen(groups: tuple) -> tuple:
        for added in steps:
            groups = widened(groups, added)
        return groups

    return markers, widen


def _blocks_in(cuboid: Cuboid, blocks: Blocks) -> Indices:
    """The flat numbers of the active ones."""
    ends = zip(map(middles, blocks.faces), cuboid.low, cuboid.high, strict=True)
    indices = np.ix_(*(np.flatnonzero((low < x) & (x < high)) for x, low, high in ends))
    numbers = np.ravel_multi_index(indices, blocks.markers.shape)
    return np.asarray(numbers[blocks.markers[indices] != INACTIVE])


def _nearest_faces(cuboid: Cuboid, blocks: Blocks) -> Array:
    """The nodes that stand for its two corners."""
    pairs = zip(blocks.faces, cuboid.corners.T, strict=True)
    return np.array([faces[middles(faces).searchsorted(ends)] for faces, ends in pairs]).T


def _kinds(markers: Indices) -> tuple[int, ...]:
    return tuple(np.unique(markers).tolist())


def _places(
    settings: CaseFile,
    places: Places,
    squares: Mapping[str, Cuboid],
    marked: Mapping[Cuboid, tuple[tuple[int, ...], float]],
) -> Places:
    """Adds the blocks' markers, and the observations.

    `marked` has the markers of the cells in each cuboid, and their misfit to it.
    """
    wells, mesh, in_squares = dict(places.wells), places.domain.geometry, {}
    for name, well in places.wells.items():
        if isinstance(well.shape, Cuboid):
            markers, misfit = marked[well.shape]
            error = well.error._replace(viscous=well.error.viscous + misfit)
            wells[name] = replace(well, markers=markers, error=error)
    for name, square in squares.items():
        if square not in marked:
            raise InputError(f"observation.{name}: it holds no fluid: move it, or make it larger")
        in_squares[name] = Observation(marked[square][0], misfit=marked[square][1])
    assert isinstance(mesh, Triangulation)
    observations = observations_of(settings, mesh, in_squares, places.blocks)
    return replace(places, wells=wells, observations=observations)
