"""Makes a mesh of simplices follow a case's wells, and the squares of its observations."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.changes import Ledger, Revision
from forchheimer.case.domain.cuboids import ON_A_FACE, Cuboid, cut_to_cuboids
from forchheimer.case.domain.grading import Focus, graded, graded_planes, squared
from forchheimer.case.domain.hollows import Hollow, cut_to_walls, hollowed, open_facets
from forchheimer.case.domain.preparation import Domain
from forchheimer.case.geometry import Box
from forchheimer.case.wells.planning import Well
from forchheimer.mesh.blocks import with_planes
from forchheimer.mesh.triangulation import Triangulation

# As multiples of a side: the cells at a block, and those at an observation before they are cut.
_AT_A_BLOCK, _AT_A_SQUARE = 2, 4

#: Prepares a box's domain again, from other cells than its own.
Reshape = Callable[[Triangulation], Domain]


def fitted(
    domain: Domain, wells: Mapping[str, Well], squares: Mapping[str, Cuboid], reshape: Reshape
) -> tuple[Domain, dict[str, Well]]:
    """The domain on that mesh. Each well whose bore is meshed gets the markers of its wall."""
    cuboids, foci = cuboids_of(wells, squares), list(foci_of(wells, squares))
    bores = {name: x.shape for name, x in wells.items() if isinstance(x.shape, Hollow)}
    mesh = domain.geometry
    assert isinstance(mesh, Triangulation)
    if domain.planes and foci:
        walls, hollows = _from_the_plan(domain.planes, foci, cuboids, list(bores.values()))
        mesh = (domain := reshape(walls.subject)).geometry
        assert isinstance(mesh, Triangulation)
    else:
        walls, hollows = cut_to_walls(graded(mesh, foci).subject, list(bores.values()))
        mesh = walls.subject
    ledger = Ledger(mesh)
    ledger.apply(hollowed, hollows)
    ledger.apply(graded, list(foci_at_ends(wells)))
    ledger.apply(cut_to_cuboids, cuboids)
    marked = dict(wells)
    for name, hollow in zip(bores, hollows, strict=True):
        markers = np.unique(ledger.subject.facet_markers[open_facets(hollow, ledger.subject)])
        marked[name] = replace(wells[name], markers=tuple(markers.tolist()))
    changes = [*domain.changes, *walls.changes, *ledger.changes]
    return replace(domain, geometry=ledger.subject, changes=changes), marked


def cuboids_of(wells: Mapping[str, Well], squares: Mapping[str, Cuboid]) -> list[Cuboid]:
    return [*(x.shape for x in wells.values() if isinstance(x.shape, Cuboid)), *squares.values()]


def foci_of(wells: Mapping[str, Well], squares: Mapping[str, Cuboid]) -> Iterator[Focus]:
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


def foci_at_ends(wells: Mapping[str, Well]) -> Iterator[Focus]:
    """The flow turns around each end of a block that lies in the rock."""
    for name, well in wells.items():
        if isinstance(well.shape, Cuboid):
            width = _AT_A_BLOCK * well.shape.sides[:2].min()
            for height in well.axis.ends_in_rock:
                yield Focus(f"well.{name}", np.r_[well.axis.at, height], width)


def _from_the_plan(
    planes: Sequence[Array], foci: list[Focus], cuboids: list[Cuboid], hollows: list[Hollow]
) -> tuple[Revision[Triangulation], list[Hollow]]:
    """A box's cells, which follow the wells. In 3D they stay upright, however flat or tall."""
    lengths, origin = tuple(map(np.ptp, planes)), tuple(along[0] for along in planes)
    plan = graded(
        Box(lengths[:2], (1, 1), origin[:2]).triangulated(squared(planes[:2], foci)), foci
    ).subject
    revision, hollows = cut_to_walls(plan, hollows)
    plan = cut_to_cuboids(revision.subject, [x.in_plan() for x in cuboids]).subject
    if len(planes) == 2:
        return replace(revision, subject=plan), hollows
    levels = planes[2]
    for hollow in hollows:
        levels = with_planes(levels, hollow.heights, ON_A_FACE * hollow.step)
    for hollow in hollows:
        for end in filter(math.isfinite, hollow.span):
            levels = graded_planes(levels, end, hollow.radius, 4)
    return replace(
        revision, subject=Box(lengths, (1, 1, 1), origin).extruded(plan, levels)
    ), hollows
