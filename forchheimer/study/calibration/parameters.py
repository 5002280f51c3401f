"""A key that is varied, and the variable x in which the fit sees it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from typing import Any, Literal

from forchheimer.case.keys import Key, require_key, value_at
from forchheimer.case.template import Template
from forchheimer.case.values.amounts import Amount
from forchheimer.errors import InputError, about
from forchheimer.pose.load import Case
from forchheimer.pose.ranges import range_of
from forchheimer.readers.numbers import NUMBER, parse_number

# The schema itself holds these to their ranges.
_LENGTHS, _D_FACTOR = {"box", "thickness", "radius", "size", "molar_mass"}, "d_factor"
# Without these, a case has none of what they stand for.
_ZERO_BY_DEFAULT = {"skin", _D_FACTOR, "forchheimer", "recharge", "loss_coefficient"}
# No quantity needs more than this many factors of e.
FURTHEST = 30.0

Kind = Literal["positive", "not negative", "signed"]
#: By the range that a key must have. Any other range is positive.
_KINDS: dict[str, Kind] = {"finite": "signed", "zero or positive": "not negative"}


@dataclass(frozen=True)
class Parameter:
    """Its number is in the `unit` in which the case has it. It is

    - `size` exp(x), if it is positive;
    - `size` sinh(x), if it may be zero too. That is a logarithm until its effect fades;
    - `start` + `size` x, if it may have either sign.
    """

    key: Key
    start: float
    unit: str
    kind: Kind
    size: float

    @property
    def name(self) -> str:
        return ".".join(self.key)

    @property
    def first(self) -> float:
        """The x of its `start`. One that is zero starts just above that."""
        return max(math.asinh(self.start / self.size), 0.1) if self.kind == "not negative" else 0.0

    @property
    def bounds(self) -> tuple[float, float]:
        if self.kind == "signed":
            return -math.inf, math.inf
        return 0.0 if self.kind == "not negative" else -FURTHEST, self.first + FURTHEST

    def number(self, x: float) -> float:
        if self.kind == "signed":
            return self.start + self.size * x
        return self.size * (math.exp(x) if self.kind == "positive" else math.sinh(x))

    def written(self, number: float) -> float | str:
        return f"{float(number)!r} {self.unit}" if self.unit else float(number)

    def with_step(self, step: float) -> Parameter:
        """The same, now that this `step` in its number is known to move the results by 1%."""
        if self.kind == "positive":
            return self
        return replace(self, size=step * (100 if self.kind == "signed" else 1))

    def in_si(self, number: float, template: Template) -> Any:
        settings, _ = template.changed({self.key: self.written(number)}).validated()
        value = value_at(settings, self.key)
        return value.value if isinstance(value, Amount) else value


def find_parameter(text: str, template: Template, case: Case) -> Parameter:
    """It starts from the value in the `template`, whose `case` this is."""
    key = require_key(text, template.sections)
    with about(".".join(key)):
        name = next(x for x in reversed(key) if not re.fullmatch(r"[xyzXYZ]|\d+", x))
        given = value_at(template.sections, key)
        if given is None and key[:2] == ("medium", "regions"):
            given = value_at(template.sections, ("medium", *key[3:]))
        if given is None and name not in _ZERO_BY_DEFAULT:
            raise InputError("the case has no value to start from: give one there, or with --set")
        match = re.fullmatch(rf"({NUMBER})\s*(.*)", str(0 if given is None else given).strip())
        start, unit = (parse_number(match[1]) or 0.0, match[2]) if match else (math.nan, "")
        if name == _D_FACTOR and not (start or unit):
            unit = _per_rate(case)
        allowed = "zero or positive" if name == _D_FACTOR else range_of(name)
        if name in _LENGTHS or allowed not in _KINDS:
            parameter = Parameter(key, start, unit, "positive", start)
        else:
            parameter = Parameter(key, start, unit, _KINDS[allowed], 1.0)
        is_a_number = match and isinstance(parameter.in_si(start, template), float)
        if key[0] in ("solver", "adapt") or not is_a_number:
            raise InputError(
                "only a quantity that is one number can be varied. For an entry of a list, add its"
                " axis, as in medium.permeability.z"
            )
    return parameter


def _per_rate(case: Case) -> str:
    """The inverse of the unit in which the case has its rates."""
    rates = (case.units[x][0] for x in ("flow rate", "mass rate") if x in case.units)
    amount, _, time = next(rates, "").replace(" per ", "/").partition("/")
    return f"{time}/{amount}" if re.fullmatch(r"\w+", time) else ""
