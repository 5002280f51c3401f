"""A fluid whose properties come from the user's own table, such as that of a PVT report."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from forchheimer.case.properties.gas import GAS_CONSTANT, VACUUM, Limit
from forchheimer.case.values.amounts import Standard
from forchheimer.case.values.units import to_si
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.tables.headed import read_tables, split_heading

_HEADINGS = {
    "pressure": r"p|pres(s|sure)?",
    "viscosity": r"mu|μ|µ|visc(osity)?",
    "density": r"rho|ρ|dens(ity)?",
    "z": r"z( ?factor)?|(compressibility|deviation) factor( z)?",
}
_WANTED = 'a pressure, and a density or Z, as in "pressure [bar], viscosity [cP], Z"'
# Below this pressure any gas is nearly ideal, so a table that starts there holds down to a vacuum.
_NEARLY_IDEAL = 2e5
# Even a dense gas has d ln ρ / d ln P above this, and a liquid has it well below.
_LEAST_OF_A_GAS = 0.1

Column = tuple[float, ...]


@dataclass(frozen=True)
class PropertyTable:
    """In SI, and in order of pressure. It has either the densities or Z."""

    pressure: Column
    viscosity: Column = ()
    density: Column = ()
    z: Column = ()
    warnings: tuple[str, ...] = ()


def read_properties(path: Path) -> PropertyTable:
    tables = read_tables(path, None, lambda headings: "pressure" in map(_kind_of, headings))
    with about(str(path)):
        if len(tables) != 1:
            raise InputError(f"it needs just one table, with headings for {_WANTED}")
        kinds = list(map(_kind_of, headings := tables[0].headings))
        for kind in (x for x in _HEADINGS if kinds.count(x) > 1):
            raise InputError(f"it has several columns for the {kind}: keep one")
        used = [x for x in _HEADINGS if x in kinds and not (x == "z" and "density" in kinds)]
        if not {"density", "z"} & set(used):
            raise InputError(f"it needs headings for {_WANTED}")
        values, lines, warnings = tables[0].columns(list(map(kinds.index, used)))
        values *= [_scale(headings[kinds.index(kind)], kind) for kind in used]
        # At a vacuum, Z is 1 and there is no density.
        is_valid = (values > 0) | ((values[:, :1] == 0) & (values == 0))
        for line in np.compress(~(is_valid & np.isfinite(values)).all(axis=1), lines):
            raise InputError(f"line {line}: every value must be finite and positive")
        values = values[values[:, 0].argsort()]
        values = values[(values[:, 1:] > 0).all(axis=1)]
        if not 2 <= len(values) <= limits.PROPERTY_ROWS or not np.diff(values[:, 0]).all():
            raise InputError(
                f"give from 2 to {limits.PROPERTY_ROWS:,} rows, each at a pressure of its own"
            )
    columns: dict[str, Any] = dict(zip(used, map(tuple, values.T.tolist()), strict=True))
    return PropertyTable(**columns, warnings=tuple(f"{path.name}: {x}" for x in warnings))


def _kind_of(heading: str) -> str | None:
    name = re.sub(
        r"\b(gas|oil|fluid|dynamic|absolute|g)\b",
        "",
        re.sub("[-_]", " ", split_heading(heading)[0].lower()),
    )
    return next((x for x, text in _HEADINGS.items() if re.fullmatch(text, name.strip())), None)


def _scale(heading: str, kind: str) -> float:
    if kind == "z":
        return 1.0
    with about(repr(heading)):
        if not (unit := split_heading(heading)[1]):
            raise InputError('add its unit in brackets, as in "pressure [bar]"')
        return to_si(unit, kind)


@dataclass(frozen=True)
class Tabulated:
    """Between rows, monotone cubics give the viscosity, and a gas's P/ρ or a liquid's ρ."""

    table: PropertyTable
    molar_mass: float | None
    temperature: float | None
    name = "the fluid of the table"

    @property
    def knots(self) -> Column:
        return self.table.pressure

    def is_gas(self, pressure: float) -> bool:
        pressures, densities = self.table.pressure, self.table.density
        if not (densities and pressures[0]):  # only a liquid has a density at no pressure
            return not densities
        growth = np.log(densities[-1] / densities[0]) / np.log(pressures[-1] / pressures[0])
        return bool(growth > _LEAST_OF_A_GAS)

    def density(self, pressure: float) -> float:
        value = float(self._curves[0](max(pressure, self.knots[0])))
        return pressure / value if self.is_gas(pressure) else value

    def viscosity(self, pressure: float) -> float:
        return float(self._curves[1](max(pressure, self.knots[0])))

    def standard_density(self, standard: Standard, *, is_gas: bool) -> None:
        """The table is for another temperature, so the gas is metered as an ideal one."""

    def limits(self, low: float, high: float, *, with_viscosity: bool) -> tuple[Limit, Limit]:
        if with_viscosity and not self.table.viscosity:
            raise InputError("the table has no viscosity: add that column, or give `viscosity`")
        lowest, highest = (Limit(self.knots[at], "fluid.table has no rows") for at in (0, -1))
        return VACUUM if self.is_gas(low) and self.knots[0] <= _NEARLY_IDEAL else lowest, highest

    @cached_property
    def _curves(self) -> list[Any]:
        from scipy.interpolate import PchipInterpolator

        table = self.table
        if table.z:
            if not (self.molar_mass and self.temperature):
                raise InputError("a table of Z needs the `molar_mass` and the `temperature`")
            first = np.array(table.z) * GAS_CONSTANT * self.temperature / self.molar_mass
        else:
            first = (
                np.divide(table.pressure, table.density)
                if self.is_gas(0)
                else np.array(table.density)
            )
        return [PchipInterpolator(table.pressure, x) for x in (first, table.viscosity) if len(x)]
