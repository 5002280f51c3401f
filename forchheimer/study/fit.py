"""Fits Δp/L = μ u / k + ρ β_F u² to measurements whose errors are relative."""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.laboratory.measurements import Measurements, Rig
from forchheimer.case.ranges import describe_absurd
from forchheimer.errors import InputError
from forchheimer.study.least_squares import best_of_one_sign, regress
from forchheimer.version import __version__

CONFIDENCE = 0.95


def fit_law(data: Measurements, rig: Rig) -> dict[str, Any]:
    """The contents of fit.json. An end of an interval that the data do not bound is None."""
    speeds, gradients = data.velocities, data.gradients
    if len(speeds) < 3 or np.ptp(speeds) <= 1e-6 * speeds.max():
        raise InputError(
            f"it has {len(speeds)} measurement(s) with flow, at {len(set(speeds))} speed(s): two"
            " coefficients and their intervals need at least 3, at 2 different speeds"
        )
    terms = np.column_stack([speeds, speeds**2])
    viscous, inertial = best = best_of_one_sign(terms, gradients)
    fitted = terms @ best
    free, margins = regress(terms, gradients, fitted, CONFIDENCE)
    low, high = (free - margins).clip(0), np.maximum(free + margins, best)
    residuals, shares = gradients / fitted - 1, inertial * speeds**2 / fitted

    def permeability(resistance: float) -> float | None:
        return float(rig.viscosity / resistance) if resistance > 0 else None

    warnings = [*data.warnings, *_unfixed(free, margins), *_misfit(terms, gradients, fitted)]
    properties = {"viscosity": rig.viscosity, "density": rig.density}
    properties |= {"permeability": rig.viscosity / viscous} if low[0] > 0 else {}
    for name, value in properties.items():
        warnings += describe_absurd(name, np.array([value]))
    return {
        "format_version": 1,
        "forchheimer_version": __version__,
        "permeability": permeability(viscous),
        "permeability_interval": [permeability(high[0]), permeability(low[0])],
        "forchheimer": float(inertial / rig.density),
        "forchheimer_interval": [float(end[1] / rig.density) for end in (low, high)],
        "confidence": CONFIDENCE,
        "linear": float(viscous),
        "quadratic": float(inertial),
        "misfit": float(np.sqrt(np.mean(residuals**2))),
        "inertial_share": [float(shares.min()), float(shares.max())],
        "columns": list(data.columns),
        "velocity": speeds.tolist(),
        "pressure_gradient": gradients.tolist(),
        "residuals": residuals.tolist(),
        "warnings": warnings,
    }


def _unfixed(free: Array, margins: Array) -> list[str]:
    warnings = []
    for best, margin, name, held, speed in zip(
        free, margins, ("k", "β_F"), ("infinite", "0"), ("lower", "higher"), strict=True
    ):
        if best + margin < 0:
            warnings.append(
                f"The best fit has a negative {name}, beyond the scatter: the data do not follow"
                f" the law. {name} is taken as {held}. Check the columns, and the gauge's zero."
            )
        elif best <= margin:
            taken = f" The best fit is negative, so it is taken as {held}." if best < 0 else ""
            warnings.append(
                f"The data do not fix {name}: within their scatter it may be {held}.{taken}"
                f" Measure at {speed} velocities."
            )
    return warnings


def _misfit(terms: Array, values: Array, fitted: Array) -> list[str]:
    """A warning if a constant or a cubic term would explain more than chance can."""
    speeds = terms[:, 0]
    if len(set(speeds)) > 2 and len(speeds) > 3:
        for extra in (np.ones_like(speeds), speeds**3):
            best, margins = regress(np.column_stack([terms, extra]), values, fitted, 0.999)
            if abs(best[2]) > margins[2]:
                return [
                    "The residuals follow a trend, so the intervals may be too narrow. Look for an"
                    " offset in the gauge, a change in the sample, or a change of regime."
                ]
    return []
