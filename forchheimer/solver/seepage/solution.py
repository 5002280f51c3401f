"""A flow with a free surface: which ground is wet, where water seeps out, and the water table."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.fem.cells import holds_everywhere, largest, total
from forchheimer.fem.nodes import with_halo
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.markers import Boundary
from forchheimer.quadrature.polynomials import lattice_nodes
from forchheimer.solver.solution import Solution

# A node seeps if it has this share of the flow through the medium.
_LEAST_SEEPAGE = 1e-6


class ExitPoint(NamedTuple):
    """The highest node of a boundary at which water seeps out."""

    at: list[float]
    height: float
    #: The most by which a facet at that node rises. The mesh cannot place the point more finely.
    rise: float


@dataclass(eq=False)
class Seepage(Solution):
    """The arrays have an entry for each of this rank's nodes."""

    #: The pressure in wet ground. Above the surface it is negative, so the surface is its zero.
    levels: Array = field(repr=False)
    #: g, which is 0 in wet ground and 1 in dry ground.
    dryness: Array = field(repr=False)
    #: The flow out into the air.
    seepage: Array = field(repr=False)
    #: ∫ u·∇q, with the falling water upwinded.
    nodal_inflow: Array = field(repr=False)
    #: What the fluxes, the rain and the sources take out.
    load: Array = field(repr=False)
    #: Whether the node lies under a level of water that is given.
    is_submerged: Mask = field(repr=False)

    @cached_property
    def outflow(self) -> Array:
        return self.nodal_inflow

    def flow_rate(self, boundary: Boundary) -> float:
        return 0.0 if self.is_at_rest else super().flow_rate(boundary)

    @cached_property
    def heads(self) -> Array:
        """The head, as a pressure."""
        return self.pressure.dat.data_ro - self.discrete.coordinate(self.discrete.uniform_force)

    @cached_property
    def is_at_rest(self) -> bool:
        """Whether no water stands higher than a way out. Any computed flow is then an error."""
        discrete, pieces, heads = self.discrete, self.discrete.pieces, self.heads
        highest, lowest = (
            sign * pieces.largest(np.flatnonzero(nodes), sign * heads[nodes])
            for sign, nodes in ((1, self.is_submerged), (-1, pieces.fixed))
        )
        noise = 1e-12 * largest(discrete.mesh, np.abs(heads))
        return holds_everywhere(discrete.mesh, self.load == 0) and all(highest <= lowest + noise)

    @cached_property
    def is_seeping(self) -> Mask:
        through = total(self.problem.mesh, np.abs(self.nodal_inflow)) / 2
        return np.asarray(self.seepage > _LEAST_SEEPAGE * through)

    @cached_property
    def is_wet(self) -> Mask:
        """A node on a dry floor has a level near zero, of either sign, and does not count."""
        noise = 1e-9 * largest(self.problem.mesh, np.abs(self.levels))
        return np.asarray((self.levels > noise) | self.is_seeping | self.is_submerged)

    def at_corners(self, values: Array | Mask, entities: Entities) -> Array:
        """[corner, entity], from values at the nodes."""
        space = self.discrete.pressure_space
        return np.asarray(with_halo(space, values.astype(float))[lattice_nodes(space, entities)])

    def is_all_wet(self, entities: Entities) -> bool:
        return holds_everywhere(self.problem.mesh, self.at_corners(self.is_wet, entities) > 0)

    def exit_point(self, markers: Markers) -> ExitPoint | None:
        """None if the boundary is all under water. Of nodes equally high, the one with most flow.

        The cells at the surface stir up small flows both ways. So on a boundary that takes water
        in on the whole, only facets that seep all over count.
        """
        facets, force = self.discrete.data.cells.boundary(markers), self.discrete.uniform_force
        is_under_water = self.at_corners(self.is_submerged, facets) > 0
        if self.is_at_rest or holds_everywhere(facets.mesh, is_under_water):
            return None
        corners = facets.corners()
        heights = np.einsum("x,xin->in", -force / np.linalg.norm(force), corners)
        flows = self.at_corners(self.seepage * self.is_seeping, facets)
        if self.flow_rate(markers) > 0:
            flows += self.at_corners(self.nodal_inflow * self.is_submerged, facets)
        else:
            flows *= flows.min(axis=0) > 0
        top = largest(facets.mesh, heights[flows > 0])
        is_top = (flows > 0) & (heights >= top - 1e-6 * facets.diameters())
        own = zip(flows[is_top].tolist(), corners[:, is_top].T.tolist(), strict=True)
        if not (found := [x for of_rank in facets.mesh.comm.allgather(list(own)) for x in of_rank]):
            return None
        rise = largest(facets.mesh, np.ptp(heights, axis=0)[is_top.any(axis=0)])
        is_level = rise < 1e-6 * largest(facets.mesh, facets.diameters())
        return ExitPoint(max(found)[1], top, 0.0 if is_level else rise)

    def surface_points(self) -> Array:
        """[point, axis]: where the water table crosses the edges of the cells, on all ranks."""
        cells, found = self.discrete.data.cells, []
        levels = self.at_corners(self.signed_levels, cells)
        for edge in map(list, combinations(range(cells.corner_count), 2)):
            is_crossed = levels[edge].prod(axis=0) < 0
            (first, last), ends = (
                levels[edge][:, is_crossed],
                cells.corners()[:, edge][..., is_crossed],
            )
            found.append((ends[:, 0] + first / (first - last) * (ends[:, 1] - ends[:, 0])).T)
        return np.unique(np.vstack(cells.mesh.comm.allgather(np.vstack(found))), axis=0)

    @property
    def signed_levels(self) -> Array:
        """The `levels`, positive at each wet node and negative at each other one."""
        return np.asarray(np.where(self.is_wet, 1, -1) * np.abs(self.levels).clip(1e-100))
