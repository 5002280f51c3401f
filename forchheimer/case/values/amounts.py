"""Fluxes, rates and sources, which may count the fluid by volume, by mass or by standard volume."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forchheimer.case.values.parsing import Value, parse_with_unit
from forchheimer.case.values.units import ATMOSPHERE, KINDS, is_unit, size_in, to_si
from forchheimer.errors import InputError
from forchheimer.readers.numbers import NUMBER, parse_number


@dataclass(frozen=True)
class Standard:
    """The state at which a standard volume is measured. Its pressure is one atmosphere."""

    temperature: float
    conditions: str
    pressure: float = ATMOSPHERE


_CUBIC_FEET = Standard((60 + 459.67) / 1.8, "60 °F and 14.696 psia")
_STANDARD = Standard(288.15, "15 °C and 101.325 kPa")
_NORMAL = Standard(273.15, "0 °C and 101.325 kPa")
# How a standard volume's unit begins, the plain unit that it stands for, and its state.
_STANDARD_VOLUMES = (
    (r"(?i:(?P<prefix>mm|m|k|b)s?cf|scf)(?P<per>[dhmDHM])?", "ft^3", _CUBIC_FEET),
    (r"(?P<prefix>k)?(?i:sm)(?:\^?3|³)", "m^3", _STANDARD),
    (r"(?P<prefix>k)?N[mM](?:\^?3|³)", "m^3", _NORMAL),
    ("N[lL]|SL", "L", _NORMAL),
    ("(?i:sml|scc)|Nm[lL]|NML", "mL", _NORMAL),
    ("(?i:slp?m)", "L/min", _NORMAL),
    ("(?i:sccm)", "mL/min", _NORMAL),
)
# The oilfield's M is a thousand.
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e3, "mm": 1e6, "b": 1e9}
_PER = {"": "", "d": "/d", "h": "/h", "m": "/min"}


@dataclass(frozen=True)
class Measure:
    """What the unit of an amount means."""

    unit: str = ""
    #: Takes the amount to SI.
    scale: float = 1.0
    is_mass: bool = False
    standard: Standard | None = None
    #: For a total: whether it is per metre of depth. None where it has no unit.
    per_depth: bool | None = None

    @property
    def is_volume(self) -> bool:
        return not (self.is_mass or self.standard)


@dataclass(frozen=True, eq=False)
class Amount:
    value: Value
    measure: Measure = Measure()


def parse_amount(given: Any, kind: str, folder: Path) -> Amount:
    """`kind` is "flux" or "rate", or that of a total: "flow rate", "mass rate" or "total"."""
    value, unit = parse_with_unit(given, lambda unit: parse_measure(unit, kind).scale, folder)
    if kind not in ("flux", "rate") and not isinstance(value, float):
        raise InputError("give the total as one number, with or without a unit")
    bare = Measure(is_mass=kind == "mass rate")
    return Amount(value, bare if unit is None else parse_measure(unit, kind))


def parse_per_rate(given: Any) -> Amount:
    """A value per unit of rate, as "2e-5 d/Mscf" or "2e-5 1/(Mscf/d)", with the rate's measure."""
    match = re.fullmatch(rf"({NUMBER})\s*(.*)", str(given).strip())
    number = parse_number(match[1]) if match and not isinstance(given, bool) else None
    if match is None or number is None or not 0 <= number < math.inf:
        raise InputError('give a number that is not negative, and a unit, such as "2e-5 d/Mscf"')
    if not match[2]:
        return Amount(number)
    inverse = re.fullmatch(r"(?:1? ?/|per) ?\(?(.+?)\)?|\((.+)\)\^-1", match[2])
    time, _, amount = match[2].partition("/")
    unit = inverse[1] or inverse[2] if inverse else f"{amount.strip()}/{time.strip()}"
    measure = parse_measure(unit, "total")
    return Amount(number / measure.scale, measure)


def parse_measure(unit: str, kind: str) -> Measure:
    plain, factor, standard = _without_standard(unit.strip())
    is_total = kind not in ("flux", "rate")
    by_volume = "m^3/s" if is_total else KINDS[kind][0]
    for is_mass in (False, True):
        if not standard and kind == ("flow rate" if is_mass else "mass rate"):
            continue
        for per_depth in (False, True) if is_total else (None,):
            target = by_volume + "*kg/m^3" * is_mass + "/m" * bool(per_depth)
            if (scale := size_in(plain, target)) and not (is_mass and standard):
                return Measure(unit.strip(), factor * scale, is_mass, standard, per_depth)
    for key, other in (("mass_rate", "mass rate"), ("flow_rate", "flow rate")):
        if is_total and is_unit(plain, other):
            raise InputError(f"{unit!r} is a unit of {other}: give it as `{key}`")
    return Measure(unit, to_si(unit, "flow rate" if kind == "total" else kind))  # refuses it


def _without_standard(unit: str) -> tuple[str, float, Standard | None]:
    for pattern, plain, standard in _STANDARD_VOLUMES:
        if match := re.match(rf"(?:{pattern})(?!\w)", unit):
            prefix, per = ((match.groupdict().get(x) or "").lower() for x in ("prefix", "per"))
            # After a volume, D is the day and not the darcy.
            time_unit = re.sub(r"\b(D|DAY|Day)\b", "d", unit[match.end() :])
            return plain + _PER[per] + time_unit, _PREFIXES[prefix], standard
    return unit, 1.0, None
