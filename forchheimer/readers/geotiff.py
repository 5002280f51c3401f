"""What the tags of GeoTIFF and GDAL say about an image: its pixels' size and its numbers."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.errors import InputError
from forchheimer.readers.blocks import Blocks
from forchheimer.readers.numbers import parse_number

# By EPSG code. The US survey foot, 9003, is two parts in a million longer than the foot.
_LENGTH_UNITS = {9001: "metres", 9002: "feet", 9003: "feet", 9036: "kilometres"}
_GEOGRAPHIC = 2


def with_map_tags(blocks: Blocks, page: Any) -> Blocks:
    """`page` is tifffile's first page of the image that `blocks` holds."""
    blocks = replace(blocks, no_data=_no_data(page), unscaling=_unscaling(page))
    if (steps := _steps(page)) is None:
        return blocks
    blocks = replace(blocks, downward=tuple(axis for axis in (0, 1) if steps[axis] < 0))
    keys = page.geotiff_tags or {}
    if keys.get("GTModelTypeGeoKey") == _GEOGRAPHIC:
        warning = "its pixels are measured in degrees, so its size is not compared with the mesh's"
        return replace(blocks, warnings=(warning,))
    unit = _LENGTH_UNITS.get(keys.get("ProjLinearUnitsGeoKey", 0))
    counts = page.shape[::-1]
    return replace(
        blocks,
        widths={axis: np.full(counts[axis], abs(step)) for axis, step in enumerate(steps)},
        length_units=(unit,) if unit else blocks.length_units,
    )


def _steps(page: Any) -> tuple[float, float] | None:
    """How much x grows from one column to the next, and y from one row to the next."""
    if (scale := page.tags.valueof("ModelPixelScaleTag")) is not None:
        steps = scale[0], -scale[1]
    elif (entries := page.tags.valueof("ModelTransformationTag")) is not None:
        matrix = np.reshape(entries, (4, 4))
        if abs(matrix[0, 1]) + abs(matrix[1, 0]) > 1e-9 * abs(matrix[0, 0]):
            raise InputError("its rows are at an angle to the x axis: resample it with north up")
        steps = matrix[0, 0], matrix[1, 1]
    else:
        return None
    return steps if all(0 < abs(step) < math.inf for step in steps) else None


def _no_data(page: Any) -> float | None:
    if not (text := str(page.tags.valueof("GDAL_NODATA", "")).strip()):
        return None
    if (number := parse_number(text.replace(",", "."))) is None:
        raise InputError(f"its no-data tag, {text[:30]!r}, is not a number: export it again")
    return number


def _unscaling(page: Any) -> str | None:
    """GDAL may store integers, with the scale and the offset that give the true values."""
    metadata = str(page.tags.valueof("GDAL_METADATA", ""))
    items = dict(re.findall(r'role="(scale|offset)"[^<>]*>([^<>]*)<', metadata))
    scale, offset = float(items.get("scale", 1)), float(items.get("offset", 0))
    return None if (scale, offset) == (1, 0) else f"{scale!r} * value + {offset!r}"
