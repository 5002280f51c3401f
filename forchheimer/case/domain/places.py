"""Makes the mesh follow a case's wells, observations and sources, and marks the place of each."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.domain.blocks import NoBlocksError, cut_blocks, cuts_little
from forchheimer.case.domain.cuboids import ON_A_FACE, Cuboid, cut_to_cuboids
from forchheimer.case.domain.grading import Focus, graded, graded_planes, squared
from forchheimer.case.domain.hollows import Hollow, cut_to_walls, hollowed, open_facets
from forchheimer.case.domain.ledger import Ledger, Revision
from forchheimer.case.domain.observations import Observation, observations_of, squares_of
from forchheimer.case.domain.preparation import Domain
from forchheimer.case.domain.sources import Source, place_sources, spreading
from forchheimer.case.geometry import Box
from forchheimer.case.schema import CaseFile
from forchheimer.case.wells.planning import Well
from forchheimer.errors import InputError
from forchheimer.mesh.blocks import INACTIVE, Blocks, middles, with_planes
from forchheimer.mesh.triangulation import Triangulation, divided, widened

# As multiples of a side: the cells at a block, and those at an observation before they are cut.
_AT_A_BLOCK, _AT_A_SQUARE = 2, 4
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
    settings: CaseFile,
    domain: Domain,
    wells: Mapping[str, Well],
    reshape: Callable[[Triangulation], Domain],
) -> Places:
    """`reshape` prepares the domain again, from another mesh of the same box."""
    if not isinstance(mesh := domain.geometry, Triangulation):
        return Places(domain, (), {}, {})
    squares, wells = squares_of(settings.observation), dict(wells)
    cuboids = [*(x.shape for x in wells.values() if isinstance(x.shape, Cuboid)), *squares.values()]
    hollows = {name: x.shape for name, x in wells.items() if isinstance(x.shape, Hollow)}
    foci = list(_foci(wells, squares))
    is_a_box = bool(domain.planes and foci)
    if is_a_box:
        revision, cut = _from_the_plan(domain.planes, foci, cuboids, list(hollows.values()))
        domain = reshape(revision.mesh)
        domain = replace(domain, changes=[*domain.changes, *revision.changes])
    assert isinstance(domain.geometry, Triangulation)
    ledger = Ledger(domain.geometry)
    if not is_a_box:
        ledger.apply(graded, foci)
        revision, cut = cut_to_walls(ledger.mesh, list(hollows.values()))
        ledger.apply(lambda _: revision)
    ledger.apply(hollowed, cut)
    ledger.apply(graded, list(_at_ends(wells)))
    ledger.apply(cut_to_cuboids, cuboids)
    for name, hollow in zip(hollows, cut, strict=True):
        on_wall = ledger.mesh.facet_markers[open_facets(hollow, ledger.mesh)]
        wells[name] = replace(wells[name], markers=_kinds(on_wall))
    domain = replace(domain, geometry=ledger.mesh, changes=domain.changes + ledger.changes)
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
    cuboids = list(squares.values())
    for name, well in wells.items():
        if isinstance(well.shape, Hollow) or well.shape.axes is not None:
            reason = f"no block along x and y would be true to well.{name}"
            if blocks.markers.size > _MANY_BLOCKS:
                raise InputError(
                    f"{reason}, and on so many blocks its bore is dear to mesh. Move it to the"
                    ' middle of a block, give it less negative skin, or set scheme = "simplices"'
                )
            raise NoBlocksError(reason)
        cuboids.append(well.shape)
    blocks = cut_blocks(blocks, cuboids, [*_foci(wells, {}), *_at_ends(wells)])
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


def _foci(wells: Mapping[str, Well], squares: Mapping[str, Cuboid]) -> Iterator[Focus]:
    for name, well in wells.items():
        line = partial(Focus, f"well.{name}", well.axis.at)
        if isinstance(shape := well.shape, Hollow):
            yield line(1.4 * shape.step, shape.radius, shape.cased_span)
        else:
            yield line(_AT_A_BLOCK * shape.sides[:2].min(), span=well.axis.span)
    for name, x in squares.items():
        span = x.low[-1], x.high[-1]
        yield Focus(
            f"observation.{name}", (x.low + x.high)[:2] / 2, _AT_A_SQUARE * x.sides[0], 0, span
        )


def _at_ends(wells: Mapping[str, Well]) -> Iterator[Focus]:
    """The flow turns around each end of a block that lies in the rock."""
    for name, well in wells.items():
        if isinstance(well.shape, Cuboid):
            width = _AT_A_BLOCK * well.shape.sides[:2].min()
            for height in well.axis.ends_in_rock:
                yield Focus(f"well.{name}", np.r_[well.axis.at, height], width)


def _from_the_plan(
    planes: Sequence[Array], foci: list[Focus], cuboids: list[Cuboid], hollows: list[Hollow]
) -> tuple[Revision, list[Hollow]]:
    """A box's cells, which follow the wells. In 3D they stay upright, however flat or tall."""
    lengths, origin = tuple(map(np.ptp, planes)), tuple(along[0] for along in planes)
    plan = graded(
        Box(lengths[:2], (1, 1), origin[:2]).triangulated(squared(planes[:2], foci)), foci
    ).mesh
    revision, hollows = cut_to_walls(plan, hollows)
    plan = cut_to_cuboids(revision.mesh, [x.in_plan() for x in cuboids]).mesh
    if len(planes) == 2:
        return replace(revision, mesh=plan), hollows
    levels = planes[2]
    for hollow in hollows:
        levels = with_planes(levels, hollow.heights, ON_A_FACE * hollow.step)
    for hollow in hollows:
        for end in filter(math.isfinite, hollow.span):
            levels = graded_planes(levels, end, hollow.radius, 4)
    return replace(revision, mesh=Box(lengths, (1, 1, 1), origin).extruded(plan, levels)), hollows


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
