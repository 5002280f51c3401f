"""What a fit finds. All is in SI."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array
from forchheimer.fit.tables.measurements import Measurements


@dataclass(frozen=True)
class Parameter:
    """An estimate and its confidence interval. Any of the three numbers may be infinite."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class LiquidDrag:
    """The coefficients of Δp/L = linear · u + quadratic · u²."""

    linear: float
    quadratic: float


@dataclass(frozen=True)
class GasPoints:
    """The state of a gas in each measurement."""

    mass_flux: list[float]
    outlet_pressure: list[float]
    mean_pressure: list[float]
    #: Darcy's, μ u L / Δp, with μ and u at the mean pressure. None where Δp is not positive.
    apparent_permeability: list[float | None]


@dataclass(frozen=True, eq=False)
class Fit:
    #: The measurements, less any offset of the gauge.
    data: Measurements
    #: By their keys in fit.json: "permeability", "forchheimer" and, with slip, "slip_factor".
    parameters: dict[str, Parameter]
    #: The pressure gradient that the fitted law gives for each measurement.
    fitted: Array
    #: The least and the greatest share of the drag that inertia makes up.
    inertial_share: tuple[float, float]
    fluid: LiquidDrag | GasPoints
    warnings: list[str]

    @property
    def residuals(self) -> Array:
        """The measured gradients less the fitted ones, as shares of those."""
        return self.data.gradients / self.fitted - 1

    @property
    def misfit(self) -> float:
        """The root mean square of the residuals."""
        return float(np.sqrt(np.mean(self.residuals**2)))
