"""The sections of a case file that draw its geometry."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from forchheimer.case.schema_types import Section, parse_number_of
from forchheimer.case.values.parsing import Bare
from forchheimer.errors import InputError


def _drawn_length(given: Any, info: ValidationInfo) -> float:
    """A plain number is in `mesh.unit`."""
    assert info.context is not None
    length = parse_number_of(given, "length", info)
    return length * info.context.get("mesh_scale", 1.0) if isinstance(length, Bare) else length


_Drawn = Annotated[float, BeforeValidator(_drawn_length)]
_Point = Annotated[list[_Drawn], Field(min_length=2, max_length=2)]


class Circle(Section):
    """Write it in one line, as `{ at = [x, y], radius = r }`."""

    #: Its centre.
    at: _Point
    #: Its radius.
    radius: Annotated[_Drawn, Field(gt=0)]


class ShapeSection(Section):
    """A shape in a plane, which becomes the group NAME. Give one of the first four keys."""

    #: The corners of an area, as `[[x, y], ...]`.
    polygon: Annotated[list[_Point], Field(min_length=3)] | None = None
    #: The points of a line, in the same form.
    line: Annotated[list[_Point], Field(min_length=2)] | None = None
    circle: Circle | None = None
    #: A GeoJSON file, a shapefile or a DXF file. All that it draws is one shape.
    file: str | None = None
    #: The one layer of a DXF file to read.
    layer: str | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(x is not None for x in (self.polygon, self.line, self.circle, self.file)) != 1:
            raise InputError("give one of `polygon`, `line`, `circle` and `file`")
        if self.layer is not None and not (self.file or "").lower().endswith(".dxf"):
            raise InputError("`layer` goes with a DXF `file`")
        return self
