"""ESRI ASCII grids. GDAL takes a word for 0 and ignores spare values, so both are refused here."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path

from forchheimer.errors import InputError
from forchheimer.readers.grid_file import GridFile, by, require_within_limit
from forchheimer.readers.numbers import NUMBER
from forchheimer.readers.rasters.gdal import read_raster

_HEADER = re.compile(
    r"(?i)(?:\s*(?:ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value)[ \t]+\S+)*"
)
_NO_NUMBER = re.compile(rf"(?<!\S)(?!(?:{NUMBER}|[-+]?(?i:nan))(?!\S))\S+", re.ASCII)


def is_esri(text: str) -> bool:
    return bool(_header(text)[0].keys() & {"ncols", "nrows"})


def read_esri(path: Path, text: str) -> GridFile:
    header, end = _header(text)
    for name in ("ncols", "nrows", "dx" if "dx" in header else "cellsize", *header):
        pattern = r"\d{1,12}(\.0*)?" if name in ("ncols", "nrows") else f"{NUMBER}|-?nan"
        if not re.fullmatch(pattern, header.get(name, "")):
            raise InputError(f"its header gives no proper number for {name}: correct it")
    counts = int(float(header["ncols"])), int(float(header["nrows"]))
    require_within_limit(counts)
    # Blanks separate the values, so in a file without points a comma is a decimal mark.
    body = text[end:] if "." in text[end:] else text[end:].replace(",", ".")
    if word := _NO_NUMBER.search(body):
        line = text.count("\n", 0, end + word.start()) + 1
        raise InputError(f"line {line}: {word[0][:30]!r} is not a number")
    if (count := len(body.split())) != math.prod(counts):
        raise InputError(f"its header has {by(counts)} cells, but {count} values follow it")
    # GDAL insists on a position.
    is_placed = bool(header.keys() & {"xllcorner", "xllcenter"})
    header |= {} if is_placed else {"xllcorner": "0", "yllcorner": "0"}
    entries = "".join(f"{name} {value.replace('d', 'e')}\n" for name, value in header.items())
    found = read_raster(path, (entries + re.sub("[dD]", "e", body)).encode(), "AAIGrid")
    return found if is_placed else replace(found, corner={})


def _header(text: str) -> tuple[dict[str, str], int]:
    """The entries, by their names in lower case, and where in the text they end."""
    match = _HEADER.match(text)
    assert match
    words = match[0].lower().replace(",", ".").split()
    return dict(zip(words[::2], words[1::2], strict=True)), match.end()
