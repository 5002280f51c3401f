"""What the data of a fit cannot fix, and what its residuals say against the law or the errors."""

from __future__ import annotations

import math

import numpy as np

from forchheimer.arrays import Array
from forchheimer.fit.regression.models import GasModel
from forchheimer.fit.result import Parameter

# A slip that changes the permeability by less than this share is known to be small.
_SMALL_SLIP = 0.05

TREND = (
    "The residuals follow a trend, so the coefficients hold only for the flows that were measured."
    " Look for an offset in the gauge, a change in the sample, or a change of regime."
)
SMOOTH = (
    "The residuals are too small for the stated errors, which the intervals then use. Give standard"
    " deviations: the limit on a data sheet is often two or three of them."
)
SLIP = (
    "The permeability falls as the pressure rises, as slip makes it. So Klinkenberg's slip factor b"
    " is fitted too, and k is the permeability to a liquid."
)
CONSTANT_ERROR = (
    "The small drops scatter as they do if the gauge's error is a share of its full scale, so the"
    " fit gives them less weight. For narrower intervals, give that error in --gauge-error."
)


def unfixed_coefficients(region: Array) -> list[str]:
    """Warnings if the confidence region lets 1/k or β_F be 0. With slip, a₁ + a₂ stands for 1/k."""
    warnings = []
    for values, name, limit, speed in (
        (region[:-1].sum(axis=0), "k", "infinite", "lower"),
        (region[-1], "β_F", "0", "higher"),
    ):
        if values.max() < 0:
            warnings.append(
                f"The best fit has a negative {name}, beyond the scatter, so {name} is taken as"
                f" {limit}. Check the columns, and the gauge's zero."
            )
        elif values.min() <= 0:
            warnings.append(
                f"The data do not fix {name}: within their scatter it may be {limit}. Measure at"
                f" {speed} velocities."
            )
    return warnings


def unfixed_slip(slip: Parameter, lowest_pressure: float) -> list[str]:
    remedy = "Measure at several outlet pressures, with slow flows among them."
    if slip.high == 0:
        return [
            "The best fit has a negative slip factor, beyond the scatter, so it is taken as 0. The"
            " permeability seems to rise with the pressure: look for a leak past the sample."
        ]
    if slip.low == 0 and slip.high < _SMALL_SLIP * lowest_pressure:
        return ["The data show no slip: leave out --klinkenberg for narrower intervals."]
    if slip.low == 0 and slip.high == math.inf:
        return [
            "The data cannot tell the slip from the other terms at all. The estimates are those"
            f" with no slip, and the intervals allow for any. {remedy}"
        ]
    if slip.low == 0 or slip.high == math.inf:
        doubt = "there may be no slip" if slip.low == 0 else "slip may carry all the flow"
        return [
            f"The data cannot tell the slip from the other terms: within their scatter {doubt}."
            f" {remedy}"
        ]
    return []


def neglected_acceleration(model: GasModel) -> list[str]:
    outlets = model.gas.outlet_pressures
    # At one temperature, sound travels at about √(P/ρ).
    mach = (model.velocities / np.sqrt(outlets / model.gas.properties(outlets)[1])).max()
    if mach <= 0.1:
        return []
    return [
        f"The superficial velocity at the outlet reaches {mach:.2g} of the speed of sound. The law"
        " leaves out the gas's acceleration and cooling, so β_F may be too large."
    ]
