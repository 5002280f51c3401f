"""The plot of a fit: the measurements, the law, and the residuals."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from forchheimer.arrays import Array
from forchheimer.fit.result import Fit, GasPoints, LiquidDrag

_SYMBOLS = {
    "permeability": ("$k$", "m²"),
    "forchheimer": (r"$\beta_F$", "1/m"),
    "slip_factor": ("$b$", "Pa"),
}
_FITTED: dict[str, Any] = {"color": "C0", "markersize": 9, "markerfacecolor": "none"}
_MEASURED: dict[str, Any] = {"marker": "o", "linestyle": "", "color": "black", "markersize": 4}


def fit_figure(fit: Fit) -> Figure:
    gas = fit.fluid if isinstance(fit.fluid, GasPoints) else None
    has_slip = "slip_factor" in fit.parameters
    flows = np.array(gas.mass_flux) if gas else fit.data.velocities
    figure = Figure(figsize=(6.4, 8.2 if has_slip else 5.6), layout="constrained")
    law, residuals, *slip = figure.subplots(
        2 + has_slip, height_ratios=(3, 1, 2) if has_slip else (3, 1)
    )
    residuals.sharex(law)
    law.tick_params(which="both", labelbottom=False)
    law.plot(flows, fit.data.gradients, **_MEASURED, label="measured", zorder=3)
    if flows.max() > 10 * flows.min():
        # The gauge's noise may leave a drop that a logarithmic axis cannot show.
        law.set(xscale="log", yscale="log" if fit.data.gradients.min() > 0 else "linear")
    if isinstance(fit.fluid, LiquidDrag):
        _liquid_law(law, flows, fit.fluid)
    else:
        # A gas's drop depends on the outlet's pressure too, so the points need not lie on a curve.
        law.plot(flows, fit.fitted, "o", **_FITTED, label="fitted")
    law.legend()
    law.set(title=_title(fit), ylabel="pressure gradient (Pa/m)")
    _residuals(residuals, flows, fit)
    residuals.set_xlabel("mass flux (kg/m²/s)" if gas else "superficial velocity (m/s)")
    if gas and has_slip:
        _klinkenberg(slip[0], gas, fit)
    return figure


def _title(fit: Fit) -> str:
    return ",   ".join(
        f"{_SYMBOLS[key][0]} = "
        + (f"{parameter.value:.4g} {_SYMBOLS[key][1]}" if parameter.value < math.inf else "∞")
        for key, parameter in fit.parameters.items()
    )


def _liquid_law(axes: Axes, speeds: Array, drag: LiquidDrag) -> None:
    line = np.geomspace(speeds.min(), speeds.max(), 200)
    viscous, inertial = drag.linear * line, drag.quadratic * line**2
    axes.plot(line, viscous + inertial, color="C0", label="fitted")
    axes.set_ylim(axes.get_ylim())  # the smaller term may lie far below the data
    axes.plot(line, viscous, "--", color="C2", label=r"viscous, $\mu u / k$")
    axes.plot(line, inertial, ":", color="C3", label=r"inertial, $\rho \beta_F u^2$")


def _residuals(axes: Axes, flows: Array, fit: Fit) -> None:
    percents = 100 * fit.residuals
    reach = 1.2 * max(np.abs(percents).max(), 0.01)
    axes.axhline(0, color="C0")
    if fit.data.gauge_error:
        errors = 100 * fit.data.gauge_error / fit.fitted
        axes.vlines(flows, -2 * errors, 2 * errors, "0.8", lw=4, label="± 2 gauge errors")
        axes.legend(fontsize="small")
    axes.plot(flows, percents, **_MEASURED)
    axes.set(ylabel="residual (%)", ylim=(-reach, reach))


def _klinkenberg(axes: Axes, gas: GasPoints, fit: Fit) -> None:
    """Klinkenberg's plot. Inertia puts the fast points below the line."""
    inverses = 1e6 / np.array(gas.mean_pressure)
    apparent = np.array(gas.apparent_permeability, dtype=float)
    axes.plot(inverses, apparent, **_MEASURED, label="measured, with inertia")
    permeability, slip = (fit.parameters[key].value for key in ("permeability", "slip_factor"))
    if 0 < permeability < math.inf:
        line = np.array([0, 1.05 * inverses.max()])
        axes.plot(line, permeability * (1 + slip * line / 1e6), color="C0", label="$k (1 + b/P)$")
    axes.set(xlabel="1 / mean pressure (1/MPa)", ylabel="apparent permeability (m²)")
    axes.set_xlim(left=0)
    axes.legend()
