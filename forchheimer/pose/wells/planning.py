"""Gives each well a block that is small beside all that bends the flow, or else its own bore.

Neither choice depends on the cells. The accuracy that is asked for sets how small the error of the
model must be.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.fluid import Fluid
from forchheimer.case.schema import DEFAULT_ACCURACY, CaseFile
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.units import STANDARD_GRAVITY
from forchheimer.errors import InputError, about
from forchheimer.mesh.triangulation import MarkedMesh, outward
from forchheimer.pose.domain.axis import Axis, axes_of
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.domain.hollows import Hollow
from forchheimer.pose.domain.preparation import Domain
from forchheimer.pose.geometry import Geometry, boundary_markers, cells_at, leaky_markers
from forchheimer.pose.ranges import sample
from forchheimer.pose.wells.layers import Layers
from forchheimer.pose.wells.neighbours import effective_radius, other_wells
from forchheimer.pose.wells.rock import Rock, layers_of
from forchheimer.pose.wells.site import Error, Site
from forchheimer.pose.wells.slots import Slot, slot_of
from forchheimer.pose.wells.surroundings import Obstacle, around, distance, obstacles_of

# The share of the accuracy that is set aside for the model's error. Wells that are near each other
# magnify their errors, as each one's rate is then a difference.
_OF_THE_ACCURACY, _AMONG_OTHERS = 1 / 4, 1 / 10
# No block is used whose error may be more than this.
_AT_MOST = 0.05
# The smallest block, in radii: its side where the rock is isotropic, and its true width.
_LEAST_SIDE, _LEAST_WIDTH = 3.5, 2.5
# On simplices, a block's side is at most this share of the way to an obstacle, so that the fields
# are right nearly everywhere. On blocks, a small one would cost many planes.
_WIDEST = 1 / 4
# The casing goes on for this many radii beyond each end of the open part.
_CASING = 5
# The sides of the polygon that stands for a bore, in radii.
_FINEST, _COARSEST = 0.04, 0.5


@dataclass(frozen=True, eq=False)
class Well:
    #: A block is in the coordinates of the well, and spans all its screens.
    shape: Cuboid | Hollow | Slot
    axis: Axis
    error: Error
    #: The length of the open part that lies in rock. It is 1 in a plane.
    length: float
    #: In 3D, the z at which its layers meet on its axis, with the ends of its open part.
    layers: Array
    #: What a block adds to the well's own skin.
    added_skin: float
    #: The markers of the cells of its block, or of the open facets of its bore or its slot.
    markers: tuple[int, ...] = ()

    @cached_property
    def cuboids(self) -> list[Cuboid]:
        """What the cells must follow: the block of each screen, or the square around a slot."""
        if not isinstance(shape := self.shape, Cuboid):
            return [shape.square] if isinstance(shape, Slot) else []
        if len(self.axis.spans) == 1:
            return [shape]
        heights = np.clip(self.axis.spans, shape.low[2], shape.high[2])
        return [
            replace(shape, low=np.r_[shape.low[:2], bottom], high=np.r_[shape.high[:2], top])
            for bottom, top in heights
        ]


def plan_wells(
    settings: CaseFile, domain: Domain, fluid: Fluid, *, cuts_whole_planes: bool
) -> dict[str, Well]:
    """A model of each well. Small cells are dear where the scheme `cuts_whole_planes`."""
    if not settings.well:
        return {}
    mesh, of_fluid = domain.mesh, [fluid.viscosity, fluid.density]
    grids = [x for zone in domain.zones for x in zone.grids]
    grids += [x for x in of_fluid if isinstance(x, Grid)]
    axes, wells = axes_of(settings.well, mesh), {}
    by_order = {x: obstacles_of(settings, mesh, grids, x) for x in {x.order for x in axes.values()}}
    for name, axis in axes.items():
        section = settings.well[name]
        with about(f"well.{name}"):
            rock, layers = Rock(axis, section.radius, mesh, domain.zones, of_fluid), None
            if mesh.dimension == 3:
                leakances = (_leakance(end, name, axis, settings, mesh, fluid) for end in (0, 1))
                layers = Layers(rock, list(leakances), 1e3 * mesh.size)
            obstacles = [
                *by_order[axis.order],
                *other_wells(name, axes, settings, rock.isotropic_frame()[1]),
                *_leakage_lengths(axis, rock, settings, mesh, fluid),
            ]
            closed = [x for x in obstacles if not x.may_cross]
            site = Site(section, axis, rock, obstacles, layers, has_means=_has_means(settings))
            shape, error = (
                slot_of(section, axis, rock, closed, settings, mesh)
                or _block(site, settings, domain, cuts_whole_planes)
                or _bore(site, closed, settings, axes)
            )
        added = 0.0
        if isinstance(shape, Cuboid):
            added = site.added_skin(math.sqrt(shape.sides[:2].prod()))
        wells[name] = Well(shape, axis, error, rock.open_length, _layers(axis, domain), added)
    return wells


def _tolerance(site: Site, settings: CaseFile) -> float:
    """The error that the model may have. With an end in the rock, less takes too many cells."""
    is_alone = len(settings.well) == 1
    share = _OF_THE_ACCURACY if is_alone or site.axis.ends_in_rock else _AMONG_OTHERS
    return share * min(settings.accuracy or DEFAULT_ACCURACY, DEFAULT_ACCURACY)


def _block(
    site: Site, settings: CaseFile, domain: Domain, cuts_whole_planes: bool
) -> tuple[Cuboid, Error] | None:
    """The largest block that is good enough, with its error. None if the bore is better."""
    section, tolerance, mesh = site.section, _tolerance(site, settings), domain.mesh
    if section.size:
        return _cuboid(site, section.size, mesh), _error_of_size(site, section.size)
    # In a plane a bore costs few cells, and no index knows how an outer flow adds to the inertia.
    # Nor are the fields in a block those of the rock.
    if mesh.dimension == 2 and (site.has_inertia or settings.reads_fields) and section.skin >= 0:
        return None
    least = _LEAST_SIDE * site.radius * effective_radius(section) / section.radius
    least = max(least, _LEAST_WIDTH * section.radius / site.shape.min())
    # How a source bends the pressure is known only after the solve, so then the block stays small.
    widest = 2 * math.sqrt(tolerance) if has_sources(settings) else _WIDEST
    modest = math.inf if cuts_whole_planes else max(least, widest * site.clearance)
    if settings.reads_fields:
        modest = least
    sides = least * 2.0 ** np.arange(max(math.log2(2 * site.clearance / least + 1e-9), 0))
    errors = {}
    for side in (*sides[sides <= modest][::-1], *sides[sides > modest]):
        errors[side] = site.error(side)
        if sum(errors[side]) <= tolerance:
            break
    side, error = min(errors.items(), key=lambda x: sum(x[1]), default=(0, Error(math.inf)))
    allowed = tolerance
    if mesh.dimension == 3:
        # There a bore takes thousands of cells, and far more in a mesh that is no box. The flow is
        # singular all around each end of its screen, and no budget resolves that.
        is_dear = site.axis.ends_in_rock or not (
            domain.outline.planes or settings.required_accuracy
        )
        allowed = (
            _AT_MOST
            if cuts_whole_planes or is_dear or not _may_have_a_bore(site.axis)
            else (settings.accuracy or DEFAULT_ACCURACY) / 2
        )
    return (_cuboid(site, side, mesh), error) if sum(error) <= min(allowed, _AT_MOST) else None


def _may_have_a_bore(axis: Axis) -> bool:
    return axis.is_upright and len(axis.screens) == 1


def _leakage_lengths(
    axis: Axis, rock: Rock, settings: CaseFile, mesh: MarkedMesh, fluid: Fluid
) -> Iterator[Obstacle]:
    """Leakage bends the flow over the length λ = √(T c), as an obstacle at a third of that does."""
    for name, section in settings.leakage.items():
        if set(mesh.markers_in(axis.cells)) & set(leaky_markers(section.region, mesh)):
            values = section.resistance, fluid.density, fluid.viscosity
            time, density, viscosity = (sample(x, axis.at[None], mesh)[0] for x in values)
            conductivity = rock.transmissivities[0] * density * STANDARD_GRAVITY / viscosity
            length = math.sqrt(conductivity * (settings.mesh.thickness or 1) * time)
            yield around(f"the leakage length of leakage.{name}", axis.at, length / 3)


def has_sources(settings: CaseFile) -> bool:
    """Whether the case has any source. A flux through the top of a layer acts as one."""
    source, fluxes = settings.source, [x.flux.value for x in settings.boundary.values() if x.flux]
    return any((source.rate.value, source.recharge.value, source.regions, *fluxes))


def _has_means(settings: CaseFile) -> bool:
    """Whether a mean pressure is taken: in a region or a square, or everywhere to set its level."""
    levels = [x.level for x in settings.boundary.values()]
    levels += [x.level for x in settings.well.values()]
    is_floating = all(level is None for level in levels) and not settings.leakage
    observed = settings.observation.values()
    return is_floating or any(x.size or x.is_of_a_region for x in observed)


def _error_of_size(site: Site, size: float) -> Error:
    cure = "leave `size` out, and a model will be chosen"
    if size <= 2 * site.section.radius or site.link(size) <= 0:
        raise InputError(f"its `size` is too small for its radius and its skin: {cure}")
    if not site.fits(size):
        raise InputError(f"a block of its `size` would hold {site.nearest}: {cure}")
    if (error := site.error(size)).viscous > _AT_MOST or error.inertial > 2 * _AT_MOST:
        raise InputError(f"a block of its `size` may be wrong by over {_AT_MOST:.0%}: {cure}")
    return error


def _cuboid(site: Site, side: float, mesh: Geometry) -> Cuboid:
    axes, dimension = np.eye(3), mesh.dimension
    axes[:2, :2] = site.axes
    middle, half = site.axis.at @ site.axes, side * site.shape / 2
    heights = np.clip(site.axis.span, *mesh.bounds[:, site.axis.order[-1]])
    low, high = np.column_stack([[middle - half, middle + half], heights])[:, :dimension]
    is_plain = site.axes[0, 0] == 1 and site.axis.is_upright
    return Cuboid(low, high, None if is_plain else site.axis.frame @ axes[:dimension, :dimension])


def _bore(
    site: Site, closed: list[Obstacle], settings: CaseFile, axes: Mapping[str, Axis]
) -> tuple[Hollow, Error]:
    """The well's bore, with its error. `closed` are the obstacles that it must not touch."""
    section, axis = site.section, site.axis
    radius = effective_radius(section)
    if not _may_have_a_bore(axis):
        raise InputError(
            f"it is too near {site.nearest} for a block to stand for it, and only an upright well"
            " with one screen can have its bore meshed: move it, or make its skin less negative"
        )
    for obstacle in (x for x in closed if distance(x, axis) < 1.01 * radius):
        if obstacle.name.startswith("observation"):
            continue  # it may lie above or below the bore, which the mesh will tell
        reason = f"with its skin, it acts as a bore of radius {radius:.3g} m, which"
        raise InputError(
            f"{reason if section.skin < 0 else 'its bore'} reaches {obstacle.name}: move it, or"
            " check its radius. A well may stand on a boundary only if that is sealed"
        )
    # Screens may lie above each other in one hole.
    gaps = [
        max(x.open[0] - axis.open[1], axis.open[0] - x.open[1])
        for x in axes.values()
        if x is not axis and x.is_upright and math.dist(x.at, axis.at) < 4 * _CASING * radius
    ]
    casing = min([_CASING * radius, *(gap / 2 for gap in gaps if gap >= 0)])
    # A polygon whose sides are about h radii long errs by the first of these times h³. A narrow
    # gap beside it sees single sides, which err by the second times h².
    whole = 0.008 + 0.015 * (1 + site.anisotropy_with_inertia()) / site.least_drawdown
    has_a_gap, tolerance = site.clearance > 0.6 * site.radius, _tolerance(site, settings)
    single = 0.03 / max(site.least_drawdown, 0.6) ** 2 if has_a_gap else 1e-12
    step = min(math.cbrt(tolerance / whole), math.sqrt(tolerance / single))
    step = float(np.clip(step, _FINEST, _COARSEST))
    hollow = Hollow(axis.at, radius, axis.span, casing, step * radius)
    return hollow, Error(max(whole * step**3, single * step**2))


def _leakance(
    end: int, name: str, axis: Axis, settings: CaseFile, mesh: MarkedMesh, fluid: Fluid
) -> float:
    """The leakance of the boundary that the axis meets: at the `end` 0 below, or at 1 above."""
    point = axis.in_mesh(np.array([[*axis.at, axis.exits.max() if end else axis.entries.min()]]))
    markers = _markers_at(point[0], mesh)
    for boundary, section in settings.boundary.items():
        if section.flux is not None or markers.isdisjoint(boundary_markers(boundary, mesh)):
            continue
        if not (section.is_link or math.isfinite(axis.span[end]) or settings.well[name].skin > 0):
            raise InputError(
                f"it is open right up to boundary.{boundary}, so the flow between the two would be"
                " infinite: end `open` short of it, or give the boundary a `resistance`"
            )
        viscosity, density, resistance, conductance = (
            float(sample(x or 0.0, point, mesh)[0])
            for x in (fluid.viscosity, fluid.density, section.resistance, section.conductance)
        )
        if conductance:
            resistance = density * (settings.source.gravity or 0) / conductance
        return viscosity / resistance if resistance else math.inf
    return 0.0


def _markers_at(point: Array, mesh: MarkedMesh) -> set[int]:
    """The markers of the facets on which a point lies."""
    cells, markers = cells_at(point, mesh), set()
    corners = mesh.points[mesh.cells[cells]]
    for side, on_side in enumerate(mesh.side_corners):
        normals, start = outward(corners[:, on_side], corners.mean(axis=1)), corners[:, on_side[0]]
        heights = np.vecdot(start[:, None] - corners, normals[:, None]).max(axis=1)
        is_on = np.vecdot(start - point, normals) < 1e-7 * heights
        markers |= set(mesh.side_markers[cells[is_on], side].tolist())
    return markers


def _layers(axis: Axis, domain: Domain) -> Array:
    """The z at which the layers meet: those of grids, expressions and regions, or else of cells."""
    mesh, planes = domain.mesh, domain.outline.planes
    if mesh.dimension == 2:
        return np.empty(0)
    along = axis.order[2]
    edges = (grid.edges(mesh.bounds)[along] for zone in domain.zones for grid in zone.grids)
    levels = [z for own in edges for z in own[1:-1]] + layers_of(domain.zones, axis)
    if mesh.regions:
        kinds = mesh.cell_markers[axis.cells]
        levels += [axis.entries[kinds == kind].min() for kind in np.unique(kinds)]
    of_cells = planes[along] if planes else mesh.points[mesh.cells[axis.cells], along].min(1)
    inner = np.unique(levels or of_cells)
    margin, ends = 1e-5 * (axis.open[1] - axis.open[0]), np.ravel(axis.screens)
    inner = inner[np.diff(inner, prepend=-np.inf) > margin]
    is_clear = np.abs(inner[:, None] - ends).min(axis=1) > margin
    return np.union1d(ends, inner[is_clear & (ends.searchsorted(inner) % 2 == 1)])
