"""Reads the areas and the lines of a GIS or CAD file, each through its format's library."""

from __future__ import annotations

import io
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from forchheimer.errors import InputError, about, point_text
from forchheimer.readers import limits
from forchheimer.readers.libraries import library
from forchheimer.readers.text import decode, read_bytes, suggest

# Flat sides follow a curve to within this share of its size.
_SAG = 1e-4
_DXF_CURVES = "LINE", "LWPOLYLINE", "POLYLINE", "ARC", "ELLIPSE", "SPLINE"


@dataclass
class Drawing:
    """In the file's own coordinates."""

    #: Shapely's polygons and lines.
    parts: list[Any] = field(default_factory=list)
    #: The x, the y and the radius of each.
    circles: list[tuple[float, float, float]] = field(default_factory=list)
    #: The metres in its unit of length, and the EPSG code of its map, where it states those.
    scale: float | None = None
    epsg: int | None = None
    #: Whether a map's projection states the unit. A CAD program may only have assumed one.
    is_mapped: bool = False
    #: Whether it has curves that have been replaced by flat sides.
    is_flattened: bool = False


def read_drawing(path: Path, layer: str | None) -> Drawing:
    data, suffix = read_bytes(path, limits.DRAWING_BYTES), path.suffix.lower()
    with about(str(path)):
        try:
            if suffix in (".geojson", ".json"):
                drawing = _geojson(data)
            elif suffix == ".shp":
                drawing = _shapefile(data, path)
            elif suffix == ".dxf":
                drawing = _dxf(data, layer)
            else:
                raise InputError("give a file that ends in .geojson, .json, .shp or .dxf")
        except InputError:
            raise
        except Exception as error:  # each library raises many types
            reason = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError(f"it cannot be read ({reason}): save it again") from None
        if not (drawing.parts or drawing.circles):
            raise InputError("it has no polygon, line or circle")
    return drawing


def _geojson(data: bytes) -> Drawing:
    text = decode(data)
    parts = _parts([library("shapely").from_geojson(text)])
    if name := (json.loads(text).get("crs") or {}).get("properties", {}).get("name"):
        code = name.rpartition(":")[2]
        return _on_map(parts, f"EPSG:{code if code.isdigit() else 4326}")
    # The format is in degrees unless it says otherwise, but many files with metres do not say so.
    points = library("shapely").get_coordinates(parts)
    return _on_map(parts, "EPSG:4326" if (np.abs(points) <= [360, 90]).all() else None)


def _shapefile(data: bytes, path: Path) -> Drawing:
    reader, shape = (
        library("shapefile", "pyshp").Reader(shp=io.BytesIO(data)),
        library("shapely").geometry.shape,
    )
    parts = _parts(shape(x.__geo_interface__) for x in reader.iterShapes() if x.points)
    for projection in (x for x in map(path.with_suffix, (".prj", ".PRJ")) if x.is_file()):
        return _on_map(parts, decode(read_bytes(projection, limits.CASE_FILE_BYTES)).strip())
    return Drawing(parts)


def _parts(geometries: Iterable[Any]) -> list[Any]:
    """The polygons and the lines in some collections, without their heights."""
    parts = []
    for x in geometries:
        if hasattr(x, "geoms"):
            parts += _parts(x.geoms)
        elif x is not None and x.length > 0:
            parts.append(library("shapely").force_2d(x))
    return parts


def _on_map(parts: list[Any], system: str | None) -> Drawing:
    """`system` is an EPSG code or a WKT text."""
    if not (system and parts):
        return Drawing(parts)
    systems = library("rasterio.crs", "rasterio").CRS
    crs = systems.from_epsg(system[5:]) if system.startswith("EPSG:") else systems.from_wkt(system)
    place = point_text(library("shapely").get_coordinates(parts)[0])
    if crs.is_geographic:
        raise InputError(
            f"its coordinates, such as {place}, are in degrees: reproject it to metres, as in UTM,"
            " and save it with its coordinate system"
        )
    if crs.to_epsg() == 3857:
        raise InputError("the Web Mercator projection stretches lengths: reproject it, as to UTM")
    return Drawing(parts, scale=crs.units_factor[1], epsg=crs.to_epsg(), is_mapped=True)


def _dxf(data: bytes, layer: str | None) -> Drawing:
    """A closed curve is an area. Text, dimensions and hatches are left out."""
    shapely, paths, units = map(library, ("shapely", "ezdxf.path", "ezdxf.units"))
    document = library("ezdxf.recover").read(io.BytesIO(data))[0]
    drawn = [x for x in document.modelspace() if x.dxftype() in (*_DXF_CURVES, "CIRCLE", "INSERT")]
    if layer is not None:
        layers = sorted({x.dxf.layer for x in drawn})
        if not (drawn := [x for x in drawn if x.dxf.layer.casefold() == layer.casefold()]):
            raise InputError(f"it draws nothing on the layer {layer!r}. {suggest(layer, layers)}")
    drawing = Drawing(
        scale=units.conversion_factor(document.units, units.M) if document.units else None
    )
    for count, entity in enumerate(library("ezdxf.disassemble").recursive_decompose(drawn)):
        if count > limits.SHAPE_POINTS:
            raise InputError(f"it draws more than {limits.SHAPE_POINTS:,} things: give a `layer`")
        if entity.dxftype() == "CIRCLE":
            x, y, _ = entity.ocs().to_wcs(entity.dxf.center)
            drawing.circles.append((x, y, abs(entity.dxf.radius)))
        elif entity.dxftype() in _DXF_CURVES and len(path := paths.make_path(entity)):
            points = np.array(list(path.flattening(_SAG * path.bbox().size.magnitude)))[:, :2]
            is_area = path.is_closed and len(points) > 3
            drawing.parts += _parts([(shapely.Polygon if is_area else shapely.LineString)(points)])
            drawing.is_flattened |= path.has_curves
    return drawing
