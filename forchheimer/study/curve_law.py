"""Sums up the points of a curve: the a and b of Δp = a Q + b Q², and what follows from them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.least_squares import best_of_one_sign
from forchheimer.case.fluid import Fluid
from forchheimer.case.properties.gas import GAS_CONSTANT
from forchheimer.case.values.amounts import Amount, parse_measure
from forchheimer.case.values.units import to_si
from forchheimer.pose.flow_path import FlowPath
from forchheimer.pose.load import Case
from forchheimer.version import __version__

# Negating a value and its interval swaps the ends.
_OPPOSITE = [0, 2, 1]
_POOR_FIT = 0.05
_TRADE_UNITS = {"field": ("psi", "Mscf/d"), "metric": ("bar", "Sm3/d")}
# For the integrals along a uniform medium. Near a critical point, the density has a steep step.
_GAUSS_POINTS, _PASSES = 200, 12


@dataclass(frozen=True, eq=False)
class End:
    name: str
    #: Each is a value, and the two ends of its interval or NaN.
    outflow: Array
    pressure: Array
    #: The hydrostatic part of the pressure.
    head: float
    has_pressure: bool
    is_held: bool
    #: That of a gas, where it varies over the end. `pressure` is then the effective pressure.
    mean_pressure: float | None = None


@dataclass(frozen=True, eq=False)
class Point:
    factor: float
    inlet: End
    outlet: End
    #: Why its intervals are not certified. None without the bound.
    caveats: tuple[str, ...] | None

    @property
    def held(self) -> End:
        return self.inlet if self.inlet.is_held else self.outlet

    @property
    def flow(self) -> Array:
        """A value and the ends of its interval, as `drop` is."""
        return self.outlet.outflow if self.inlet.has_pressure else -self.inlet.outflow[_OPPOSITE]

    def drop(self, measure: Callable[[Array], Array] = np.asarray) -> Array:
        """The drop in the pressure, or in a `measure` of it, without the hydrostatic part."""
        inlet, outlet = (measure(end.pressure) - end.head for end in (self.inlet, self.outlet))
        return np.asarray(inlet - outlet[_OPPOSITE])

    @property
    def half_width(self) -> float:
        """The greater of those of the flow and of the drop, each as a share of its value."""
        return max(_share(self.flow), _share(self.drop()))


def summarise_curve(
    case: Case, flow_path: FlowPath, points: list[Point], warnings: list[str]
) -> dict[str, Any]:
    """A gas's volumes and pseudo-pressures are for its state at the end that is held."""
    fluid, first = case.fluid, points[0]
    computed = "flow_rate" if all(end.has_pressure for end in flow_path.ends) else "pressure_drop"
    held = float(first.held.pressure[0])
    state = fluid.described() | _state_at(held, fluid)
    rows = [_row(point, computed, fluid, state, flow_path) for point in points]
    flows = np.array([row["flow_rate"] for row in rows])
    drops = np.array([row.get("pseudo_pressure_drop", row["pressure_drop"]) for row in rows])
    law = _fit(points, case, np.column_stack([flows, flows**2]), drops)
    linear, quadratic = law[:, 0].tolist()
    misfit = float(np.sqrt(np.mean((drops / (linear * flows + quadratic * flows**2) - 1) ** 2)))
    if misfit > _POOR_FIT:
        warnings = [
            *warnings,
            f"One a and b miss this curve by {misfit:.0%}, as the flow changes its paths or a gas"
            " its viscosity. Narrow the range to the rates that matter.",
        ]
    caveats = [caveat for point in points for caveat in point.caveats or ()]
    curve = {
        "format_version": 1,
        "forchheimer_version": __version__,
        "dimension": case.geometry.dimension,
        "axisymmetric": case.settings.mesh.axisymmetric,
        "thickness": case.settings.mesh.thickness,
        "fluid": state,
        "inlet": first.inlet.name,
        "outlet": first.outlet.name,
        "computed": computed,
        "guaranteed": first.caveats is not None and not caveats,
        "caveats": list(dict.fromkeys(caveats)),
        "half_width": None if first.caveats is None else max(x.half_width for x in points),
        **_with_interval("linear", law[0]),
        **_with_interval("quadratic", law[1]),
        "misfit": misfit,
        "points": rows,
        "warnings": list(dict.fromkeys(warnings)),
    }
    if case.wells and linear > 0 and not fluid.gas:
        curve |= _with_interval("productivity_index", _inverse(law[0]))
    if (gas_law := _deliverability(law, case, state)) is not None:
        curve["deliverability"] = gas_law
    return curve | (_medium(points, rows, case, *flow_path.sample) if flow_path.sample else {})


def _deliverability(law: Array, case: Case, state: dict[str, Any]) -> dict[str, Any] | None:
    """The a and b of Δm = a q + b q², for a gas's standard volume q and its real pseudo-pressure

        m = 2 ∫ P / (μ Z) dP = (2 R T / M) ∫ ρ/μ dP.

    None unless it is a well's curve, or the case has its rates in standard volumes.
    """
    fluid, temperature = case.fluid, case.settings.fluid.temperature
    is_metered = any(
        isinstance(x, Amount) and x.measure.standard for _, x in case.settings.entries()
    )
    is_whole = not case.settings.is_per_depth(case.geometry.dimension)
    if not (
        fluid.gas and fluid.molar_mass and temperature and is_whole and (case.wells or is_metered)
    ):
        return None
    per_drop = (
        2 * GAS_CONSTANT * temperature / fluid.molar_mass * state["density"] / state["viscosity"]
    )
    systems = {}
    for system, (pressure, rate) in _TRADE_UNITS.items():
        measure = parse_measure(rate, "total")
        assert measure.standard
        flow = measure.scale * fluid.standard_density(measure.standard) / state["density"]
        drop = per_drop * to_si("cP", "viscosity") / to_si(pressure, "pressure") ** 2
        systems[system] = {
            "pseudo_pressure_unit": f"{pressure}²/cP",
            "rate_unit": rate,
            **_with_interval("linear", drop * flow * law[0]),
            **_with_interval("quadratic", drop * flow**2 * law[1]),
        }
    return systems


def _fit(points: list[Point], case: Case, terms: Array, values: Array) -> Array:
    """[coefficient, (value, low, high)], for a linear and a quadratic term in the flow.

    The ends are as far as the intervals of the points can move the fit, to the first order.
    """
    has_d_factor = any(well.d_factor.value for well in case.settings.well.values())
    used = 2 if case.has_inertia or has_d_factor else 1
    best, errors, terms = np.zeros(2), np.zeros(2), terms[:, :used]
    best[:used] = best_of_one_sign(terms, values)
    fitted, fluid = terms @ best[:used], case.fluid.compressible
    of_flows = np.array([_share(x.flow) for x in points])
    of_drops = np.array([_share(x.drop(fluid.potential if fluid else np.asarray)) for x in points])
    exponents = 2 - terms[:, 0] * best[0] / fitted
    weighted = terms / fitted[:, None]
    norms = np.linalg.norm(weighted, axis=0)
    sensitivities = np.abs(np.linalg.pinv(weighted / norms)) / norms[:, None]
    errors[:used] = sensitivities @ (of_drops + exponents * of_flows)
    if points[0].caveats is None:
        errors[:] = np.nan
    return np.column_stack([best, (best - errors).clip(0), best + errors])


def _share(ranged: Array) -> float:
    """The half-width of an interval over its value, or 0 if there is none."""
    value, low, high = ranged
    return float(np.nan_to_num((high - low) / 2 / abs(value)))


@np.errstate(divide="ignore")
def _inverse(ranged: Array) -> Array:
    return np.asarray(1 / ranged[_OPPOSITE])


def _with_interval(key: str, ranged: Array) -> dict[str, Any]:
    value, *ends = (x if math.isfinite(x) else None for x in ranged.tolist())
    return {key: value, f"{key}_interval": None if ends[0] is None else ends}


def _state_at(pressure: float, fluid: Fluid) -> dict[str, float]:
    if not (gas := fluid.gas):
        return {}
    properties = {"viscosity": gas.viscosity(pressure), "density": gas.density(pressure)}
    return {key: float(value) for key, value in properties.items()} | {
        "reference_pressure": pressure
    }


def _rescaling(fluid: Fluid, state: dict[str, Any]) -> float:
    """Takes the solver's pseudo-pressure to the one that changes as P does in this state."""
    return float(state["viscosity"] * fluid.density / (state["density"] * fluid.viscosity))


def _row(
    point: Point, computed: str, fluid: Fluid, state: dict[str, Any], flow_path: FlowPath
) -> dict[str, float | None]:
    inlet, outlet = point.inlet, point.outlet
    # Under gravity, a named liquid's pseudo-pressure is what has a hydrostatic part of ρ₀ f·x.
    liquid = fluid.compressible if inlet.head != outlet.head else None
    flow, drop = point.flow, point.drop(liquid.potential if liquid else np.asarray)
    ranges = {"pressure_drop": drop, "flow_rate": flow}
    if isinstance(fluid.density, float):
        ranges["mass_rate"] = fluid.density * flow
    if fluid.gas:
        ranges["flow_rate"] = ranges["mass_rate"] / state["density"]
    if flow_path.sample:
        ranges["velocity"] = ranges["flow_rate"] / flow_path.sample[1]
    row = {name: values[0] for name, values in ranges.items()}
    for name, (_, low, high) in ranges.items():
        if (name == "pressure_drop") == (computed == "pressure_drop"):
            row |= {f"{name}_low": low, f"{name}_high": high}
    if inlet.mean_pressure or outlet.mean_pressure:
        # The intervals are those of the effective pressures. The drop of the means has none.
        row |= {f"effective_{key}": x for key, x in row.items() if key.startswith("pressure_drop")}
        row |= {key: math.nan for key in row if key.startswith("pressure_drop")}
        means = [end.mean_pressure or end.pressure[0] for end in (inlet, outlet)]
        row["pressure_drop"] = means[0] - means[1]
    if fluid.gas:
        potentials = [fluid.potential(end.pressure[0]) for end in (inlet, outlet)]
        row["pseudo_pressure_drop"] = (potentials[0] - potentials[1]) * _rescaling(fluid, state)
    row["factor"] = point.factor
    return {name: float(value) if math.isfinite(value) else None for name, value in row.items()}


def _medium(
    points: list[Point], rows: list[dict[str, Any]], case: Case, length: float, area: float
) -> dict[str, Any]:
    """The uniform one that has this curve. With the mass flux G, its law integrates to

        ∫ ρ dP / L = ⟨μ⟩ G / k + β_F G².

    ⟨μ⟩ is the mean along the medium, where dx = ρ dP / (μ G / k + β_F G²). So it depends a little
    on k and β_F, and the fit is repeated.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    fluid, fluxes = case.fluid, np.array([row["mass_rate"] for row in rows]) / area
    drops = np.array([row.get("effective_pressure_drop", row["pressure_drop"]) for row in rows])
    inlets, outlets = np.array([(x.inlet.pressure[0], x.outlet.pressure[0]) for x in points]).T
    pressures = outlets + np.outer((1 + nodes) / 2, inlets - outlets)
    if varying := fluid.compressible:
        densities, viscosities = varying.density(pressures), varying.viscosity(pressures)
    else:
        densities, viscosities = (
            np.full_like(pressures, x) for x in (fluid.density, fluid.viscosity)
        )
    gradients, inverse, beta = weights / 2 @ densities * drops / length, np.ones(3), np.zeros(3)
    for _ in range(_PASSES if varying else 1):
        lengths = weights[:, None] * densities / (viscosities * inverse[0] + beta[0] * fluxes)
        viscosity = np.average(viscosities, axis=0, weights=lengths)
        inverse, beta = _fit(
            points, case, np.column_stack([viscosity * fluxes, fluxes**2]), gradients
        )
    viscous, inertial = float(inverse[0]), float(2 * beta[0])
    return {
        **_with_interval("permeability", _inverse(inverse)),
        **_with_interval("forchheimer", beta),
        "openfoam": {"d": viscous, "f": inertial},
        "fluent": {"viscous_resistance": viscous, "inertial_resistance": inertial},
    }
