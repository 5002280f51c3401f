"""The kinds of value that a key can have, and the base of all sections.

Validation has a context: the case's `folder`, the first unit that was `written` for each kind of
quantity, and what a hydraulic conductivity needs of the sections before [medium]: the `thickness`,
the `fluidity` ρ/μ and the `gravity`. A shape needs the `mesh_scale`. A river asks whether the layer
`is_unconfined`, and learns whether its conductance `is_per_length`.
"""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, model_validator
from pydantic.fields import FieldInfo

from forchheimer.case.values.amounts import parse_amount
from forchheimer.case.values.parsing import Bare, Value, parse_scaled
from forchheimer.case.values.units import STANDARD_GRAVITY, is_unit, to_si
from forchheimer.errors import InputError
from forchheimer.readers.text import suggest

ERGUN = "ergun"
INFINITE_PERMEABILITY = (
    "For a plate or a screen, which has only inertial drag, give `forchheimer` and a permeability"
    " so large that μ/k is nothing beside ρ β_F |u|, such as 1e-3"
)


def value_of(kind: str, *, allow_ergun: bool = False, allow_list: bool = False) -> BeforeValidator:
    def parse(given: Any, info: ValidationInfo) -> Any:
        if allow_ergun and isinstance(given, str) and given.strip().lower() == ERGUN:
            return ERGUN
        if allow_list and isinstance(given, list):
            return [parse(item, info) for item in given]
        if kind == "permeability" and re.fullmatch(
            r"(?i)\s*\+?inf(inity|inite)?(\s.*)?", str(given)
        ):
            raise InputError(f"it must be finite. {INFINITE_PERMEABILITY}")
        return _parse(given, kind, info.context)

    return BeforeValidator(parse)


def amount_of(kind: str) -> BeforeValidator:
    def parse(given: Any, info: ValidationInfo) -> Any:
        assert info.context is not None
        return parse_amount(given, kind, info.context["folder"])

    return BeforeValidator(parse)


def unit_of(kind: str) -> BeforeValidator:
    return BeforeValidator(lambda given: to_si(str(given), kind) and str(given).strip())


def _parse(given: Any, kind: str, context: Any) -> Value:
    units, fluidity = [], context.get("fluidity")

    def scale_of(unit: str) -> float:
        units.append(unit.strip())
        is_layer = context.get("thickness") or context.get("is_unconfined")
        if kind == "conductance" and is_layer and is_unit(unit, "flux"):
            context["is_per_length"] = True
            return to_si(unit, "flux") / float(context.get("thickness") or 1)
        per_conductivity = fluidity and 1 / (fluidity * context.get("gravity", STANDARD_GRAVITY))
        return to_si(unit, kind, per_conductivity, context.get("thickness"))

    value = parse_scaled(given, scale_of, context["folder"])
    if units:
        context["written"].setdefault(kind, units[0])
        return value
    return Bare(value) if isinstance(value, float) else replace(value, is_bare=True)


def number_of(kind: str) -> BeforeValidator:
    return BeforeValidator(lambda given, info: parse_number_of(given, kind, info))


def parse_number_of(given: Any, kind: str, info: ValidationInfo) -> float:
    if isinstance(given, dict) or not isinstance(x := _parse(given, kind, info.context), float):
        raise InputError("give a number, with or without a unit")
    return x


def _plane(given: Any, info: ValidationInfo) -> tuple[int, float]:
    """An axis, and the place on it."""
    ((axis, place),) = given.items() if isinstance(given, dict) and len(given) == 1 else [("", 0)]
    if axis.lower() not in ("x", "y", "z"):
        raise InputError('give one coordinate, as in plane = { x = "50 cm" }')
    return "xyz".index(axis.lower()), parse_number_of(place, "length", info)


WORD = BeforeValidator(lambda given: given.strip().lower() if isinstance(given, str) else given)
_NotBoolean = BeforeValidator(lambda given: str(given) if isinstance(given, bool) else given)
Count = Annotated[int, _NotBoolean, Field(ge=1)]
Coordinate = Annotated[float, number_of("length")]
Number = Annotated[float, _NotBoolean]
Plane = Annotated[Any, BeforeValidator(_plane)]
Pair = Annotated[list[Coordinate], Field(min_length=2, max_length=2)]
Length = Annotated[Coordinate, Field(gt=0)]
Tolerance = Annotated[float, _NotBoolean, Field(gt=0, lt=1)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def fields(cls) -> dict[str, FieldInfo]:
        """By their keys in a case file. Python does not allow `from` as a name."""
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        known = cls.fields()
        if not isinstance(given, dict):
            raise InputError(f"give a table, with keys from: {', '.join(known)}")
        table = {str(key).strip().lower(): value for key, value in given.items()}
        if len(table) < len(given):
            raise InputError("two keys differ only in letter case: keep one")
        for key in table:
            if key not in known:
                raise InputError(f"unknown key {key!r}. {suggest(key, known)}")
        return table
