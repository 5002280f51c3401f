"""Lays the grids of a case on its mesh, by the sizes and the positions that their files give.

Afterwards every grid covers exactly the mesh's bounding box.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from forchheimer.arrays import Array
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.amounts import Amount
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError, coordinate_text
from forchheimer.pose.grid_checks import check_companions, check_directions, check_orientation

# A grid has the mesh's size if the two agree to this share. Two places are one if they agree to
# this share of a pixel.
_TOLERANCE = 1e-3
_STRETCH = "If it is meant to cover the mesh whatever its size, add stretch = true to the grid"


def place_grids(settings: CaseFile, bounds: Array, *, is_in_metres: bool) -> CaseFile:
    """The settings, with each grid cut to the box whose two corners are `bounds`.

    `is_in_metres` says that the case writes the mesh's lengths in metres.
    """
    values = list(_leaves(settings))
    grids = [value for value in values if isinstance(value, Grid)]
    check_orientation(settings, values, len(bounds.T))
    check_companions(grids)
    check_directions(settings.medium, len(bounds.T))
    scales = {grid: _fitting_scale(grid, bounds) for grid in grids}
    rasters = [grid for grid in grids if grid.corner.keys() & set(grid.axes(len(bounds.T)))]
    for grid in grids:
        if scales[grid] is None and grid not in rasters:
            raise InputError(f"{_other_size(grid, bounds)}. Correct the mesh. {_STRETCH}")
    shifts = {x: shift for x in rasters if (shift := _shift(x, scales[x], bounds)) is not None}
    frame = _common_frame(rasters, shifts, bounds)
    is_in_metres &= all(scales[x] in (1, None) for x in rasters)
    windows = {
        grid: _window(grid, bounds, frame, is_in_metres, len(rasters) > 1)
        for grid in rasters
        if grid not in shifts
    }
    for raster, grid in itertools.product(windows, grids):
        if grid not in rasters and grid.length_units and grid.values.shape == raster.values.shape:
            raise InputError(
                f"{grid.path.name} has the pixels of {raster.path.name}, of which the mesh covers"
                f" only a part, but no position: save it with the raster's. {_STRETCH}"
            )
    placed: CaseFile = _replaced(settings, windows) if windows else settings
    return placed


def _fitting_scale(grid: Grid, bounds: Array) -> float | None:
    """The metres in the file's unit of length, if in that the grid has the mesh's size.

    Where the file leaves its unit open, or whether it is a layer or a section, any reading that
    agrees with the mesh is taken to be the one meant.
    """
    lengths = np.ptp(bounds, axis=0)
    for widths, scale in itertools.product(
        (grid.widths, grid.widths | grid.section_widths), grid.length_units.values()
    ):
        totals = _along_mesh(grid, {axis: scale * x.sum() for axis, x in widths.items()}, lengths)
        if np.allclose(totals, lengths, rtol=_TOLERANCE, atol=0):
            return scale
    return None if grid.length_units else 1.0


def _shift(raster: Grid, scale: float | None, bounds: Array) -> Array | None:
    """The shift from a raster to a mesh of its size, if the two are the same place, or else None.

    They are if they coincide, to the half pixel between a corner and a centre. They also are if
    one is on a map and the other has coordinates of its own, which start near zero.
    """
    if scale is None:
        return None
    box, pixel = _box(raster, scale, bounds)
    shift = bounds[0] - box[0]
    coincide = (np.abs(bounds - box) <= (0.5 + _TOLERANCE) * pixel).all()
    # A raster in an unknown unit might yet hold the mesh in metres.
    unscaled = _box(raster, 1.0, bounds)[0] if len(raster.length_units) > 1 else box
    are_apart = all(((x[0] >= bounds[1]) | (x[1] <= bounds[0])).any() for x in (box, unscaled))
    is_local = min(np.linalg.norm(x[0]) for x in (box, bounds)) < np.linalg.norm(shift)
    return np.asarray(shift) if coincide or (are_apart and is_local) else None


def _common_frame(rasters: list[Grid], shifts: dict[Grid, Array], bounds: Array) -> Array:
    """The one shift that takes the coordinates of all the rasters to the mesh's."""
    for first, second in itertools.combinations(rasters, 2):
        names = f"{first.path.name} and {second.path.name}"
        if first.epsg and second.epsg not in (None, first.epsg) and first.corner != second.corner:
            raise InputError(
                f"{names} have different coordinate systems, EPSG:{first.epsg} and"
                f" EPSG:{second.epsg}: reproject one of them"
            )
        if first in shifts and second in shifts:
            pixel = _box(first, _fitting_scale(first, bounds) or 1.0, bounds)[1]
            if (np.abs(shifts[first] - shifts[second]) > _TOLERANCE * pixel).any():
                raise InputError(
                    f"{names} have different origins: give the mesh the map's coordinates, within"
                    " both. If one of them is meant to cover the mesh wherever it lies, add"
                    " stretch = true to that grid"
                )
    return next(iter(shifts.values()), np.zeros(len(bounds.T)))


def _window(
    raster: Grid, bounds: Array, frame: Array, is_in_metres: bool, has_others: bool
) -> Grid:
    """The part of a raster that lies over the mesh. Pixels that it lacks there are suspects."""
    scale, *others = raster.length_units.values()
    if np.isnan(scale):
        raise InputError(f"{raster.path.name} is in degrees: reproject it to metres. {_STRETCH}")
    if others and not is_in_metres:
        raise InputError(
            f"{raster.path.name} does not coincide with the mesh, and does not name the unit of its"
            f' coordinates: add length_unit = "m", or another, to the grid. {_STRETCH}'
        )
    box, pixel = _box(raster, scale, bounds)
    box += frame
    spans = (
        " and ".join(
            f"{name} = {coordinate_text(low)} to {coordinate_text(high)}"
            for name, (low, high) in zip("xy", some.T, strict=False)
        )
        for some in (box, bounds)
    )
    gap = (
        "{} covers {} m, and the mesh {} m".format(raster.path.name, *spans)
        + ("" if scale == 1 else f" (its coordinates are in {next(iter(raster.length_units))})")
        + (", so the rasters have different origins or sizes" * has_others)
        + f". Correct the mesh's size and `origin`, or use a raster that covers it. {_STRETCH}"
    )
    # The mesh's ends, counted in pixels from the raster's corner.
    ends = (bounds - box[0]) / pixel
    firsts, lasts = np.floor(ends[0] + _TOLERANCE), np.ceil(ends[1] - _TOLERANCE)
    counts = (np.ptp(box, axis=0) / pixel).round()
    if ((lasts <= 0) | (firsts >= counts) | (lasts - firsts > 2 * counts)).any():
        raise InputError(gap)
    for axis, first, last, own_ends in zip(
        raster.axes(len(pixel)), firsts, lasts, ends.T, strict=True
    ):
        if axis in raster.corner:
            indices = np.arange(int(first), int(max(last, first + 1)))
            edges = np.r_[own_ends[0], indices[1:], own_ends[1]]
            raster = raster.taking(axis, indices, np.diff(edges))
    return replace(raster, gap=gap)


def _box(raster: Grid, scale: float, bounds: Array) -> tuple[Array, Array]:
    """A raster's two corners and its pixel's size, in metres. Any other axis is as the mesh's."""
    lengths, axes = np.ptp(bounds, axis=0), raster.corner
    low = _along_mesh(raster, {n: scale * raster.corner[n] for n in axes}, bounds[0])
    sides = _along_mesh(raster, {n: scale * raster.widths[n].sum() for n in axes}, lengths)
    pixel = _along_mesh(raster, {n: scale * raster.widths[n][0] for n in axes}, lengths)
    return np.array([low, low + sides]), pixel


def _along_mesh(grid: Grid, by_axis: dict[int, float], otherwise: Array) -> Array:
    """Numbers by the axes of a grid, along those of the mesh instead."""
    return np.array(list(map(by_axis.get, grid.axes(len(otherwise)), otherwise)))


def _other_size(grid: Grid, bounds: Array) -> str:
    lengths = dict(zip(grid.axes(len(bounds.T)), np.ptp(bounds, axis=0), strict=True))
    axes = [axis for axis in lengths if axis in grid.widths]
    in_file = " by ".join(f"{grid.widths[axis].sum():.6g}" for axis in axes)
    in_mesh = " by ".join(f"{lengths[axis]:.6g}" for axis in axes)
    return (
        f"the blocks of {grid.path.name} add up to {in_file}, which in"
        f" {' or '.join(grid.length_units)} is not the mesh's size of {in_mesh} m"
    )


def _leaves(item: Any) -> Iterator[Any]:
    """Every value in a section, however deep."""
    if isinstance(item, BaseModel | Amount | dict):
        item = list((item if isinstance(item, dict) else vars(item)).values())
    if isinstance(item, list):
        for part in item:
            yield from _leaves(part)
    else:
        yield item


def _replaced(item: Any, grids: dict[Grid, Grid]) -> Any:
    if isinstance(item, BaseModel):
        changed = {key: _replaced(getattr(item, key), grids) for key in item.model_fields_set}
        return item.model_copy(update=changed)
    if isinstance(item, Amount):
        return replace(item, value=_replaced(item.value, grids))
    if isinstance(item, dict):
        return {key: _replaced(part, grids) for key, part in item.items()}
    if isinstance(item, list):
        return [_replaced(part, grids) for part in item]
    return grids.get(item, item) if isinstance(item, Grid) else item
