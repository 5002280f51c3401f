"""A well that stands on a fracture, in plan. The fracture is open to it across the bore.

Beside a fracture that conducts, next to no fluid enters the bore from the rock. So that stretch of
the fracture stands for the bore, and the mesh needs neither a hole nor a block.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_places import WellSection
from forchheimer.errors import InputError
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.domain.axis import Axis
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.geometry import boundary_markers
from forchheimer.pose.ranges import sample
from forchheimer.pose.wells.rock import Rock
from forchheimer.pose.wells.site import Error
from forchheimer.pose.wells.surroundings import Obstacle, distance, distances


@dataclass(frozen=True, eq=False)
class Slot:
    #: The square around the bore, with two sides along the fracture.
    square: Cuboid

    def facets(self, settings: CaseFile, mesh: MarkedMesh) -> Indices:
        """Those of the fractures in the square, on a mesh that follows it."""
        facets = fracture_facets(settings, mesh)
        return facets[self.square.cells_in(mesh.corners_of(facets).mean(axis=1))]


def fracture_facets(settings: CaseFile, mesh: MarkedMesh) -> Indices:
    return mesh.facets_with(
        tuple(x for name in settings.fracture for x in boundary_markers(name, mesh))
    )


def slot_of(
    section: WellSection,
    axis: Axis,
    rock: Rock,
    closed: list[Obstacle],
    settings: CaseFile,
    mesh: MarkedMesh,
) -> tuple[Slot, Error] | None:
    """None unless a fracture meets the bore. `closed` are the obstacles that it must not touch."""
    radius, nearest = section.radius, []
    for name in settings.fracture if mesh.dimension == 2 else ():
        segments = mesh.corners_of(mesh.facets_with(boundary_markers(name, mesh))) - axis.at
        gaps = distances(segments)
        nearest.append((gaps.min(), name, np.diff(segments[gaps.argmin()], axis=0)[0]))
    if not nearest or (found := min(nearest, key=lambda x: x[0]))[0] > 1.01 * radius:
        return None
    gap, name, along = found
    if gap > radius / 2:
        raise InputError(f"fracture.{name} only grazes its bore: draw it to the well's centre")
    if section.size or section.skin < 0:
        raise InputError(f"it stands on fracture.{name}, so it takes no `size` or negative `skin`")
    for obstacle in (x for x in closed if distance(x, axis) < 1.5 * radius):
        raise InputError(f"its bore reaches {obstacle.name}: move it, or check its radius")
    x, y = along / np.linalg.norm(along)
    axes = np.array([[x, -y], [y, x]])
    square = Cuboid(axis.at @ axes - radius, axis.at @ axes + radius, axes)
    return Slot(square), _error(radius, _reach(name, axis.at, rock, settings, mesh), gap)


def _reach(name: str, at: Array, rock: Rock, settings: CaseFile, mesh: MarkedMesh) -> float:
    """Over what length the fracture takes fluid from the rock: k_f w / k, or all of its own."""
    section = settings.fracture[name]
    aperture, permeability = (
        sample(x or 0.0, at[None], mesh)[0] for x in (section.aperture, section.permeability)
    )
    conducted = (
        aperture * (permeability or aperture**2 / 12) / np.linalg.eigvalsh(rock.tensors).max()
    )
    corners = mesh.corners_of(mesh.facets_with(boundary_markers(name, mesh)))
    return float(min(conducted, np.linalg.norm(np.diff(corners, axis=1), axis=2).sum()))


def _error(radius: float, reach: float, gap: float) -> Error:
    """With no fracture, the slot would act as a bore of half the radius, which adds a skin of ln 2.

    That acts on the share of the flow which comes from the rock beside the bore.
    """
    from_the_rock = min(2 * math.pi * radius / reach, 1.0)
    return Error((math.log(2) + gap / radius) * from_the_rock / (1 + 2 * from_the_rock))
