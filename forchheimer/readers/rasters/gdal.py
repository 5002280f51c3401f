"""One band of a raster, with its mask, its scale and its place on a map."""

from __future__ import annotations

import itertools
import math
import re
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.grid_file import LENGTH_UNITS, GridFile, by, require_within_limit
from forchheimer.readers.libraries import library
from forchheimer.readers.text import read_bytes

# Both byte orders, of the classic format and of BigTIFF.
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WORLD_FILE = re.compile(r"(?i)\.(tfw|tiff?w|wld)$")
# The files that GDAL may see beside a raster, and how each must begin. It opens a mask or an .aux
# file with any of its drivers, and some of those follow URLs.
_SIDECARS: dict[str, tuple[bytes, ...]] = {
    r"\.(tfw|tiff?w|wld|tab|prj|hdr|aux\.xml)": (b"",),
    r"\.msk": TIFF,
    r"\.aux": (b"EHFA_HEADER_TAG\0",),
}
# An ASCII grid would otherwise be rounded to single precision.
_OPTIONS = {"AAIGRID_DATATYPE": "Float64", "GDAL_PAM_ENABLED": "YES"}


def read_raster(path: Path, data: bytes, driver: str, offsets: Sequence[int] = ()) -> GridFile:
    """`data` stands for the content of `path`. `offsets` locate the layers in a TIFF file."""
    rasterio = library("rasterio")
    with tempfile.TemporaryDirectory() as folder, rasterio.Env(**_OPTIONS):
        copy = Path(folder, f"raster{path.suffix.lower()}")
        try:
            copy.write_bytes(data)
            sidecars = _copy_sidecars(path, copy)
            if driver == "EHdr" and not any(x.lower().endswith(".hdr") for x in sidecars):
                raise InputError(f"its header is missing: put {path.stem}.hdr beside it")
            return _read(rasterio, copy, driver, offsets, sidecars)
        except InputError:
            raise
        except Exception as error:  # GDAL's errors have no public class
            reason = str(error.__cause__ or error).replace(f"{folder}/", "")
            reason = reason.replace(copy.name, path.name)[:200]
            raise InputError(f"GDAL cannot read it ({reason}): export it again") from None


def _read(
    rasterio: Any, path: Path, driver: str, offsets: Sequence[int], sidecars: list[str]
) -> GridFile:
    # Only a warning tells a raster with no position from one at the origin.
    with (
        warnings.catch_warnings(record=True, action="always") as remarks,
        rasterio.open(path, driver=driver) as raster,
    ):
        is_placed = all(x.category.__name__ != "NotGeoreferencedWarning" for x in remarks)
        found, transform, crs = _layers(rasterio, raster, offsets), raster.transform, raster.crs
        # GDAL fills a raw file that is too short with zeros.
        size = found.values.size * np.dtype(raster.dtypes[0]).itemsize
    if driver == "EHdr" and path.stat().st_size < size:
        raise InputError(f"it is shorter than the {size:,} bytes in its header: export it again")
    if not is_placed and (world := list(filter(_WORLD_FILE.search, sidecars))):
        raise InputError(f"its world file {world[0]} must hold six numbers: correct it")
    if not is_placed and transform.is_identity:
        return found
    # GDAL reads a .prj file for an ESRI grid, but not beside a world file.
    if not crs and (projection := path.with_suffix(".prj")).exists():
        crs = rasterio.CRS.from_wkt(projection.read_text())
    found = _placed(found, transform, crs)
    # A GeoTIFF may give the size of its pixels, and no position.
    return found if is_placed else replace(found, corner={})


def _copy_sidecars(path: Path, copy: Path) -> list[str]:
    """Puts those of `path` beside its `copy`, and returns their names."""
    names = []
    for other, (pattern, starts) in itertools.product(path.parent.iterdir(), _SIDECARS.items()):
        whole = f"(?i){re.escape(path.stem)}((?:{re.escape(path.suffix)})?{pattern})"
        if match := re.fullmatch(whole, other.name):
            if not (content := read_bytes(other, limits.DATA_FILE_BYTES)).startswith(starts):
                raise InputError(f"{other.name} is not as GDAL writes it: export it again")
            copy.with_name(copy.stem + match[1].lower()).write_bytes(content)
            names.append(other.name)
    return names


def _layers(rasterio: Any, raster: Any, offsets: Sequence[int]) -> GridFile:
    # GDAL finds a page by its number only after reading all those before it.
    pages = [raster.name, *(f"GTIFF_DIR:off:{offset}:{raster.name}" for offset in offsets[1:])]
    counts = (raster.width, raster.height, len(pages))[: 2 + (len(pages) > 1)]
    require_within_limit(counts)
    values, masks = [], []
    for name in pages:
        with rasterio.open(name, driver=raster.driver) as page:
            _check_page(page, counts)
            values.append(page.read(1, out_dtype=float))
            masks.append(page.read_masks(1) == 0)
    return GridFile(
        np.ravel(values),
        counts,
        downward=(1,),
        is_stack=len(pages) > 1,
        inactive=np.ravel(masks),
        no_data=raster.nodata,
        scaling=(raster.scales[0], raster.offsets[0]),
        unit=raster.units[0],
    )


def _check_page(page: Any, counts: tuple[int, ...]) -> None:
    """All is checked before anything is decompressed."""
    if page.shape[::-1] != counts[:2]:
        raise InputError(
            f"its pages differ in size ({by(counts[:2])} and {by(page.shape[::-1])}): save one"
            " image, or a stack of equal ones"
        )
    # Tiles overhang the image's edges, so they may hold more values than it does.
    tiles = [-(-n // tile) * tile for n, tile in zip(page.shape, page.block_shapes[0], strict=True)]
    require_within_limit((math.prod((*tiles, *counts[2:])) // 2,), "half of its tiling")
    faults = {
        "it has several bands, as a colour image does: save a single band of values or labels": any(
            colour.name != "alpha" for colour in page.colorinterp[1:]
        ),
        "its pixels are not real numbers: save their real parts": "complex" in page.dtypes[0],
        "it is placed by control points: warp it onto a map": page.gcps[0] or page.rpcs,
        # Reading the mask would open that file, wherever it is.
        "it names another file for its overviews: export it again without them": page.get_tag_item(
            "OVERVIEW_FILE", "OVERVIEWS"
        ),
    }
    if fault := next(filter(faults.get, faults), None):
        raise InputError(fault)


def _placed(found: GridFile, transform: Any, crs: Any) -> GridFile:
    """`transform` takes a column and a row to x and y."""
    steps, starts = (transform.a, transform.e), (transform.c, transform.f)
    if abs(transform.b) + abs(transform.d) > 1e-9 * abs(transform.a):
        raise InputError("its rows are at an angle to the x axis: resample it with north up")
    if not (all(steps) and np.isfinite([*steps, *starts]).all()):
        raise InputError("the size of its cells must be positive, and its origin finite")
    assert found.counts
    sides = [step * count for step, count in zip(steps, found.counts, strict=False)]
    unit, metres = crs.units_factor if crs else ("unknown", 1.0)
    length_units = LENGTH_UNITS if unit == "unknown" else {f"the unit {unit}": metres}
    return replace(
        found,
        downward=tuple(axis for axis in (0, 1) if steps[axis] < 0),
        widths={axis: np.full(found.counts[axis], abs(steps[axis])) for axis in (0, 1)},
        # A degree has no one length, so such a raster matches no mesh.
        length_units={"degrees": math.nan} if crs and crs.is_geographic else length_units,
        corner={axis: starts[axis] + min(sides[axis], 0) for axis in (0, 1)},
        epsg=crs.to_epsg() if crs else None,
    )
