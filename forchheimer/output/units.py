"""The units in which the terminal and the pictures answer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

#: By kind of quantity: a unit's name, and its size in SI. Kinds that are missing are in SI.
Units = Mapping[str, tuple[str, float]]

_SI = {"pressure": "Pa", "length": "m", "head": "m", "permeability": "m²"}
_TIMES = {"yr": 365.25 * 86400, "d": 86400.0, "h": 3600.0, "min": 60.0}


def unit_for(kind: str, units: Units, summary: Mapping[str, Any]) -> tuple[str, float]:
    """`kind` may be a key of the summary, such as "mean_pressure"."""
    is_layer = summary["thickness"] or summary.get("water_table") == "plan"
    is_flat = summary["dimension"] == 2 and not (summary["axisymmetric"] or is_layer)
    kind = kind.replace("height", "head")
    if kind.startswith("force"):
        return "kN" + " per m" * is_flat, 1e3
    rates = {"flow rate": "m²/s" if is_flat else "m³/s", "mass rate": "kg/s" + " per m" * is_flat}
    plain = next((x for x in ("pressure", "head") if x in kind), kind.replace("_", " "))
    plain = "pressure drop" if "pressure_drop" in kind and "pressure drop" in units else plain
    name, scale = units.get(plain) or ((_SI | rates)[plain], 1.0)
    name = name.replace("^2", "²").replace("^3", "³")
    return name.removesuffix("a") if "drop" in kind and name in ("psia", "bara") else name, scale


def time_unit(seconds: float) -> tuple[str, float]:
    """The largest unit that this time is at least two of."""
    return next((x for x in _TIMES.items() if seconds >= 2 * x[1]), ("s", 1.0))


def in_words(key: str) -> str:
    """A mass rate may be shown as a standard volume."""
    return key.removeprefix("mass_").replace("_", " ")


def rate_key(units: Units, summary: Mapping[str, Any]) -> str:
    """The summary's key for the kind of rate to show."""
    is_gas = summary["fluid"]["is_gas"]
    return "mass_rate" if is_gas or "mass rate" in units else "flow_rate"


def flow_field(summary: Mapping[str, Any]) -> str:
    """The name of the field that the error estimate is for."""
    return "mass flux" if summary["fluid"]["is_gas"] else "velocity"


def drop_key(curve: Mapping[str, Any]) -> str:
    """The key of the pressure drop to show, which is the one that has the intervals."""
    effective = "effective_pressure_drop"
    return effective if effective in curve["points"][0] else "pressure_drop"
