"""Finds where two boundaries with different pressures meet. Darcy's flow there is infinite."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.heads import Heads
from forchheimer.case.schema import CaseFile
from forchheimer.errors import point_text
from forchheimer.mesh.triangulation import Group, MarkedMesh, drawn_in
from forchheimer.pose.geometry import Geometry, as_mesh
from forchheimer.pose.ranges import sample

#: What to tell the user, given the place.
CLASH = (
    "two different pressures meet near {}, so Darcy's flow between them is infinite. Leave a sealed"
    " strip between them, or give one a `resistance`"
)
# A formula may jump at a node, so it is read this share of the way to the facet's centre.
_INSET = 1e-9
# As shares of the range of the given pressures, and of their size.
_LEAST_JUMP, _ROUND_OFF = 1e-6, 1e-12


def find_clashes(
    settings: CaseFile, geometry: Geometry, boundaries: Mapping[str, Group], heads: Heads | None
) -> dict[str, str]:
    """For each boundary whose pressure meets a different one, a place where it does."""
    names = [name for name, x in settings.boundary.items() if x.sets_pressure and not x.is_link]
    if len(names) < 2:
        return {}
    mesh, clashes = as_mesh(geometry), dict[str, str]()
    given = {x: _at_nodes(x, settings, mesh, boundaries[x].markers, heads) for x in names}
    every = np.concatenate([pressures for _, pressures in given.values()])
    every = every[np.isfinite(every)]
    noise = _LEAST_JUMP * np.ptp(every) + _ROUND_OFF * np.abs(every).max() if len(every) else 0
    for one, other in combinations(names, 2):
        shared, here, there = np.intersect1d(given[one][0], given[other][0], return_indices=True)
        jumps = np.abs(given[one][1][here] - given[other][1][there])
        # In 3D, a single point of contact carries a finite flow.
        if len(shared) >= mesh.dimension - 1 and jumps.max() > noise:
            clashes |= dict.fromkeys((one, other), point_text(mesh.points[shared[jumps.argmax()]]))
    return clashes


def _at_nodes(
    name: str,
    settings: CaseFile,
    mesh: MarkedMesh,
    markers: tuple[int, ...],
    heads: Heads | None,
) -> tuple[Indices, Array]:
    """The corners of a boundary's facets, and its pressure at each."""
    section = settings.boundary[name]
    nodes = mesh.nodes_of(mesh.facets_with(markers))
    points = drawn_in(mesh.points[nodes], _INSET).reshape(-1, mesh.dimension)
    pressures = sample(section.level or 0.0, points, mesh)
    if heads and section.head is not None:
        force = settings.source.force or np.zeros(mesh.dimension)
        pressures = heads.weight * pressures + settings.fluid.density * (points @ force)
    # Above its water, a boundary has the pressure of the air.
    return nodes.ravel(), pressures.clip(0) if settings.has_free_surface else pressures
