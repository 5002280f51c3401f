"""Reads a case, and checks it against its mesh."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from forchheimer.case.geometry import Box, Geometry, find_group
from forchheimer.case.materials import Zone, check_value, resolve_zones
from forchheimer.case.schema import CaseFile
from forchheimer.case.units import to_si
from forchheimer.case.values import locate
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.gmsh_file import read_gmsh
from forchheimer.readers.text import decode, read_bytes
from forchheimer.readers.triangulation import Group


@dataclass(frozen=True, eq=False)
class Case:
    """A checked case, ready for `solve_case`. Its fields are not public."""

    settings: CaseFile
    geometry: Geometry
    zones: tuple[Zone, ...]
    #: Every boundary, under the name by which the case or else the mesh knows it.
    boundaries: Mapping[str, Group]
    #: Sentences about anything in the input that was assumed or left unused.
    warnings: tuple[str, ...] = ()


def load_case(source: str | os.PathLike[str] | Mapping[str, Any]) -> Case:
    """Read a case file, or take its sections as a dictionary. Raises `InputError`.

    Paths in a file are relative to it, and those in a dictionary to the working folder.
    """
    if isinstance(source, Mapping):
        return _check(dict(source), Path())
    path = Path(source)
    text = decode(read_bytes(path, limits.CASE_FILE_BYTES), path)
    with about(str(path)):
        try:
            sections = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"it is not valid TOML: {error}. Put values with units, and paths, in straight"
                " quotes, and write numbers as 0.5"
            ) from None
        return _check(sections, path.parent)


def _check(sections: dict[str, Any], folder: Path) -> Case:
    try:
        settings = CaseFile.model_validate(sections, context={"folder": folder})
    except ValidationError as error:
        raise InputError("\n".join(map(_describe, error.errors()[:10]))) from None
    geometry = _geometry(settings, folder)
    zones = resolve_zones(settings.medium, geometry)

    points, force = geometry.samples(geometry.cell_kinds), settings.source.force
    if force is not None and len(force) != geometry.dimension:
        raise InputError(f"source.force: give {geometry.dimension} components on this mesh")
    for key, value in dict(settings.fluid).items():
        with about(f"fluid.{key}"):
            check_value(value, "positive", points, geometry)
    # These may be singular at a point, or undefined off their boundary: only their form is checked.
    others = [("source.rate", settings.source.rate), *(("source.force", f) for f in force or ())]
    for name, section in settings.boundary.items():
        others += [(f"boundary.{name}.{key}", value) for key, value in section if value is not None]
    for key, value in others:
        with about(key):
            check_value(value, "finite", points[:0], geometry)
    return Case(settings, geometry, zones, _boundaries(settings, geometry))


def _describe(error: Any) -> str:
    cause = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing":
        cause = "it is missing: add it"
    key = ".".join(str(part) for part in error["loc"])
    return f"{key}: {cause}" if key else str(cause)


def _geometry(settings: CaseFile, folder: Path) -> Geometry:
    mesh = settings.mesh
    if mesh.file is None:
        with about("mesh.cells"):
            return Box(tuple(mesh.box or ()), tuple(mesh.cells or ()))
    with about("mesh.unit"):
        scale = to_si(mesh.unit, "length") if mesh.unit else 1.0
    with about("mesh.file"):
        return read_gmsh(locate(mesh.file, folder), scale)


def _boundaries(settings: CaseFile, geometry: Geometry) -> dict[str, Group]:
    named: dict[str, Group] = {}
    for name in settings.boundary:
        with about(f"boundary.{name}"):
            group = find_group(name, geometry.boundaries, "boundary")
            if not group.markers:
                raise InputError("this group is not on the boundary of the mesh: remove it")
            for other, earlier in named.items():
                if set(group.markers) & set(earlier.markers):
                    raise InputError(f"it overlaps boundary.{other}: give each facet one condition")
        named[name] = group
    for group in geometry.boundaries:
        if group.markers and group not in named.values():
            named.setdefault(group.label, group)
    return named
