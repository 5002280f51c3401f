"""Tells the format of a grid file, and hands the file to its reader."""

from __future__ import annotations

import math
from collections.abc import Collection
from pathlib import Path

from forchheimer.errors import InputError
from forchheimer.readers.eclipse import read_eclipse
from forchheimer.readers.grid_file import GridFile, missing_shape
from forchheimer.readers.gslib import is_gslib, read_gslib
from forchheimer.readers.npy import NPY, read_npy
from forchheimer.readers.rasters.esri import is_esri, read_esri
from forchheimer.readers.rasters.gdal import TIFF, read_raster
from forchheimer.readers.rasters.tiff import read_tiff
from forchheimer.readers.tables.grids import grid_in_sheet, grid_in_text
from forchheimer.readers.tables.workbooks import read_workbook
from forchheimer.readers.text import decode


def read_grid_file(
    data: bytes,
    path: Path,
    keyword: str | None,
    counts: tuple[int, ...] | None,
    ignored: Collection[str],
) -> GridFile:
    """`counts` are the numbers of blocks along the file's axes, if the case gives them."""
    count, suffix = math.prod(counts) if counts else None, path.suffix.lower()
    if data.startswith(NPY):
        return read_npy(path, has_shape=counts is not None)
    if data.startswith(TIFF):
        return read_tiff(path, data)
    if suffix in (".flt", ".bil"):
        return read_raster(path, data, "EHdr")
    if suffix in (".xlsx", ".xls", ".ods"):
        if count is None:
            raise missing_shape()
        return grid_in_sheet(read_workbook(data)[0], keyword, count)
    text = decode(data)
    if not text.strip():
        raise InputError("it has no values")
    if text.lstrip().startswith("<"):
        raise InputError("it is XML, as a virtual raster is: save its values as a GeoTIFF")
    if is_esri(text):
        return read_esri(path, text)
    if suffix in (".csv", ".tsv"):
        if count is None:
            raise missing_shape()
        return grid_in_text(text, keyword, count)
    if is_gslib(text):
        return read_gslib(text, keyword)
    return read_eclipse(text, keyword, counts, path, ignored)
