"""Fits k and β_F, and a gas's slip factor, to a laboratory test."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.error_models import RULED_OUT, ErrorModel, likeliest
from forchheimer.errors import InputError, counted
from forchheimer.fit.regression import checks, doubts, intervals
from forchheimer.fit.regression.errors import is_smoother_than_stated, mixtures
from forchheimer.fit.regression.estimate import Estimate, estimate
from forchheimer.fit.regression.models import GasModel, model_of
from forchheimer.fit.result import Fit, GasPoints, LiquidDrag, Parameter
from forchheimer.fit.tables.fluid import RigLiquid
from forchheimer.fit.tables.measurements import Measurements
from forchheimer.pose.ranges import describe_absurd

# No instrument has a wider range, and round-off would swamp the small values.
_WIDEST_RANGE = 1e12
# Slip that is not asked for must raise the permeability by at least this share.
_LEAST_SLIP = 1e-3
# The share of a drop from which an error that is not stated changes the weights.
_NOTICEABLE_ERROR = 0.02
# A law that misses the points by more than this, and not by chance, does not describe them.
_WORST_MISFIT = 0.05


def fit_law(data: Measurements, *, klinkenberg: bool = False) -> Fit:
    """Slip is fitted if `klinkenberg` asks for it, or if the data show it."""
    _require_fittable(data, klinkenberg)
    checks.refuse_wild_rows(data)
    if not klinkenberg and checks.seems_to_slip(data):
        result = _fit(replace(data, warnings=(*data.warnings, doubts.SLIP)), with_slip=True)
        assert isinstance(result.fluid, GasPoints)
        if result.parameters["slip_factor"].low > _LEAST_SLIP * min(result.fluid.mean_pressure):
            return result
    return _fit(data, with_slip=klinkenberg)


def _fit(data: Measurements, *, with_slip: bool) -> Fit:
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
        warnings += [] if data.gauge_error else [doubts.CONSTANT_ERROR]
    candidates = [replace(x, deviance=0.0) if x is errors else x for x in candidates]
    region = intervals.confidence_region(model, data, fit, candidates, is_smooth)
    warnings += doubts.unfixed_coefficients(region)
    warnings += [doubts.TREND] * checks.has_trend(fit, errors, data.velocities)
    warnings += [doubts.SMOOTH] * is_smooth
    _require_lawful(fit, errors, data)
    if isinstance(model, GasModel) and with_slip:
        law = intervals.with_slip(fit.coefficients, region, model.reference)
        if (law["slip_factor"].low, law["slip_factor"].high) == (0, math.inf):
            # The best slip is then mere noise, and k would follow it.
            fit = estimate(model, data, with_slip=False, added=errors.added)
            no_slip = np.insert(fit.coefficients, 1, 0.0)
            law = intervals.with_slip(no_slip, region, model.reference)
        warnings += doubts.unfixed_slip(law["slip_factor"], model.gas.outlet_pressures.min())
    else:
        law = intervals.without_slip(fit.coefficients, region)

    fluid: GasPoints | LiquidDrag
    if isinstance(model, GasModel):
        viscosity, density = map(float, model.gas.properties(np.array(model.reference)))
        fluid = _gas_points(model, data.gradients)
        warnings += doubts.neglected_acceleration(model)
    else:
        viscosity, density = model.liquid.viscosity, model.liquid.density
        fluid = LiquidDrag(*(fit.coefficients * [viscosity, density]).tolist())
    warnings += _absurd(viscosity, density, law["permeability"])
    shares = fit.terms[:, -1] * fit.coefficients[-1] / (fit.terms @ fit.coefficients)
    return Fit(data, law, fit.fitted, (float(shares.min()), float(shares.max())), fluid, warnings)


def _without_offset(data: Measurements, with_slip: bool) -> Measurements:
    """The measurements, less any offset of the gauge that only their residuals show."""
    total = 0.0
    # The weights and a gas's density follow the gradients, so the offset is found in steps.
    for _ in range(5):
        fit = estimate(model_of(data), data, with_slip=with_slip)
        if not (offset := checks.unread_offset(fit, data)):
            break
        data, total = replace(data, gradients=data.gradients - offset), total + offset
    warning = (
        f"The drops do not fall to zero with the flow, so an offset of {total:.3g} Pa/m in the"
        " gradient is fitted and subtracted. If the gauge has none, add a row of zeros."
    )
    return replace(data, zero_readings=0, warnings=(*data.warnings, warning)) if total else data


def _require_lawful(fit: Estimate, errors: ErrorModel, data: Measurements) -> None:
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
    if klinkenberg and isinstance(data.fluid, RigLiquid):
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
    if not isinstance(data.fluid, RigLiquid):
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


def _gas_points(model: GasModel, gradients: Array) -> GasPoints:
    viscous = model.terms(gradients)[:, 0]
    return GasPoints(
        mass_flux=model.mass_fluxes.tolist(),
        outlet_pressure=model.gas.outlet_pressures.tolist(),
        mean_pressure=model.gas.mean_pressures(gradients).tolist(),
        apparent_permeability=[
            float(term / gradient) if gradient > 0 else None
            for term, gradient in zip(viscous, gradients, strict=True)
        ],
    )


def _absurd(viscosity: float, density: float, permeability: Parameter) -> list[str]:
    values = {"viscosity": viscosity, "density": density}
    if permeability.low > 0 and permeability.high < math.inf:
        values["permeability"] = permeability.value
    clauses = {name: describe_absurd(name, np.array([value])) for name, value in values.items()}
    return [f"Check the {name}: {clause}." for name, clause in clauses.items() if clause]
