"""Reads a grid in any format, and gives it the mesh's axes and values in SI."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.case.values.grid_axes import describe_doubts, fit_layout, parse_layout
from forchheimer.case.values.grid_coding import Coding, holds
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.blocks import Blocks, missing_shape, require_within_limit
from forchheimer.readers.eclipse import read_eclipse
from forchheimer.readers.esri import is_esri, read_esri
from forchheimer.readers.gslib import is_gslib, read_gslib
from forchheimer.readers.npy import is_npy, read_npy
from forchheimer.readers.spreadsheet import read_csv
from forchheimer.readers.text import decode, read_bytes
from forchheimer.readers.tiff import is_tiff, read_tiff

_MOST_PERMEABLE = 1e-3
_PLAIN = Coding()


def read_grid(
    path: Path,
    keyword: str | None,
    shape: tuple[int, ...] | None,
    scale: float | None,
    axes: str | None = None,
    coding: Coding = _PLAIN,
) -> Grid:
    """`shape` is along x, y and z, and is None if the file is to give it.

    `scale` takes the values to SI, and is None without a unit.
    """
    require_within_limit(shape or (), "`shape`")
    layout = parse_layout(shape, axes) if shape else None
    data = read_bytes(path, limits.DATA_FILE_BYTES)
    text = None if is_npy(data) or is_tiff(data) else decode(data, path)
    with about(str(path)):
        counts = layout.counts if layout else None
        blocks = _read(data if text is None else text, path, keyword, counts)
        layout = fit_layout(layout, axes, blocks)
        values, inactive, suspects = _interpret(blocks, coding)
        usable = ~(inactive | suspects)
        warnings = [*blocks.warnings]
        if scale is None:
            warnings += _check_unit(blocks.keyword, values[usable])
    with np.errstate(over="ignore"):
        values[usable] *= scale or 1.0
    values, inactive, suspects = map(layout.turned, (values, inactive, suspects))
    if axes is None:
        known = np.where(inactive, np.inf, values)
        warnings += describe_doubts(blocks, known, is_text=text is not None)
    elif len(shape or ()) == 2 and re.search(r"-\s*z", axes.lower()) and not layout.downward:
        warnings.append('its `shape` has no z to reverse. For a section, give axes = "x -y"')
    return Grid(
        path,
        values,
        layout.turned_widths(blocks.widths, blocks),
        warnings=tuple(f"{path.name}: {warning}." for warning in warnings),
        section_widths=layout.turned_widths(blocks.section_widths, blocks),
        length_units=blocks.length_units,
        keyword=blocks.keyword,
        other_permeabilities=blocks.other_permeabilities,
        suspects=np.where(suspects, values, 0) if suspects.any() else None,
    ).without(inactive)


def unused_permeabilities(grids: Sequence[Grid]) -> list[str]:
    """Given all the grids of a case: a warning for each file whose permeabilities it leaves out.

    A keyword that has the same values as one that is read adds nothing, and is not named.
    """
    by_file: dict[Path, list[Grid]] = {}
    for grid in grids:
        by_file.setdefault(grid.path.resolve(), []).append(grid)
    warnings = []
    for same_file in by_file.values():
        unused = [
            name
            for name in same_file[0].other_permeabilities
            if all(name in grid.other_permeabilities and name != grid.keyword for grid in same_file)
        ]
        if unused:
            read = dict.fromkeys(grid.keyword or "its bare values" for grid in same_file)
            warnings.append(
                f"{same_file[0].path.name}: the case reads {' and '.join(read)}, but not"
                f" {' and '.join(unused)}, whose values differ. For a permeability that depends on"
                " the direction, give a list with one grid for each axis (or a matrix of grids),"
                f' and keyword = "{unused[0]}" in the one for its direction.'
            )
    return warnings


def _read(
    content: bytes | str, path: Path, keyword: str | None, counts: tuple[int, ...] | None
) -> Blocks:
    count = math.prod(counts) if counts else None
    if isinstance(content, bytes):
        return read_npy(content, count) if is_npy(content) else read_tiff(content)
    if not content.strip():
        raise InputError("it has no values")
    if is_esri(content):
        return read_esri(content)
    if path.suffix.lower() in (".csv", ".tsv"):
        if count is None:
            raise missing_shape()
        return Blocks(read_csv(content, keyword, count))
    if is_gslib(content):
        return read_gslib(content, keyword)
    return read_eclipse(content, keyword, counts, path)


def _interpret(blocks: Blocks, coding: Coding) -> tuple[Array, Mask, Mask]:
    """Flat arrays of the values, the inactive blocks, and those that look as if they had no data.

    The last two kinds of block keep the file's numbers.
    """
    if blocks.unscaling and coding.transform is None and coding.labels is None:
        raise InputError(f'it stores its values scaled: add expression = "{blocks.unscaling}"')
    values = blocks.values.flatten()
    inactive = np.zeros(values.shape, dtype=bool)
    if blocks.inactive is not None:
        inactive |= blocks.inactive
    for mark in (blocks.no_data, coding.no_data):
        if mark is not None:
            inactive |= holds(values, mark)
    suspects = coding.suspects(values, ~inactive)
    usable = ~(inactive | suspects)
    values[usable] = coding.decode(values[usable])
    return values, inactive, suspects


def _check_unit(keyword: str | None, values: Array) -> list[str]:
    if not (keyword or "").startswith("PERM"):
        return []
    if (largest := values.max(initial=0)) > _MOST_PERMEABLE:
        raise InputError(
            f"{keyword} reaches {largest:g}, and without `unit` that is in m². Eclipse's"
            ' permeabilities are in millidarcies: add unit = "mD"'
        )
    return [f"{keyword} is read in m², although Eclipse's is in mD. Give its `unit`"]
