"""Gives each of a case's wells, observations and sources its cells."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from forchheimer.errors import InputError
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.domain.observations import Observation, observations_of, squares_of
from forchheimer.pose.domain.preparation import Domain
from forchheimer.pose.domain.sources import place_sources
from forchheimer.pose.places.simplices import Fitted, cuboids_of
from forchheimer.pose.wells.planning import Well
from forchheimer.pose.wells.slots import Slot, fracture_facets

#: Makes the cells follow some wells, and the squares of some observations.
Fitter = Callable[[Domain, Mapping[str, Well], Mapping[str, Cuboid]], Fitted]


def place_all(
    domain: Domain, wells: Mapping[str, Well], fit: Fitter
) -> tuple[Domain, Mapping[str, Well], Mapping[str, Observation]]:
    """The domain on cells that `fit`, with its sources, and the markers of what else lies in it."""
    if domain.outline.is_plain:
        return domain, wells, {}
    settings = domain.outline.settings
    domain, wells, squares = fit(domain, wells, squares_of(settings.observation))
    place_sources(settings, domain)
    marked = _marked(domain, cuboids_of(wells, squares))
    wells, in_squares = dict(wells), {}
    for name, well in wells.items():
        if isinstance(well.shape, Cuboid):
            markers, misfits = zip(*(marked[x] for x in well.cuboids if x in marked), strict=True)
            error = well.error._replace(viscous=well.error.viscous + max(misfits))
            wells[name] = replace(well, markers=sum(markers, ()), error=error)
        elif isinstance(well.shape, Slot):
            facets = well.shape.facets(settings, domain.mesh)
            wells[name] = replace(well, markers=domain.set_facets_apart(facets))
    _require_clear_of_fractures(wells, domain)
    for name, square in squares.items():
        if square not in marked:
            raise InputError(f"observation.{name}: it holds no fluid: move it, or make it larger")
        in_squares[name] = Observation(marked[square][0], misfit=marked[square][1])
    return domain, wells, observations_of(settings, domain.mesh, in_squares)


def _require_clear_of_fractures(wells: Mapping[str, Well], domain: Domain) -> None:
    """Neither a block nor the link on a bore's wall could take the flow from a fracture."""
    settings, mesh = domain.outline.settings, domain.mesh
    nodes = mesh.nodes_of(fracture_facets(settings, mesh)) if settings.fracture else ()
    for name, well in wells.items() if len(nodes) else ():
        if isinstance(well.shape, Cuboid):
            own = mesh.cells[mesh.cells_with(well.markers)]
        else:
            own = mesh.nodes_of(mesh.facets_with(well.markers))
        if not isinstance(well.shape, Slot) and np.isin(own, nodes).any():
            raise InputError(
                f"well.{name}: its block or its bore meets a fracture. In a plane, put the well on"
                " the fracture or further from it. In a solid, mesh its bore as a boundary"
            )


def _marked(domain: Domain, cuboids: list[Cuboid]) -> dict[Cuboid, tuple[tuple[int, ...], float]]:
    """Sets the cells of each cuboid apart. If it has any, it gets their markers and its misfit."""
    centres = domain.mesh.centres
    inside = {cuboid: cuboid.cells_in(centres) for cuboid in cuboids}
    for cells in inside.values():
        domain.set_apart(cells)
    # The markers are read only now, because a later cuboid may divide those of an earlier one.
    mesh = domain.mesh
    return {
        cuboid: (mesh.markers_in(cells), cuboid.misfit(mesh.points[mesh.cells[cells].ravel()]))
        for cuboid, cells in inside.items()
        if len(cells)
    }
