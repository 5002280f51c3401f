"""Reads a grid in any format, and gives it the mesh's axes and values in SI."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.case.values.grid_axes import describe_doubts, fit_layout, parse_layout
from forchheimer.case.values.grid_coding import Coding, matches
from forchheimer.case.values.grid_keys import GridOptions
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.grid_file import GridFile, require_within_limit
from forchheimer.readers.text import read_bytes

# In m², this is 10,000 darcies. In mD, it is far tighter than any shale.
_MOST_PERMEABLE = 1e-8
_PLAIN = GridOptions()


def read_grid(
    path: Path,
    keyword: str | None,
    shape: tuple[int, ...] | None,
    scale: float | None,
    axes: str | None = None,
    options: GridOptions = _PLAIN,
) -> Grid:
    """`shape` is along x, y and z, and is None if the file is to give it.

    `scale` takes the values to SI, and is None without a unit.
    """
    from forchheimer.readers.grid_formats import read_grid_file

    require_within_limit(shape or (), "`shape`")
    layout = parse_layout(shape, axes) if shape else None
    data = read_bytes(path, limits.DATA_FILE_BYTES)
    with about(str(path)):
        # `axes` takes the place of what GDORIENT says.
        ignored = options.ignored | ({"GDORIENT"} if axes else set())
        found = read_grid_file(data, path, keyword, layout.counts if layout else None, ignored)
        layout = fit_layout(layout, axes, found)
        values, inactive, suspects = _interpret(found, options.coding)
        usable = ~(inactive | suspects)
        if scale is None:
            _require_square_metres(found.keyword, values[usable])
    with np.errstate(over="ignore"):
        values[usable] *= scale or 1.0
    values, inactive, suspects = map(layout.turned, (values, inactive, suspects))
    known, widths = np.where(inactive, np.inf, values), layout.turned_widths(found.widths, found)
    warnings, directions = [*found.warnings], layout.by_axis(found.directions, found)
    is_unturned = len(layout.shape) == 2 and 1 not in layout.downward
    lacks_z = is_unturned and re.search(r"-\s*z", (axes or "").lower())
    may_be_upside_down = bool(
        found.keyword
        and is_unturned
        and (axes is None or lacks_z)
        and "Z" in directions.get(1, "")
        and ((known != known[:, ::-1]).any() or np.ptp(widths.get(1, 0)) > 0)
    )
    if may_be_upside_down or lacks_z:
        warnings.append('its first row is put at the lowest y. For a section, give axes = "x -y"')
    elif axes is None:
        warnings += describe_doubts(found, known)
    elif is_unturned and directions.get(1) == "YZ":
        directions[1] = "Y"  # a section would run downward
    return Grid(
        path,
        values,
        widths=widths,
        warnings=tuple(f"{path.name}: {warning.rstrip('.')}." for warning in warnings),
        section_widths=layout.turned_widths(found.section_widths, found),
        length_units=found.length_units if options.length_units is None else options.length_units,
        corner=layout.corner(found) if options.length_units != {} else {},
        epsg=found.epsg,
        keyword=found.keyword,
        other_permeabilities=found.other_permeabilities,
        directions=directions,
        reversed_by_default=layout.downward if axes is None else None,
        may_be_upside_down=may_be_upside_down,
        suspects=np.where(suspects, values, 0) if suspects.any() else None,
        unit=found.unit,
    ).without(inactive)


def _interpret(found: GridFile, coding: Coding) -> tuple[Array, Mask, Mask]:
    """Flat arrays of the values, the inactive blocks, and those that look as if they had no data.

    The last two kinds of block keep the file's numbers.
    """
    values = found.values.flatten()
    inactive = np.zeros(values.shape, dtype=bool)
    if found.inactive is not None:
        inactive |= found.inactive
    for mark in (found.no_data, coding.no_data):
        if mark is not None:
            inactive |= matches(values, mark)
    suspects = coding.suspects(values, ~inactive)
    usable = ~(inactive | suspects)
    values[usable] = coding.decode(coding.unscaled(values[usable], *found.scaling))
    return values, inactive, suspects


def _require_square_metres(keyword: str | None, values: Array) -> None:
    if (keyword or "").startswith("PERM") and (largest := values.max(initial=0)) > _MOST_PERMEABLE:
        raise InputError(
            f"{keyword} reaches {largest:g}, and without `unit` that is in m². Eclipse's"
            ' permeabilities are in millidarcies: add unit = "mD", or "m^2" if that is meant'
        )
