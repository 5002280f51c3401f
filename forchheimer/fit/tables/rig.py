"""What the options of `fit` say about the fluid, the sample, the gauge and the table."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from forchheimer.case.properties.kinds import faults_of
from forchheimer.case.values.parsing import parse_accuracy, parse_constant, parse_temperature
from forchheimer.case.values.units import ATMOSPHERE
from forchheimer.errors import InputError, about
from forchheimer.fit.tables.headings import DROPS
from forchheimer.fit.tables.pressure_units import Datum, split_datum

#: Where in the sample a gas's volume may have been measured.
PLACES = ("outlet", "inlet", "mean")

# The option for each of the fluid's keys in a case file.
_FLUID_OPTIONS = {
    "viscosity": "--viscosity",
    "density": "--density",
    "molar_mass": "--molar-mass",
    "temperature": "--temperature",
    "name": "--fluid",
}


@dataclass(frozen=True)
class Rig:
    """The options of `fit`. All is in SI, and what the user has not given is None."""

    viscosity: float | None = None
    density: float | None = None
    molar_mass: float | None = None
    fluid_name: str | None = None
    temperature: float | None = None
    length: float | None = None
    area: float | None = None
    outlet_pressure: tuple[float, Datum] | None = None
    atmosphere: float | None = None
    #: One of PLACES, or an absolute pressure.
    volume_at: str | float | None = None
    #: The standard deviation of a reading, and which of DROPS it is.
    gauge_error: tuple[float, str] | None = None
    #: The standard deviations that are shares of each drop and of each flow.
    relative_error: float | None = None
    flow_error: float | None = None
    #: The headings that the user has named, by "flow", "drop", "inlet" and "outlet".
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None


def parse_rig(given: Mapping[str, str]) -> Rig:
    """`given` has the text of each option, by its name without the leading dashes."""
    _require_consistent(set(given))

    def option(name: str, parse: Callable[..., Any], *details: object, hint: str = "") -> Any:
        with about(f"--{name}{hint}"):
            return parse(given[name], *details) if name in given else None

    diameter = option("diameter", _positive, "length")
    if (molar_mass := option("molar-mass", _positive, "molar mass")) and molar_mass > 1:
        raise InputError(f'--molar-mass is {molar_mass:g} kg/mol: write "{molar_mass:g} g/mol"')
    atmosphere = option("atmosphere", _positive, "pressure")
    places = f" takes {', '.join(PLACES)} or a pressure"
    return Rig(
        temperature=option("temperature", parse_temperature),
        outlet_pressure=option("outlet-pressure", _pressure),
        volume_at=option("volume-at", _place_or_pressure, atmosphere or ATMOSPHERE, hint=places),
        gauge_error=option("gauge-error", _gauge_error),
        viscosity=option("viscosity", _positive, "viscosity"),
        density=option("density", _positive, "density"),
        molar_mass=molar_mass,
        fluid_name=given.get("fluid"),
        length=option("length", _positive, "length"),
        area=math.pi / 4 * diameter**2 if diameter else option("area", _positive, "area"),
        atmosphere=atmosphere,
        relative_error=option("relative-error", _share),
        flow_error=option("flow-error", _share),
        columns={x.removesuffix("-column"): given[x] for x in given if x.endswith("-column")},
        sheet=given.get("sheet"),
    )


def _require_consistent(given: set[str]) -> None:
    for pair in (("area", "diameter"), ("outlet-pressure", "outlet-column")):
        if given.issuperset(pair):
            raise InputError("give either --{} or --{}".format(*pair))
    if "relative-error" in given and not given & {"gauge-error", "flow-error"}:
        raise InputError(
            "--relative-error goes with --gauge-error or --flow-error: alone, it is found from the"
            " residuals"
        )
    keys = {key for key, option in _FLUID_OPTIONS.items() if option.removeprefix("--") in given}
    if faults := faults_of(keys, _FLUID_OPTIONS):
        raise InputError(
            f"{faults}. Give --viscosity and --density; for an ideal gas,"
            " --viscosity, --molar-mass and --temperature; or --fluid and --temperature"
        )


def _positive(text: str, kind: str) -> float:
    if not 1e-30 < (value := parse_constant(split_datum(text)[0], kind)) < 1e30:
        raise InputError(f"it is {value:g}, and must be positive, between 1e-30 and 1e30")
    return value


def _share(text: str) -> float:
    return 0.0 if re.fullmatch(r"0\.?0* ?%?", text.strip()) else parse_accuracy(text)


def _pressure(text: str) -> tuple[float, Datum]:
    plain, datum = split_datum(text)
    return parse_constant(plain, "pressure"), datum


def _place_or_pressure(text: str, atmosphere: float) -> str | float:
    if (place := text.strip().lower()) in PLACES:
        return place
    value, datum = _pressure(text)
    if not 1e-30 < (absolute := value + atmosphere * (datum == "gauge")) < 1e30:
        raise InputError(f"it is {absolute:g} Pa, and must be absolute, between 1e-30 and 1e30")
    return absolute


def _gauge_error(text: str) -> tuple[float, str]:
    """Reads "0.5 kPa" and "0.25% of 10 bar". A head or a gradient will also do."""
    share, size = 1.0, text
    if "%" in size:
        percent, _, rest = size.partition("%")
        size = re.sub(r"(?i)^\s*(FS\b|of\b|full.scale\b|\s)*", "", rest)
        if not size:
            raise InputError(f'give the full scale too, as "{percent[:20].strip()}% of 10 bar"')
        share = parse_accuracy(f"{percent}%")
    for kind in DROPS:
        with suppress(InputError):
            return share * _positive(size, kind), kind
    return share * _positive(size, "pressure"), "pressure"  # refuses it
