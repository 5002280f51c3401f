"""Reads a case, and checks it against its mesh."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from forchheimer.case.changes import Change, Ledger, Revision
from forchheimer.case.fluid import Fluid, resolve_fluid
from forchheimer.case.heads import Heads, resolve_heads
from forchheimer.case.properties.aquifer import Girinskii
from forchheimer.case.schema import CaseFile
from forchheimer.case.template import Template, read_template
from forchheimer.case.values.amounts import Amount
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import Value, locate, values_in
from forchheimer.case.values.units import to_si
from forchheimer.case.water_table import check_water_table
from forchheimer.errors import InputError, about
from forchheimer.mesh.blocks import Blocks
from forchheimer.mesh.triangulation import Group
from forchheimer.pose.answer_units import Unit, answer_units
from forchheimer.pose.clashes import find_clashes
from forchheimer.pose.conditions import (
    check_amounts,
    check_rates,
    given_pressures,
    without_axis,
)
from forchheimer.pose.derived import check_profiles, resolve_drops, resolve_starts
from forchheimer.pose.domain.boundaries import name_boundaries
from forchheimer.pose.domain.curves import Curves, follow_curves
from forchheimer.pose.domain.observations import Observation, check_points
from forchheimer.pose.domain.preparation import UNLISTED, Outline, outline_of, shape_domain
from forchheimer.pose.domain.sources import Source
from forchheimer.pose.geometry import Box, Geometry
from forchheimer.pose.goals import Goal, resolve_goals
from forchheimer.pose.link_checks import (
    check_fractures_and_leakage,
    check_leaks,
    check_wells,
    link_changes,
)
from forchheimer.pose.materials import Zone, check_zone, unused_grains
from forchheimer.pose.placement import place_grids
from forchheimer.pose.places.placing import place_all
from forchheimer.pose.ranges import check_form, check_value, sample
from forchheimer.pose.scheme import Preparation, with_scheme
from forchheimer.pose.wells.planning import Well, plan_wells
from forchheimer.readers.meshes.elements import MeshFile
from forchheimer.readers.meshes.mesh_file import Call, read_mesh

#: The sections outside [medium] whose values must hold in every cell.
_EVERYWHERE = "fluid", "water_table"


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A checked case, ready for `solve_case`. Its fields are not public."""

    settings: CaseFile
    geometry: Geometry
    zones: tuple[Zone, ...]
    #: Every boundary, under the name by which the case or else the mesh knows it.
    boundaries: Mapping[str, Group]
    fluid: Fluid
    #: The sources in regions and at points.
    sources: tuple[Source, ...]
    #: The units in which to answer, by kind of quantity.
    units: Mapping[str, Unit]
    #: Sentences about anything in the input that was assumed or left unused.
    warnings: tuple[str, ...] = ()
    #: What was done to the problem in reading it.
    changes: tuple[Change, ...] = ()
    #: For a mesh with curves: gives the same case with its surfaces moved by their gap.
    twin: Callable[[], Case] | None = None
    #: Whether the geometry follows those curves, and does not only appear to have them.
    follows_curves: bool = False
    wells: Mapping[str, Well] = field(default_factory=dict)
    observations: Mapping[str, Observation] = field(default_factory=dict)
    #: For each drop in pressure that is observed, the two pressures.
    drops: Mapping[str, tuple[Goal, Goal]] = field(default_factory=dict)
    #: For each set of paths from a boundary or a well: its part of the summary, and its name.
    starts: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    heads: Heads | None = None
    #: What an accuracy applies to. If there are none, it applies to everything.
    goals: frozenset[Goal] = frozenset()
    #: The geometry as the block scheme takes it. None if the case is solved on simplices.
    blocks: Blocks | None = None
    #: For each boundary whose pressure meets a different one: a place where it does.
    clashes: Mapping[str, str] = field(default_factory=dict)
    #: How many vertices the mesh has gained in following the wells and the observations.
    added_vertices: int = 0

    @property
    def cells(self) -> Geometry | Blocks:
        """What is to be meshed."""
        return self.blocks or self.geometry

    @property
    def depth(self) -> float:
        """What a rate of the solved problem is multiplied by."""
        return self.settings.mesh.thickness or 1.0

    @property
    def own_files(self) -> list[str]:
        """The tables and pictures of a result that the case names, without their suffixes."""
        named: dict[str, Any] = {"profiles": self.settings.profiles, "paths": self.settings.paths}
        return [f"{folder}/{name}" for folder, names in named.items() for name in names]

    @property
    def has_inertia(self) -> bool:
        """Whether there is any, in the rock, in a fracture or in a loss coefficient."""
        losses = (section.loss_coefficient for section in self.settings.boundary.values())
        materials: list[Any] = [*self.zones, *self.settings.fracture.values()]
        return any(x.forchheimer != 0 for x in materials) or any(losses)


def load_case(source: str | os.PathLike[str] | Mapping[str, Any]) -> Case:
    """Read a case file, or take its sections as a dictionary. Raises `InputError`.

    Paths in a file are relative to it, and those in a dictionary to the working folder.
    """
    if isinstance(source, Mapping):
        return case_of(Template(source))
    template = read_template(Path(source))
    with about(str(source)):
        return case_of(template)


def case_of(template: Template, call: Call = operator.call) -> Case:
    """Mesh files are read, and shapes are meshed, through `call`, which may remember them."""
    settings, written = template.validated()
    unit = settings.mesh.unit or (settings.mesh.box and written.get("length")) or "m"
    place = partial(place_grids, settings, is_in_metres=unit.strip() in ("m", "metre", "meter"))
    if settings.mesh.cells:
        box = _box(settings)
        return _check(place(box.bounds), written, box)
    read = _mesh_file(settings, template.folder, call)
    file, ledger = read.subject, Ledger(Curves(read.subject.mesh))
    settings = place(file.mesh.bounds)
    # A polygon that the case draws is meant as it is, however gentle its corners are.
    if not settings.mesh.is_drawn or file.bulges is not None:
        ledger.apply(follow_curves, file, settings.required_accuracy, settings.mesh.curved)
    curves = ledger.subject
    case = _check(settings, written, curves.mesh)
    return replace(
        case,
        warnings=(*read.warnings, *file.warnings, *case.warnings),
        changes=(*read.changes, *ledger.changes, *case.changes),
        twin=partial(_check, settings, written, curves.twin) if curves.twin else None,
        follows_curves=curves.are_followed,
    )


def _check(settings: CaseFile, written: dict[str, str], geometry: Geometry) -> Case:
    force = settings.source.force
    if force is not None and len(force) != geometry.dimension:
        raise InputError(f"source.force: give {geometry.dimension} components on this mesh")
    if settings.mesh.thickness and geometry.dimension == 3:
        raise InputError("mesh.thickness: it is for a 2D mesh, and this one is 3D: leave it out")
    check_water_table(settings, geometry.dimension)
    values, heads = _values_outside_the_medium(settings), resolve_heads(settings)
    for key, value in values:
        with about(key):
            check_form(value, geometry.dimension)
    outline = outline_of(settings, geometry, [x for _, x in values if isinstance(x, Grid)])
    case, warnings = with_scheme(outline, values, partial(_prepare, outline, written, heads))
    return replace(case, warnings=(*case.warnings, *warnings))


def _prepare(
    outline: Outline, written: dict[str, str], heads: Heads | None, scheme: Preparation
) -> Case:
    """Shapes the domain, checks the case's values on it, and places what lies in it."""
    domain = shape_domain(outline, scheme.cells_of, scheme.picker)
    settings, geometry = outline.settings, domain.subject
    for zone in domain.zones:
        check_zone(zone, domain.samples(zone.markers), geometry)
    points = domain.samples(geometry.cell_kinds)
    for key, value in _values_outside_the_medium(settings):
        # The others may be singular at a point, or undefined off their boundary.
        with about(key):
            check_value(value, key, points[: None if key.startswith(_EVERYWHERE) else 0], geometry)
    boundaries = without_axis(settings, geometry, name_boundaries(geometry, settings.boundary))
    check_leaks(settings, geometry, boundaries)
    check_fractures_and_leakage(settings, geometry)
    check_rates(settings, geometry, boundaries)
    if settings.observation:
        check_points(settings.observation, geometry)
    check_wells(settings)
    pressures = given_pressures(settings, geometry, boundaries)
    fluid = resolve_fluid(settings.fluid, pressures, has_weight=settings.has_force)
    fluid.check(settings)
    if heads and settings.base is not None:
        lowest, roof = float(sample(settings.base, points, geometry).min()), settings.mesh.thickness
        fluid = fluid.unconfined(Girinskii(lowest, roof, heads.weight, roof or 1.0))
    warnings = unused_grains(domain.zones, has_paths=bool(settings.paths))
    warnings += check_amounts(settings, fluid, geometry.dimension)
    planned = plan_wells(settings, domain, fluid, cuts_whole_planes=scheme.cuts_whole_planes)
    vertices = geometry.vertex_count
    domain, wells, observations = place_all(domain, planned, scheme.fit)
    geometry, blocks = domain.subject, scheme.blocks_of(domain)
    changes = [x for x in domain.changes if x is not UNLISTED]
    boundaries = without_axis(settings, geometry, name_boundaries(geometry, settings.boundary))
    check_profiles(settings, geometry)
    return Case(
        settings=settings,
        geometry=geometry,
        zones=domain.zones,
        boundaries=boundaries,
        fluid=fluid,
        sources=domain.sources,
        units=answer_units(settings, written, fluid, geometry.dimension, heads),
        warnings=tuple(dict.fromkeys(domain.warnings + warnings)),
        changes=tuple(dict.fromkeys([*changes, *link_changes(settings, fluid, wells)])),
        wells=wells,
        observations=observations,
        drops=resolve_drops(settings, boundaries, observations),
        starts=resolve_starts(settings, geometry, domain.zones, wells),
        heads=heads,
        blocks=blocks,
        clashes=find_clashes(settings, geometry, boundaries, heads),
        goals=resolve_goals(settings, boundaries, observations),
        added_vertices=(blocks or geometry).vertex_count - vertices,
    )


def _values_outside_the_medium(settings: CaseFile) -> list[tuple[str, Value]]:
    return [
        (key, value)
        for key, given in settings.entries()
        for value in values_in(given.value if isinstance(given, Amount) else given)
    ]


def _box(settings: CaseFile) -> Box:
    mesh = settings.mesh
    origin = tuple(mesh.origin) if mesh.origin and any(mesh.origin) else None
    with about("mesh.cells"):
        return Box(tuple(mesh.box or ()), tuple(mesh.cells or ()), origin)


def _mesh_file(settings: CaseFile, folder: Path, call: Call) -> Revision[MeshFile]:
    if settings.mesh.is_drawn:
        from forchheimer.pose.shapes.meshing import drawn_mesh  # other cases need not load Shapely

        return drawn_mesh(settings, folder, call)
    with about("mesh.unit"):
        scale = to_si(settings.mesh.unit, "length") if settings.mesh.unit else 1.0
    with about("mesh.file"):
        return Revision(call(read_mesh, locate(settings.mesh.file or "", folder), scale))
