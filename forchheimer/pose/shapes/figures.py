"""Each of a case's shapes as polygons, lines and circles in metres, checked by itself."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from forchheimer.case.changes import Change, Revision
from forchheimer.case.schema_shapes import ShapeSection
from forchheimer.case.values.parsing import locate
from forchheimer.errors import InputError, point_text
from forchheimer.readers.drawings import Drawing, read_drawing


@dataclass(frozen=True, eq=False)
class Figure:
    #: It is empty for a box.
    name: str
    #: Shapely's polygons and lines.
    parts: tuple[Any, ...] = ()
    #: The x, the y and the radius of each.
    circles: tuple[tuple[float, float, float], ...] = ()
    #: The EPSG code of the map that it came from.
    epsg: int | None = None

    @property
    def has_area(self) -> bool:
        return bool(self.circles) or any(x.area for x in self.parts)

    @property
    def whole(self) -> Any:
        """One geometry, in which fine polygons stand for the circles."""
        discs = [shapely.Point(x, y).buffer(radius, 64) for x, y, radius in self.circles]
        return shapely.GeometryCollection([*self.parts, *discs])

    def checked(self) -> Figure:
        for part in self.parts:
            if not np.isfinite(part.bounds).all() or not part.length > 0:
                raise InputError("its points must be finite, and must not all be the same")
            if not part.is_valid:
                reason, *numbers = re.split(r"[\[ ](?=[-\d])|]", shapely.is_valid_reason(part))
                place = point_text([float(x) for x in numbers[:2]])
                fault = "crosses itself" if "intersection" in reason else "encloses no proper area"
                raise InputError(f"the polygon {fault} at {place}: list its corners in their order")
        return self


def figure_of(
    name: str, section: ShapeSection, folder: Path, scale: float | None, *, is_area: bool
) -> Revision[Figure]:
    """`scale` has the metres in `mesh.unit`, if that is given. Typed numbers have it already."""
    if section.circle:
        x, y = section.circle.at
        return Revision(Figure(name, circles=((x, y, section.circle.radius),)))
    if section.file is None:
        if section.line and is_area:
            raise InputError("the case uses it as an area: give it as a `polygon`")
        part = (
            shapely.Polygon(section.polygon)
            if section.polygon
            else shapely.LineString(section.line)
        )
        return Revision(Figure(name, (part,)).checked())
    drawing = read_drawing(locate(section.file, folder), section.layer)
    factor = (drawing.scale if drawing.is_mapped else scale or drawing.scale) or 1.0
    parts = _areas_of(drawing) if is_area else drawing.parts
    if factor != 1 and not (drawing.is_mapped or scale):
        raise InputError(
            f"the file says that its unit is {factor:g} m, but CAD programs often assume one: give"
            " the true unit as mesh.unit, beside a mesh.outline"
        )
    figure = Figure(
        name,
        tuple(shapely.transform(parts, lambda points: factor * points)) if parts else (),
        tuple((factor * x, factor * y, factor * radius) for x, y, radius in drawing.circles),
        drawing.epsg,
    )
    flattened = Change("withdraws", f"flat sides stand for the arcs and splines of shape.{name}")
    return Revision(figure.checked(), [flattened] * drawing.is_flattened)


def _areas_of(drawing: Drawing) -> list[Any]:
    """The polygons, and what the lines enclose. CAD programs often draw each side as a line."""
    polygons, lines = (
        [x for x in drawing.parts if (x.geom_type == "Polygon") == wanted]
        for wanted in (True, False)
    )
    if not lines:
        return polygons
    # The ends of an arc and of the line that follows it differ by round-off.
    size = np.ptp(shapely.get_coordinates(lines), axis=0).max()
    noded = shapely.union_all(lines, grid_size=10.0 ** np.floor(np.log10(size) - 8))
    enclosed, _, loose, _ = shapely.polygonize_full([noded])
    if not loose.is_empty or enclosed.is_empty:
        place = point_text(shapely.get_coordinates(noded if loose.is_empty else loose)[0])
        raise InputError(
            f"the case uses it as an area, but the line through {place} is not closed: close it,"
            " or give the `layer` that has only the area"
        )
    return [*polygons, *(shapely.set_precision(x, 0) for x in enclosed.geoms)]
