"""Refuses a case that would use an Eclipse file otherwise than the file means."""

from __future__ import annotations

import itertools
import json
from typing import Any

import numpy as np

from forchheimer.case.schema import CaseFile, Medium
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import values_in
from forchheimer.errors import InputError

# Other programs' letters for the directions of a permeability.
_AS_XYZ = str.maketrans("IJKHVR", "XYZXZX")


def check_orientation(settings: CaseFile, values: list[Any], dimension: int) -> None:
    """A section has its first row on top, and a layer at the bottom. A file may be either.

    That does no harm only if the rest of the case, with these `values`, is its own mirror image.
    """
    grids = [x for x in values if isinstance(x, Grid)]
    undecided = [grid for grid in grids if grid.may_be_upside_down and dimension == 2]
    is_symmetric = len(undecided) == len(grids) and not (
        settings.mesh.file
        or settings.well
        or settings.observation
        or settings.paths
        or settings.source.regions
        or settings.has_force
        or any(isinstance(x, Expression) for x in values)
        or len(values_in(settings.medium.permeability)) > 2
        or any(
            name.lower() not in ("left", "right") or section.plane
            for name, section in settings.boundary.items()
        )
    )
    if undecided and not is_symmetric:
        raise InputError(
            f"{undecided[0].path.name} does not say whether it is a vertical section, whose first"
            ' layer is on top, or a layer seen from above. Give the grid axes = "x -y" for a'
            ' section, or "x y" for a layer'
        )


def check_companions(grids: list[Grid]) -> None:
    """An array that was made from an Eclipse grid has that grid's order, and does not say so."""
    for model, other in itertools.permutations(grids, 2):
        is_plain = not other.keyword and other.reversed_by_default == ()
        is_companion = model.keyword and is_plain and other.values.shape == model.values.shape
        if is_companion and any(
            np.ptp(other.values, x).any() for x in model.reversed_by_default or ()
        ):
            raise InputError(
                f"{model.path.name} is in Eclipse's order, with its first layer on top, and"
                f" {other.path.name} has the same blocks but does not say its order. Give it"
                ' `axes`: "x y -z" if it starts at the top too, or "x y z" if at the bottom'
            )


def check_directions(medium: Medium, dimension: int) -> None:
    """One grid is the permeability in every direction, and a list has none off its diagonal."""
    for material in (medium, *medium.regions.values()):
        given = material.permeability
        entries = values_in(given)
        for grid in (x for x in entries if isinstance(x, Grid) and len(entries) <= dimension):
            along = [grid.directions.get(axis, "") for axis in grid.axes(dimension)]
            spanned = set("".join(along) if dimension == 2 else "XYZ")
            unused = [
                name
                for name in grid.other_permeabilities
                if (letters := set(name[4:].replace("THT", "Y").translate(_AS_XYZ)))
                and letters <= spanned
                and (given is grid or len(letters) > 1)
            ]
            if unused and (grid.keyword or "").startswith("PERM"):
                raise InputError(
                    f"{grid.path.name} gives {' and '.join(unused)} other values than the case"
                    f" takes from {grid.keyword}. Give `permeability` a list with one grid for each"
                    f' axis, or a matrix of grids, with keyword = "{unused[0]}" in its place. To'
                    f" solve without, add ignore = {json.dumps(unused)} to the grid"
                )
