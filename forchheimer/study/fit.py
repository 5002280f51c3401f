"""Fits k and β_F, and a gas's slip factor, to a laboratory test."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.laboratory.fluid import Liquid
from forchheimer.case.laboratory.measurements import Measurements
from forchheimer.case.ranges import describe_absurd
from forchheimer.errors import InputError, counted
from forchheimer.study import fit_checks, fit_intervals, fit_warnings
from forchheimer.study.fit_errors import (
    RULED_OUT,
    Errors,
    is_smoother_than_stated,
    likeliest,
    mixtures,
)
from forchheimer.study.fit_estimate import Estimate, estimate
from forchheimer.study.fit_intervals import CONFIDENCE, Parameter
from forchheimer.study.fit_models import GasModel, model_of
from forchheimer.version import __version__

# No instrument has a wider range, and round-off would swamp the small values.
_WIDEST_RANGE = 1e12
# Slip that is not asked for must raise the permeability by at least this share.
_LEAST_SLIP = 1e-3
# The share of a drop from which an error that is not stated changes the weights.
_NOTICEABLE_ERROR = 0.02
# A law that misses the points by more than this, and not by chance, does not describe them.
_WORST_MISFIT = 0.05


def fit_law(data: Measurements, *, klinkenberg: bool = False) -> dict[str, Any]:
    """The contents of fit.json. A value or an end of an interval that is infinite is None.

    Slip is fitted if `klinkenberg` asks for it, or if the data show it.
    """
    _require_fittable(data, klinkenberg)
    fit_checks.refuse_wild_rows(data)
    if not klinkenberg and fit_checks.seems_to_slip(data):
        result = _fit(replace(data, warnings=(*data.warnings, fit_warnings.SLIP)), with_slip=True)
        least_slip = result["slip_factor_interval"][0]
        if least_slip is None or least_slip > _LEAST_SLIP * min(result["mean_pressure"]):
            return result
    return _fit(data, with_slip=klinkenberg)


def _fit(data: Measurements, *, with_slip: bool) -> dict[str, Any]:
    data = _without_offset(data, with_slip)
    model, warnings = model_of(data), [*data.warnings]
    fit = estimate(model, data, with_slip=with_slip)
    candidates, is_smooth = mixtures(fit, data), is_smoother_than_stated(fit, data)
    errors, best = candidates[0], likeliest(candidates)
    # The estimate keeps the usual weights unless they clearly miss an error that matters.
    added_share = best.regress(fit.terms, fit.values).scatter * (best.added / fit.fitted).max()
    if errors.deviance > 2 * RULED_OUT and added_share > _NOTICEABLE_ERROR:
        errors = best
        fit = estimate(model, data, with_slip=with_slip, added=errors.added)
        warnings += [] if data.gauge_error else [fit_warnings.CONSTANT_ERROR]
    candidates = [replace(x, deviance=0.0) if x is errors else x for x in candidates]
    region = fit_intervals.confidence_region(model, data, fit, candidates, is_smooth)
    warnings += fit_warnings.unfixed_coefficients(region)
    warnings += [fit_warnings.TREND] * fit_checks.has_trend(fit, errors, data.velocities)
    warnings += [fit_warnings.SMOOTH] * is_smooth
    _require_lawful(fit, errors, data)
    if isinstance(model, GasModel) and with_slip:
        law = fit_intervals.with_slip(fit.coefficients, region, model.reference)
        if (law["slip_factor"].low, law["slip_factor"].high) == (0, math.inf):
            # The best slip is then mere noise, and k would follow it.
            fit = estimate(model, data, with_slip=False, added=errors.added)
            no_slip = np.insert(fit.coefficients, 1, 0.0)
            law = fit_intervals.with_slip(no_slip, region, model.reference)
        warnings += fit_warnings.unfixed_slip(law["slip_factor"], model.gas.outlet_pressures.min())
    else:
        law = fit_intervals.without_slip(fit.coefficients, region)

    if isinstance(model, GasModel):
        viscosity, density = map(float, model.gas.properties(np.array(model.reference)))
        of_fluid = _gas_points(model, data.gradients)
        warnings += fit_warnings.neglected_acceleration(model)
    else:
        viscosity, density = model.liquid.viscosity, model.liquid.density
        linear, quadratic = (fit.coefficients * [viscosity, density]).tolist()
        of_fluid = {"linear": linear, "quadratic": quadratic}
    return {
        "format_version": 1,
        "forchheimer_version": __version__,
        **_with_intervals(law),
        "confidence": CONFIDENCE,
        **_points(fit, data),
        **of_fluid,
        "warnings": warnings + _absurd(viscosity, density, law["permeability"]),
    }


def _without_offset(data: Measurements, with_slip: bool) -> Measurements:
    """The measurements, less any offset of the gauge that only their residuals show."""
    total = 0.0
    # The weights and a gas's density follow the gradients, so the offset is found in steps.
    for _ in range(5):
        fit = estimate(model_of(data), data, with_slip=with_slip)
        if not (offset := fit_checks.unread_offset(fit, data)):
            break
        data, total = replace(data, gradients=data.gradients - offset), total + offset
    warning = (
        f"The drops do not fall to zero with the flow, so an offset of {total:.3g} Pa/m in the"
        " gradient is fitted and subtracted. If the gauge has none, add a row of zeros."
    )
    return replace(data, zero_readings=0, warnings=(*data.warnings, warning)) if total else data


def _require_lawful(fit: Estimate, errors: Errors, data: Measurements) -> None:
    """Refuses points that only a negative coefficient would come near."""
    regression = errors.regress(fit.terms, fit.values)
    # With slip, the sum of the first two coefficients stands for 1/k.
    sums = np.array([[*np.ones(len(fit.coefficients) - 1), 0], np.eye(len(fit.coefficients))[-1]])
    margins = regression.student_radius(0.999) * np.linalg.norm(sums @ regression.factor, axis=1)
    is_negative = sums @ regression.best < -margins
    misses = (np.abs(data.gradients - fit.fitted) - 3 * data.gauge_error).clip(0) / fit.fitted
    if is_negative.any() and (misfit := np.sqrt(np.mean(misses**2))) > _WORST_MISFIT:
        growth = "faster than the square of the flow" if is_negative[0] else "slower than the flow"
        raise InputError(
            f"the drop grows {growth}, so the law misses the points by {misfit:.0%}: check the"
            " columns, the fluid and the gauge's zero, or fit a narrower range of flows"
        )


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
