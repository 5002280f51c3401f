"""Sums up the points of a curve: the a and b of Δp = a Q + b Q², and what follows from them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.flow_path import FlowPath
from forchheimer.case.fluids.fluid import Fluid
from forchheimer.case.load import Case
from forchheimer.study.least_squares import best_of_one_sign
from forchheimer.version import __version__

# Negating a value and its interval swaps the ends.
_OPPOSITE = [0, 2, 1]
_POOR_FIT = 0.05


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
    terms = np.column_stack([flows, flows**2])
    linear, quadratic = best = best_of_one_sign(terms, drops).tolist()
    if (misfit := float(np.sqrt(np.mean((drops / (terms @ best) - 1) ** 2)))) > _POOR_FIT:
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
        "linear": linear,
        "quadratic": quadratic,
        "misfit": misfit,
        "points": rows,
        "warnings": list(dict.fromkeys(warnings)),
    }
    if case.wells and linear > 0 and not fluid.gas:
        curve["productivity_index"] = 1 / linear
    if fluid.gas and first.held is first.inlet:
        most = (fluid.potential(held) - fluid.potential(0.0)) * _rescaling(fluid, state)
        flow = 2 * most / (linear + math.sqrt(linear**2 + 4 * quadratic * most))
        curve["open_flow_mass_rate"] = state["density"] * flow
    return curve | (
        _medium(linear, quadratic, state, *flow_path.sample) if flow_path.sample else {}
    )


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
    flow = outlet.outflow if inlet.has_pressure else -inlet.outflow[_OPPOSITE]
    drop = inlet.pressure - outlet.pressure[_OPPOSITE] - (inlet.head - outlet.head)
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
    linear: float, quadratic: float, state: dict[str, Any], length: float, area: float
) -> dict[str, Any]:
    """The uniform one that has this curve."""
    inverse = linear * area / (state["viscosity"] * length)
    beta = quadratic * area**2 / (state["density"] * length)
    return {
        "permeability": 1 / inverse if inverse else None,
        "forchheimer": beta,
        "openfoam": {"d": inverse, "f": 2 * beta},
        "fluent": {"viscous_resistance": inverse, "inertial_resistance": 2 * beta},
    }
