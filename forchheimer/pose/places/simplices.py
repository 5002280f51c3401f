"""Makes a mesh of simplices follow a case's wells, and the squares of its observations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.changes import Revision
from forchheimer.mesh.blocks import with_planes
from forchheimer.pose.domain.cuboids import ON_A_FACE, Cuboid, cut_to_cuboids
from forchheimer.pose.domain.grading import Focus, graded, graded_planes, squared
from forchheimer.pose.domain.hollows import (
    Hollow,
    cut_at_ends,
    cut_to_walls,
    hollowed,
    open_facets,
    with_overcuts,
)
from forchheimer.pose.domain.picking import Picker
from forchheimer.pose.domain.preparation import UNLISTED, Domain, Outline, shape_domain
from forchheimer.pose.geometry import Box
from forchheimer.pose.wells.planning import Well

# As multiples of a side: the cells at a block, and those at an observation before they are cut.
_AT_A_BLOCK, _AT_A_SQUARE = 2, 4

#: A domain whose cells follow its wells, those wells, and the squares that it follows too.
Fitted = tuple[Domain, Mapping[str, Well], Mapping[str, Cuboid]]


def fit_simplices(
    domain: Domain, wells: Mapping[str, Well], squares: Mapping[str, Cuboid]
) -> Fitted:
    """Grades and cuts the cells. Each well whose bore is meshed gets the markers of its wall."""
    cuboids, foci = cuboids_of(wells, squares), list(foci_of(wells, squares))
    bores = {name: x.shape for name, x in wells.items() if isinstance(x.shape, Hollow)}
    is_upright = all(x.axis.is_upright for x in wells.values())
    if domain.outline.planes and foci and is_upright:
        domain, hollows = _from_the_plan(domain.outline, foci, cuboids, list(bores.values()))
    else:
        domain.apply(graded, foci, UNLISTED)
        domain.apply(cut_at_ends, list(bores.values()))
        domain.apply(cut_to_walls, hollows := with_overcuts(list(bores.values()), domain.subject))
    domain.apply(hollowed, hollows)
    domain.apply(graded, list(foci_at_ends(wells)))
    domain.apply(cut_to_cuboids, cuboids)
    marked = dict(wells)
    for name, hollow in zip(bores, hollows, strict=True):
        markers = np.unique(domain.mesh.facet_markers[open_facets(hollow, domain.subject)])
        marked[name] = replace(wells[name], markers=tuple(markers.tolist()))
    return domain, marked, squares


def cuboids_of(wells: Mapping[str, Well], squares: Mapping[str, Cuboid]) -> list[Cuboid]:
    return [*(x for well in wells.values() for x in well.cuboids), *squares.values()]


def foci_of(wells: Mapping[str, Well], squares: Mapping[str, Cuboid]) -> Iterator[Focus]:
    for name, well in wells.items():
        line = partial(Focus, f"well.{name}", well.axis.at)
        if isinstance(shape := well.shape, Hollow):
            yield line(1.4 * shape.step, shape.radius, shape.cased_span)
        else:
            width = _AT_A_BLOCK * well.cuboids[0].sides[:2].min()
            yield line(width, span=well.axis.span, order=well.axis.order)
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
                yield Focus(
                    f"well.{name}", np.r_[well.axis.at, height], width, order=well.axis.order
                )


def _from_the_plan(
    outline: Outline, foci: list[Focus], cuboids: list[Cuboid], hollows: list[Hollow]
) -> tuple[Domain, list[Hollow]]:
    """A box's domain anew, on cells that follow the wells from the start.

    Those are made in plan, so that in 3D they stay upright, however flat or tall they are.
    """
    planes = outline.planes
    lengths, origin = tuple(map(np.ptp, planes)), tuple(along[0] for along in planes)
    plan = Box(lengths[:2], (1, 1), origin[:2]).triangulated(squared(planes[:2], foci))
    plan = graded(plan, foci).subject
    walls = cut_to_walls(plan, hollows := with_overcuts(hollows, plan))
    cells = cut_to_cuboids(walls.subject, [x.in_plan() for x in cuboids]).subject
    if len(planes) == 3:
        cells = Box(lengths, (1, 1, 1), origin).extruded(cells, _levels(planes[2], hollows))
    domain = shape_domain(outline, lambda *_: cells, Picker)
    # Of these cuts, only those at the walls can alter the problem. Cuboids are checked again later.
    domain.apply(Revision, walls.changes)
    return domain, hollows


def _levels(levels: Array, hollows: Sequence[Hollow]) -> Array:
    """A box's planes along z, with those where a wall ends, and more that are graded to them."""
    for hollow in hollows:
        levels = with_planes(levels, hollow.heights, ON_A_FACE * hollow.step)
    for hollow in hollows:
        for end in filter(math.isfinite, hollow.span):
            levels = graded_planes(levels, end, hollow.radius, 4)
    return levels
