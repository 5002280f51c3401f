"""Gives each of a case's wells, observations and sources its cells."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from forchheimer.errors import InputError
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.domain.observations import Observation, observations_of, squares_of
from forchheimer.pose.domain.preparation import Domain
from forchheimer.pose.domain.sources import place_sources
from forchheimer.pose.places.simplices import Fitted, cuboids_of
from forchheimer.pose.wells.planning import Well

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
            markers, misfit = marked[well.shape]
            error = well.error._replace(viscous=well.error.viscous + misfit)
            wells[name] = replace(well, markers=markers, error=error)
    for name, square in squares.items():
        if square not in marked:
            raise InputError(f"observation.{name}: it holds no fluid: move it, or make it larger")
        in_squares[name] = Observation(marked[square][0], misfit=marked[square][1])
    return domain, wells, observations_of(settings, domain.mesh, in_squares)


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
