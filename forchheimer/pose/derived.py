"""Checks the answers that follow from others or from the fields: drops, profiles and paths."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np

from forchheimer.case.schema import CaseFile
from forchheimer.errors import InputError, about
from forchheimer.mesh.sides import Sides
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.domain.observations import Observation
from forchheimer.pose.geometry import cells_holding, extent_text
from forchheimer.pose.goals import Goal
from forchheimer.pose.materials import Zone
from forchheimer.pose.wells.planning import Well
from forchheimer.pose.wells.slots import Slot
from forchheimer.readers.text import suggest


def resolve_drops(
    settings: CaseFile, boundaries: Collection[str], observations: Mapping[str, Observation]
) -> dict[str, tuple[Goal, Goal]]:
    """For each observation `between` two places, the pressures that it is the difference of.

    That of a well or a leaky boundary is the one outside the rock.
    """
    pressures: list[Goal] = [("wells", name, "pressure") for name in settings.well]
    for name in boundaries:
        is_outside = name in settings.boundary and settings.boundary[name].has_outside_pressure
        pressures.append(
            ("boundaries", name, "outside_pressure" if is_outside else "mean_pressure")
        )
    inside = (name for name, x in observations.items() if not x.direction)
    pressures += [("observations", name, "mean_pressure") for name in inside]
    drops = {}
    for name, section in settings.observation.items():
        if section.between:
            with about(f"observation.{name}.between"):
                first, second = (_named(x, pressures) for x in section.between)
                if first == second:
                    raise InputError("give two different places")
            drops[name] = first, second
    return drops


def check_profiles(settings: CaseFile, mesh: MarkedMesh) -> None:
    for name, line in settings.profiles.items():
        with about(f"observation.{name}"):
            _require_file_name(name, settings.profiles)
            _require_dimension(line, mesh.dimension)
            if any(a == b for a, b in pairwise(line)):
                raise InputError("its `line` has a point twice in a row: remove one")
            sides = Sides(mesh.points, mesh.cells, mesh.side_corners)
            if not any(len(sides.along(*ends).cells) for ends in pairwise(np.array(line))):
                raise InputError(f"its `line` meets no cell: move it. {extent_text(mesh.bounds)}")


def resolve_starts(
    settings: CaseFile, mesh: MarkedMesh, zones: Collection[Zone], wells: Mapping[str, Well]
) -> dict[str, tuple[str, str]]:
    """Checks all paths. Returns the part and the name of each place that some start from."""
    places: list[Goal] = [("wells", name, "") for name in settings.well]
    places += [("boundaries", name, "") for name, x in settings.boundary.items() if not x.is_wall]
    places += [("fractures", name, "") for name in settings.fracture]
    starts = {}
    for name, section in settings.paths.items():
        with about(f"paths.{name}"):
            _require_file_name(name, settings.paths)
            if any(zone.porosity is None for zone in zones):
                raise InputError("travel times need the porosity: give medium.porosity")
            if settings.has_free_surface or not settings.solver.bound:
                raise InputError(
                    "paths follow the conservative flux, which comes with the error bound. There is"
                    " none with a free surface, or with solver.bound = false"
                )
            if isinstance(section.start, str):
                part, place = starts[name] = _named(section.start, places)[:2]
                if part == "wells" and isinstance(wells[place].shape, Slot):
                    raise InputError(
                        f"{place} is fed by a fracture, and paths run only in the rock: start them"
                        " from that fracture"
                    )
                continue
            _require_dimension(section.start, mesh.dimension)
            for point in section.start:
                cells_holding(point, mesh)
                if settings.mesh.axisymmetric and point[0] < 1e-2 * mesh.bounds[1, 0]:
                    _require_no_axis(mesh)
    return starts


def _require_no_axis(mesh: MarkedMesh) -> None:
    if mesh.bounds[0, 0] <= 1e-12 * mesh.bounds[1, 0]:
        raise InputError(
            "no flow passes along the axis, so the speed there is not known well: start at least"
            " a hundredth of the radius away from it"
        )


def _named(text: str, known: list[Goal]) -> Goal:
    """The one with this name, in any letter case. The summary's part may come before that."""
    wanted = text.strip().casefold()
    found = [x for x in known if wanted in (x[1].casefold(), f"{x[0]}.{x[1]}".casefold())]
    if not found:
        raise InputError(f"unknown place {text[:60]!r}. {suggest(text, [x[1] for x in known])}")
    if len(found) > 1:
        choices = " or ".join(repr(f"{part}.{name}") for part, name, _ in found)
        raise InputError(f"{text!r} names several places: write {choices}")
    return found[0]


def _require_file_name(name: str, names: Collection[str]) -> None:
    is_alone = sum(x.casefold() == name.casefold() for x in names) == 1
    if not (is_alone and re.fullmatch(r"\w[\w .+-]{0,59}", name)):
        raise InputError(
            "its name becomes that of a file: give it one of its own, of up to 60 letters, digits,"
            " spaces and hyphens"
        )


def _require_dimension(points: list[list[float]], dimension: int) -> None:
    if any(len(point) != dimension for point in points):
        raise InputError(f"give each point {dimension} coordinates on this mesh")
