"""TIFF files. GDAL reads the values, and tifffile what ImageJ and OME say of a stack."""

from __future__ import annotations

import io
import itertools
import logging
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path

import numpy as np

from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.grid_file import LENGTH_UNITS, GridFile, by
from forchheimer.readers.libraries import library, unusable
from forchheimer.readers.rasters.gdal import read_raster

# tifffile gives the units of length that it knows in micrometres. ImageJ escapes the µ.
_MICROMETRES = ("micrometer", "\\u00B5m")
# By EPSG code, in metres. GDAL takes them for metres in a projection that it does not know.
_FEET = {9002: 0.3048, 9003: 1200 / 3937}


def read_tiff(path: Path, data: bytes) -> GridFile:
    tifffile, offsets = library("tifffile"), []
    # A lost page is only logged, by either library.
    log = BufferingHandler(capacity=10**6)
    tifffile.logger().addHandler(log)
    try:
        file = tifffile.TiffFile(io.BytesIO(data))
        layers = (page for page in file.pages if not (page.is_reduced or page.is_mask))
        offsets = [page.offset for page in itertools.islice(layers, limits.TIFF_PAGES + 1)]
        series, orientation = file.series[0], file.pages[0].tags.valueof("Orientation", 1)
        # The resolution of any other image is that of a printer.
        is_measured = series.kind in ("imagej", "ome")
        sizes, units = (series.coord_scales, series.coord_units) if is_measured else ({}, {})
        map_unit = (file.pages[0].geotiff_tags or {}).get("ProjLinearUnitsGeoKey")
        errors = [x.getMessage() for x in log.buffer if x.levelno >= logging.ERROR]
    except AttributeError as error:  # an old release
        raise unusable("tifffile", error) from None
    except Exception as error:  # tifffile raises many types
        errors = [str(error)]
    finally:
        tifffile.logger().removeHandler(log)
    if len(offsets) > limits.TIFF_PAGES:
        raise InputError(f"it passes the limit of {limits.TIFF_PAGES:,} pages: save it as .npy")
    # GDAL's reasons come first, as a size past the limit upsets tifffile too.
    found = read_raster(path, data, "GTiff", offsets)
    assert found.counts
    if errors:
        raise InputError(f"it is not a whole TIFF file ({errors[0][:100]}): export it again")
    if orientation != 1:
        raise InputError("it is marked to be turned or mirrored when shown: save it upright")
    shape = [n for n, axis in zip(series.shape, series.axes, strict=True) if axis != "S" and n > 1]
    if len(shape) > 3 or np.prod(shape) > found.values.size:
        raise InputError(
            f"it describes {by(series.shape[::-1])} values, and its pages hold {by(found.counts)}:"
            " save one channel, with one page for each layer"
        )
    if found.epsg is None and map_unit in _FEET:
        return replace(found, length_units={"feet": _FEET[map_unit]})
    if units.get("X", "pixel") != "pixel" and not found.widths:
        axes = zip("XYZ", found.counts, strict=False)
        widths = {n: np.full(count, sizes[x]) for n, (x, count) in enumerate(axes) if x in sizes}
        is_known = units["X"] in _MICROMETRES
        length_units = {"micrometres": 1e-6} if is_known else LENGTH_UNITS
        found = replace(found, widths=widths, length_units=length_units)
    return found
