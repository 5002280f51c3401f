"""TIFF images of one band. Several pages are the layers of a 3D grid."""

from __future__ import annotations

import io
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError, counted
from forchheimer.readers import limits
from forchheimer.readers.blocks import Blocks, by, require_within_limit
from forchheimer.readers.geotiff import with_map_tags

# Both byte orders, of the classic format and of BigTIFF.
_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# Tiles overhang the image's edges, so they may hold more values than it does.
_OVERHANG = 2
# Pillow returns these types as they are stored. It inverts, narrows or refuses others.
_PILLOW_TYPES = ("uint8", "uint16", "int16", "int32", "float32")


def is_tiff(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def read_tiff(data: bytes) -> Blocks:
    import tifffile

    with _unless_damaged(), tifffile.TiffFile(io.BytesIO(data)) as file:
        pages = _layers(file)
        values = np.array([_decode(page, data) for page in pages], dtype=float)
        counts = (values if len(pages) > 1 else values[0]).shape[::-1]
        blocks = with_map_tags(Blocks(values.ravel(), counts, downward=(1,)), pages[0])
    if np.array_equal(values, values[::-1], equal_nan=True):
        return blocks
    y = "-y" if blocks.downward else "y"
    doubt = (
        f'its first page is put at the lowest z. Give axes = "x {y} -z" if that page is the top,'
        f' or "x {y} z" to keep this'
    )
    return replace(blocks, doubts=(doubt,))


@contextmanager
def _unless_damaged() -> Iterator[None]:
    """tifffile only logs some damage, such as a lost page, and returns what is left."""
    errors = []

    def keep_errors(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(keep_errors)
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the decoders raise many types
        errors.append(str(error))
    finally:
        logger.removeFilter(keep_errors)
    if errors:
        raise InputError(f"it is not a whole TIFF file ({errors[0][:100]}): export it again")


def _layers(file: Any) -> list[Any]:
    """The pages that hold the values, checked before any of them is decompressed."""
    pages: list[Any] = []
    unpacked = 0
    for page in file.pages:
        if page.is_reduced:  # a preview of another page
            continue
        _check_page(page)
        pages.append(page)
        if page.shape != pages[0].shape:
            raise InputError(
                f"its pages differ in size ({by(pages[0].shape[::-1])} and {by(page.shape[::-1])}):"
                " save one image, or a stack of equal ones"
            )
        require_within_limit((len(pages), *page.shape))
        unpacked += math.prod(page.chunks) * math.prod(page.chunked)
        if unpacked > _OVERHANG * limits.GRID_VALUES:
            raise InputError(
                f"its tiles hold {unpacked:,} values, and the limit is {limits.GRID_VALUES:,}"
            )
    if not pages:
        raise InputError("it holds no image: export it again")
    # The file's description may group the pages by channel or time, as well as by layer.
    for series in file.series:
        if sum(count > 1 for count in series.shape) > 3 or series.size > len(pages) * pages[0].size:
            raise InputError(
                f"it describes {by(series.shape[::-1])} values in {counted(len(pages), 'page')}:"
                " save one channel, with one page for each layer"
            )
    return pages


def _check_page(page: Any) -> None:
    if page.is_mask:
        raise InputError("it has a transparency mask: export it with a no-data value instead")
    if page.samplesperpixel > 1 or len(page.shape) != 2:
        raise InputError(
            "it has several bands, as a colour image does: save a single band of values or labels"
        )
    if page.dtype is None or page.dtype.kind not in "fiub" or 0 in page.shape:
        raise InputError("its pixels are not real numbers: save integers or floating-point numbers")
    if page.tags.valueof("Orientation", 1) != 1:
        raise InputError("it is marked to be turned or mirrored when shown: save it upright")
    # No compression makes data much longer, and a decoder might unpack all of a longer strip.
    longest = 2 * math.prod(page.chunks) * page.dtype.itemsize + 4096
    if page.compression != 1 and max(page.databytecounts) > longest:
        raise InputError("it holds more compressed data than its size allows: export it again")


def _decode(page: Any, data: bytes) -> Array:
    import tifffile

    codecs = tifffile.TIFF
    # tifffile lists the floating-point predictor only if the imagecodecs package is installed.
    if page.compression in codecs.DECOMPRESSORS and page.predictor in codecs.UNPREDICTORS:
        try:
            return np.asarray(page.asarray(maxworkers=1))
        except ImportError:
            pass
    elif _suits_pillow(page):
        from PIL import Image

        with Image.open(io.BytesIO(data), formats=["TIFF"]) as image:
            image.seek(page.index)
            return np.asarray(image)
    name = getattr(page.compression, "name", page.compression)
    raise InputError(
        f"its {page.dtype} values are compressed ({name}) in a way that needs the imagecodecs"
        " package: install that, or save the image with Deflate compression and no predictor"
    )


def _suits_pillow(page: Any) -> bool:
    """Pillow decodes LZW and the floating-point predictor, which mapping programs often use."""
    from tifffile import COMPRESSION, PHOTOMETRIC

    return (
        page.compression in (COMPRESSION.LZW, COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE)
        and page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.PALETTE)
        and page.parent.byteorder == "<"
        and page.dtype.name in _PILLOW_TYPES
        and page.bitspersample == 8 * page.dtype.itemsize
    )
