"""One value of a case file: a number, a number with a unit, an expression or a grid."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from forchheimer.case.values.expressions import (
    ARITIES,
    COORDINATES,
    Expression,
    parse_expression,
)
from forchheimer.case.values.grid_files import read_grid
from forchheimer.case.values.grid_keys import ScaleOf, parse_options, parse_shape
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.units import to_si
from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.numbers import NUMBER, parse_number
from forchheimer.readers.text import suggest

#: Always in SI.
Value = float | Expression | Grid


class Bare(float):
    """A number that was given without a unit."""

    is_bare = True


_WITH_UNIT = re.compile(rf"({NUMBER})\s*(?:\*\s*)?((?:1\s*/|[/(%]|[^\W\d]).*)")
_BARE_UNIT = r"(?:1\s*/\s*)?[^\W\d][^()]*"
# How far each scale's zero is above absolute zero, and the size of its degree.
_TEMPERATURES = {"K": (0, 1), "C": (273.15, 1), "F": (459.67, 5 / 9), "R": (0, 5 / 9)}
# Below this range, a number with no scale is more likely to be in degrees Celsius or Fahrenheit.
_BARE_KELVINS = 220, 3000
_TEXT_KEYS = ("file", "keyword", "axes", "unit", "expression", "length_unit")
_TABLE_KEYS = (*_TEXT_KEYS, "shape", "values", "no_data", "scaled", "stretch", "ignore")


def parse_value(given: Any, kind: str, folder: Path) -> Value:
    return parse_scaled(given, partial(to_si, kind=kind), folder)


def parse_scaled(given: Any, scale_of: ScaleOf, folder: Path) -> Value:
    """`scale_of` gives the factor that takes a value in some unit to SI."""
    if isinstance(given, dict):
        return _from_table(
            {str(key).lower(): item for key, item in given.items()}, scale_of, folder
        )
    if isinstance(given, str):
        return _from_text(given.strip(), scale_of)
    if isinstance(given, bool) or not isinstance(given, int | float):
        raise InputError('give a number, "a number and a unit", "an expression" or a {grid}')
    return _finite(float(str(given)))


def parse_with_unit(given: Any, scale_of: ScaleOf, folder: Path) -> tuple[Value, str | None]:
    """A value in SI, and the last unit that was given in it, if any was."""
    units: list[str | None] = [None]

    def noted_scale_of(unit: str) -> float:
        scale = scale_of(unit)
        units.append(unit)
        return scale

    return parse_scaled(given, noted_scale_of, folder), units[-1]


def values_in(given: Any) -> list[Value]:
    """The values in a value, a list or a matrix."""
    if isinstance(given, list):
        return [value for item in given for value in values_in(item)]
    return [given] if isinstance(given, Value) else []


def parse_constant(given: Any, kind: str) -> float:
    value = None if isinstance(given, dict) else parse_value(given, kind, Path())
    if not isinstance(value, float):
        raise InputError("give a number, with or without a unit")
    return value


def parse_temperature(given: Any) -> float:
    """A temperature on any scale, in kelvins."""
    match = re.fullmatch(rf"({NUMBER})(?: ?(?:°|º|deg)? ?([KCFR]))?", " ".join(str(given).split()))
    if not match:
        raise InputError('give kelvins, or a number and a scale: "20 degC", "150 °F", "610 R"')
    zero, degree = _TEMPERATURES[match[2] or "K"]
    if not 0 < (kelvins := ((parse_number(match[1]) or 0.0) + zero) * degree) < math.inf:
        raise InputError(f"it is {kelvins:g} K, and must be finite and above absolute zero")
    if not (match[2] or _BARE_KELVINS[0] <= kelvins <= _BARE_KELVINS[1]):
        raise InputError(
            f'{kelvins:g} has no scale, and is unusual in kelvins: write "{kelvins:g} degC",'
            f' "{kelvins:g} degF" or "{kelvins:g} K"'
        )
    return kelvins


def parse_accuracy(given: Any) -> float:
    """A share, written as 0.01 or as "1%"."""
    text = str(given).strip()
    number = parse_number(text.removesuffix("%").strip()) or 0.0
    share = number / 100 if text.endswith("%") else number
    if not 0 < share < 1:
        raise InputError(f"give a share between 0 and 1, as 0.01 or 1%, not {text[:30]!r}")
    return share


def parse_aim(given: Any) -> float | Literal["off"]:
    """An accuracy, or "off"."""
    return "off" if str(given).strip().lower() == "off" else parse_accuracy(given)


def parse_damping(given: Any) -> float | Literal["auto"]:
    """A rate that is not negative, or "auto"."""
    if str(given).strip().lower() == "auto":
        return "auto"
    if (alpha := parse_constant(given, "rate")) < 0:
        raise InputError('give a damping of at least 0, or "auto"')
    return alpha


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise InputError(f"give a finite number, not {'NaN' if math.isnan(number) else number}")
    return number


def _from_text(text: str, scale_of: ScaleOf) -> Value:
    if len(text) > limits.EXPRESSION_LENGTH:
        return parse_expression(text)  # refuses it
    if (number := parse_number(text)) is not None:
        return _finite(number)
    with_unit = _WITH_UNIT.fullmatch(text)
    names = set(re.findall(r"[^\W\d]\w*", with_unit[2].lower())) if with_unit else set()
    # "min" is both a function and the minute.
    if with_unit and not names & {*COORDINATES, "pi", *ARITIES} - {"min"}:
        try:
            return _folded(parse_expression(text))
        except InputError:
            if not names and "%" not in text:
                raise
        return _finite((parse_number(with_unit[1]) or 0.0) * scale_of(with_unit[2]))
    # No expression has a name or a 1 straight after a bracket, so that is a unit.
    if bracketed := re.fullmatch(rf"(\(.*\))\s*(?!(?:if|else|and|or)\b)({_BARE_UNIT})", text):
        return _folded(parse_expression(bracketed[1], scale_of(bracketed[2])))
    return _folded(parse_expression(text))


def _folded(expression: Expression) -> Value:
    return (
        expression if expression.dimension else _finite(float(expression.at(np.zeros((1, 0)))[0]))
    )


def _from_table(table: dict[str, Any], scale_of: ScaleOf, folder: Path) -> Value:
    for key, item in table.items():
        if key not in _TABLE_KEYS:
            raise InputError(f"unknown key {key!r}. {suggest(key, _TABLE_KEYS)}")
        if key in _TEXT_KEYS and not isinstance(item, str):
            raise InputError(f"`{key}` must be text, in quotes")
    scale = scale_of(table["unit"]) if "unit" in table else None
    if "expression" in table and table.keys() <= {"expression", "unit"}:
        return _folded(parse_expression(table["expression"], scale or 1.0))
    if "file" not in table:
        raise InputError("give a grid, as {file, shape, unit}, or a formula, as {expression, unit}")
    shape = parse_shape(table["shape"]) if "shape" in table else None
    options = parse_options(table, scale_of, partial(parse_with_unit, folder=folder))
    scale = scale if options.coding.labels is None else 1.0  # the labels' values are in SI already
    path = locate(table["file"], folder)
    grid = read_grid(path, table.get("keyword"), shape, scale, table.get("axes"), options)
    if grid.unit and not table.keys() & {"values", "expression"}:
        # A unit that is not known here may be another spelling of the case's.
        own_scale = scale
        with suppress(InputError):
            own_scale = scale_of(grid.unit)
        if own_scale is None or not math.isclose(own_scale, scale or 1.0, rel_tol=1e-5):
            raise InputError(
                f"{path} says that its values are in {grid.unit[:30]!r}: give the grid that `unit`."
                ' If the file is wrong, add expression = "value"'
            )
    return grid


def locate(name: str, folder: Path) -> Path:
    """A path relative to the case file, with either kind of slash."""
    if "\0" in name:
        raise InputError("the file name holds a NUL character")
    return folder / name.replace("\\", "/")
