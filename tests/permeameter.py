"""Synthetic permeameter tests, made without the fitting code, and the coverage of their fits.

`python tests/permeameter.py TRIALS [NAME...]` measures the table in
docs/explanation/fit-intervals.md.
"""

import math
import sys
import tempfile
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from forchheimer import InputError
from forchheimer.fit.regression.fitting import fit_law
from forchheimer.fit.tables.measurements import read_measurements
from forchheimer.fit.tables.rig import parse_rig

LENGTH, AREA, ATM = 0.05, math.pi / 4 * 0.0254**2, 101325.0
VISCOSITY, KELVINS = 1.76e-5, 293.15
#: ρ/P of an ideal gas of 28 g/mol.
IDEAL = 0.028 / (8.314462618 * KELVINS)
SAMPLE = {"length": "50 mm", "diameter": "25.4 mm"}
FLUIDS = {
    "water": {"viscosity": "1 cP", "density": "1000"},
    "ideal": {"viscosity": "1.76e-5", "molar-mass": "28 g/mol", "temperature": "20 degC"},
    "CO2": {"fluid": "CO2", "temperature": "20 degC"},
}


@dataclass(frozen=True, eq=False)
class Experiment:
    fluid: str
    permeability: float
    forchheimer: float
    mass_fluxes: np.ndarray
    #: The measurements take these outlet pressures in turn.
    back_pressures: tuple = (ATM,)
    #: If it is not None, it is fitted.
    slip_factor: float | None = None
    #: Standard deviations: shares of each drop, of the largest drop, and of each flow.
    relative: float = 0.0
    full_scale: float = 0.0
    of_flow: float = 0.0
    #: Whether the inlet and the outlet each have a gauge, in place of one for the drop.
    has_two_gauges: bool = False
    #: The gauge's offset, as a share of the smallest drop, and whether a row at no flow reads it.
    offset: float = 0.0
    has_zero_row: bool = False
    options: dict = field(default_factory=dict)

    @cached_property
    def outlets(self):
        return np.resize(self.back_pressures, len(self.mass_fluxes)).astype(float)

    @cached_property
    def drops(self):
        """The true ones: closed forms, or else the law integrated upstream from the outlet."""
        flux, k, beta = self.mass_fluxes, self.permeability, self.forchheimer
        if self.fluid == "water":
            return LENGTH * (1e-3 * flux / k + beta * flux**2) / 1000
        if self.fluid == "ideal" and not self.slip_factor:
            squares = 2 * LENGTH * (VISCOSITY * flux / k + beta * flux**2) / IDEAL
            return np.sqrt(self.outlets**2 + squares) - self.outlets

        def gradient(_, rise):
            viscosity, density = self.properties(pressure := self.outlets + rise)
            apparent = k * (1 + (self.slip_factor or 0) / pressure)
            return (viscosity * flux / apparent + beta * flux**2) / density

        return solve_ivp(gradient, (0, LENGTH), 0 * flux, "DOP853", rtol=1e-11, atol=1e-9).y[:, -1]

    def properties(self, pressures):
        if self.fluid == "ideal":
            return VISCOSITY, IDEAL * pressures
        from CoolProp.CoolProp import PropsSI

        return [PropsSI(name, "P", pressures, "T", KELVINS, self.fluid) for name in "VD"]

    def table(self, random):
        def noise(size):
            return size * random.normal(size=len(self.drops))

        gauge = self.full_scale * self.drops.max()
        drops = self.drops * (1 + noise(self.relative)) + noise(gauge)
        drops += self.offset * self.drops.min()
        columns = {"mass rate (kg/s)": self.mass_fluxes * AREA * (1 + noise(self.of_flow))}
        if self.has_two_gauges:
            columns["P in (Pa abs)"] = self.outlets + drops
            columns["P out (Pa abs)"] = self.outlets + noise(gauge)
        else:
            columns |= {"dp (Pa)": drops, "P out (Pa abs)": self.outlets}
        at_rest = (
            self.offset * self.drops.min() + gauge * random.normal() if self.has_zero_row else 0
        )
        return csv(columns) + f"0,{at_rest},{ATM}\n" * self.has_zero_row

    def fit(self, folder, random):
        (folder / "test.csv").write_text(self.table(random))
        data = read_measurements(folder / "test.csv", self.rig)
        return fit_law(data, klinkenberg=self.slip_factor is not None)

    @cached_property
    def rig(self):
        gauge = {"gauge-error": f"{100 * self.full_scale}% of {self.drops.max()} Pa"}
        options = SAMPLE | FLUIDS[self.fluid] | (gauge if self.full_scale else {}) | self.options
        return parse_rig({name: text for name, text in options.items() if text})

    def coverage(self, trials, seed):
        """By the key of each parameter, the share of the trials whose interval holds the truth.

        A test that is refused counts as a miss.
        """
        keys = ["permeability", "forchheimer"] + ["slip_factor"] * (self.slip_factor is not None)
        random, counts = np.random.default_rng(seed), dict.fromkeys(keys, 0)
        with tempfile.TemporaryDirectory() as folder:
            for _ in range(trials):
                try:
                    fit = self.fit(Path(folder), random)
                except InputError:
                    continue
                for key in keys:
                    low, value, high = with_interval(fit, key)
                    assert low <= value <= high
                    counts[key] += low <= getattr(self, key) <= high
        return {key: count / trials for key, count in counts.items()}


def csv(columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in (columns, *rows))


def with_interval(fit, key):
    parameter = fit.parameters[key]
    return [parameter.low, parameter.value, parameter.high]


def water(points, **noise):
    """Inertia makes up 19% to 86% of the drag."""
    return Experiment("water", 2e-10, 3e5, np.geomspace(4, 100, points), **noise)


def gas(points, **noise):
    """100 mD, with drops of 0.5 to 25 bar. Inertia makes up 1% to 53% of the drag."""
    return Experiment("ideal", 1e-13, 1e8, np.geomspace(0.01, 2, points), **noise)


def slipping(points, **changes):
    base = replace(gas(points), slip_factor=5e4, back_pressures=(ATM, 8e5, 3e5))
    return replace(base, **changes)


RELATIVE, FULL_SCALE = {"relative": 0.01}, {"full_scale": 0.001}
BOTH = {"relative": 0.005, "full_scale": 0.001}
KINDS = {
    "liquid, relative": lambda n: water(n, **RELATIVE),
    "liquid, full scale": lambda n: water(n, **FULL_SCALE),
    "liquid, both, both given": lambda n: water(n, **BOTH, options={"relative-error": "0.5%"}),
    "liquid, both, gauge given": lambda n: water(n, **BOTH),
    "liquid, full scale not given": lambda n: water(n, **FULL_SCALE, options={"gauge-error": ""}),
    "liquid, both not given": lambda n: water(n, **BOTH, options={"gauge-error": ""}),
    "liquid, offset read": lambda n: water(
        n, **BOTH, offset=0.5, has_zero_row=True, options={"gauge-error": ""}
    ),
    "liquid, offset not read": lambda n: water(n, **RELATIVE, offset=0.5),
    "liquid, little inertia": lambda n: replace(water(n, **RELATIVE), forchheimer=300),
    "gas, relative": lambda n: gas(n, **RELATIVE),
    "gas, full scale": lambda n: gas(n, **FULL_SCALE),
    "gas, full scale not given": lambda n: gas(n, **FULL_SCALE, options={"gauge-error": ""}),
    "gas, two gauges": lambda n: gas(n, **FULL_SCALE, has_two_gauges=True),
    "gas, flow meter": lambda n: gas(n, of_flow=0.01, options={"flow-error": "1%"}),
    "gas, flow meter not given": lambda n: gas(n, of_flow=0.01),
    "slip, relative": lambda n: slipping(n, **RELATIVE),
    "slip, full scale": lambda n: slipping(n, **FULL_SCALE),
    "slip, full scale not given": lambda n: slipping(n, **FULL_SCALE, options={"gauge-error": ""}),
    "slip, one outlet pressure": lambda n: slipping(n, **RELATIVE, back_pressures=(ATM,)),
    "slip, hardly fixed": lambda n: slipping(n, **RELATIVE, back_pressures=(2e6,)),
    "slip, none": lambda n: slipping(n, **RELATIVE, slip_factor=0.0),
    "CO2, relative": lambda n: replace(gas(n, **RELATIVE), fluid="CO2", back_pressures=(ATM, 4e6)),
}

if __name__ == "__main__":
    for name in sys.argv[2:] or KINDS:
        for points in (6, 30):
            seed = zlib.crc32(f"{name} {points}".encode())
            shares = KINDS[name](points).coverage(int(sys.argv[1]), seed).values()
            print(f"{name}, {points} points:", *(f"{x:.1%}" for x in shares), flush=True)
