"""Fits k and β_F, and a gas's slip factor, to a laboratory test."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.laboratory.fluid import Liquid
from forchheimer.case.laboratory.measurements import Measurements
from forchheimer.case.ranges import describe_absurd
from forchheimer.errors import InputError, counted
from forchheimer.study import fit_intervals, fit_warnings
from forchheimer.study.fit_estimate import Estimate, estimate
from forchheimer.study.fit_intervals import CONFIDENCE, Parameter
from forchheimer.study.fit_models import GasModel, LiquidModel
from forchheimer.study.least_squares import regress
from forchheimer.version import __version__

# No instrument has a wider range, and round-off would swamp the small values.
_WIDEST_RANGE = 1e12


def fit_law(data: Measurements, *, klinkenberg: bool = False) -> dict[str, Any]:
    """The contents of fit.json. A value or an end of an interval that is infinite is None."""
    _require_fittable(data, klinkenberg)
    model = _model(data)
    fit = estimate(model, data, with_slip=klinkenberg)
    regression = regress(fit.terms, fit.values, fit.scales)
    radius = fit_intervals.confidence_radius(regression, has_stated_errors=data.has_stated_errors)
    doubts = [
        *fit_warnings.trend(fit, data.velocities),
        *fit_warnings.doubtful_errors(fit, regression, data),
    ]
    if isinstance(model, GasModel) and klinkenberg:
        region = fit_intervals.region_with_slip(model, data.gradients, fit, regression, radius)
        law = fit_intervals.with_slip(fit.coefficients, region, model.reference)
        if (law["slip_factor"].low, law["slip_factor"].high) == (0, math.inf):
            # The best slip is then mere noise, and k would follow it.
            fit = estimate(model, data, with_slip=False)
            no_slip = np.insert(fit.coefficients, 1, 0.0)
            law = fit_intervals.with_slip(no_slip, region, model.reference)
        doubts += fit_warnings.unfixed_slip(law["slip_factor"], model.gas.outlet_pressures.min())
    else:
        region = fit_intervals.region_without_slip(regression, radius)
        law = fit_intervals.without_slip(fit.coefficients, region)

    if isinstance(model, GasModel):
        viscosity, density = map(float, model.gas.properties(np.array(model.reference)))
        of_fluid = _gas_points(model, data.gradients)
        doubts += [] if klinkenberg else fit_warnings.neglected_slip(fit, model)
        doubts += fit_warnings.neglected_acceleration(model)
    else:
        viscosity, density = model.liquid.viscosity, model.liquid.density
        linear, quadratic = (fit.coefficients * [viscosity, density]).tolist()
        of_fluid = {"linear": linear, "quadratic": quadratic}
    doubts += _absurd(viscosity, density, law["permeability"])
    return {
        "format_version": 1,
        "forchheimer_version": __version__,
        **_with_intervals(law),
        "confidence": CONFIDENCE,
        **_points(fit, data),
        **of_fluid,
        "warnings": [*data.warnings, *fit_warnings.unfixed_coefficients(region), *doubts],
    }


def _require_fittable(data: Measurements, klinkenberg: bool) -> None:
    if klinkenberg and isinstance(data.fluid, Liquid):
        raise InputError(
            "--klinkenberg is for a gas, and this fluid is a liquid: give --molar-mass, or a gas in"
            " --fluid"
        )
    speeds, count = data.velocities, 3 if klinkenberg else 2
    if len(speeds) <= count or np.ptp(speeds) <= 1e-6 * speeds.max():
        raise InputError(
            f"it has {counted(len(speeds), 'measurement')} with flow, at"
            f" {counted(len(set(speeds)), 'speed')}: {count} coefficients and their intervals need"
            f" at least {count + 1}, at 2 different speeds"
        )
    ranges = {"flows": speeds, "drops": np.hypot(data.gradients, data.gauge_error)}
    if not isinstance(data.fluid, Liquid):
        outlets = data.fluid.outlet_pressures
        ranges["pressures"] = np.append(outlets, outlets + data.gradients * data.fluid.length)
    for name, values in ranges.items():
        if values.max() > _WIDEST_RANGE * values.min():
            raise InputError(
                f"its {name} differ by a factor above {_WIDEST_RANGE:g}: check their units, and"
                " remove any value that stands for a missing one"
            )
    if data.gradients.max() <= 3 * data.gauge_error:
        raise InputError(
            "no drop is above three times --gauge-error: check its unit, or measure at higher"
            " velocities"
        )


def _model(data: Measurements) -> LiquidModel | GasModel:
    if isinstance(data.fluid, Liquid):
        return LiquidModel(data.fluid, data.velocities)
    means = data.fluid.outlet_pressures + data.gradients * data.fluid.length / 2
    return GasModel(data.fluid, data.velocities, float(np.exp(np.log(means).mean())))


def _with_intervals(law: dict[str, Parameter]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, parameter in law.items():
        record[key] = _finite(parameter.value)
        record[f"{key}_interval"] = [_finite(parameter.low), _finite(parameter.high)]
    return record


def _points(fit: Estimate, data: Measurements) -> dict[str, Any]:
    residuals = data.gradients / fit.fitted - 1
    shares = fit.terms[:, -1] * fit.coefficients[-1] / (fit.terms @ fit.coefficients)
    return {
        "misfit": float(np.sqrt(np.mean(residuals**2))),
        "inertial_share": [float(shares.min()), float(shares.max())],
        "gauge_error": data.gauge_error,
        "columns": list(data.columns),
        "velocity": data.velocities.tolist(),
        "pressure_gradient": data.gradients.tolist(),
        "fitted_gradient": fit.fitted.tolist(),
        "residuals": residuals.tolist(),
    }


def _gas_points(model: GasModel, gradients: Array) -> dict[str, Any]:
    """The apparent permeability is Darcy's, μ u L / Δp, with μ and u at the mean pressure."""
    outlets = model.gas.outlet_pressures
    viscous = model.terms(gradients)[:, 0]
    return {
        "mass_flux": model.mass_fluxes.tolist(),
        "outlet_pressure": outlets.tolist(),
        "mean_pressure": (outlets + gradients * model.gas.length / 2).tolist(),
        "apparent_permeability": [
            float(term / gradient) if gradient > 0 else None
            for term, gradient in zip(viscous, gradients, strict=True)
        ],
    }


def _absurd(viscosity: float, density: float, permeability: Parameter) -> list[str]:
    values = {"viscosity": viscosity, "density": density}
    if permeability.low > 0 and permeability.high < math.inf:
        values["permeability"] = permeability.value
    doubts = {name: describe_absurd(name, np.array([value])) for name, value in values.items()}
    return [f"Check the {name}: {doubt}." for name, doubt in doubts.items() if doubt]


def _finite(value: float) -> float | None:
    return value if value < math.inf else None
