"""The plot of a fit: the measurements, the law, and the residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from forchheimer.arrays import Array

_MEASURED: dict[str, Any] = {"marker": "o", "linestyle": "", "color": "black", "markersize": 4}


def fit_figure(fit: dict[str, Any]) -> Figure:
    is_gas, has_slip = "mass_flux" in fit, "slip_factor" in fit
    flows = np.array(fit["mass_flux" if is_gas else "velocity"])
    figure = Figure(figsize=(6.4, 8.2 if has_slip else 5.6), layout="constrained")
    law, residuals, *slip = figure.subplots(
        2 + has_slip, height_ratios=(3, 1, 2) if has_slip else (3, 1)
    )
    residuals.sharex(law)
    law.tick_params(which="both", labelbottom=False)
    law.plot(flows, fit["pressure_gradient"], **_MEASURED, label="measured", zorder=3)
    if flows.max() > 10 * flows.min():
        # The gauge's noise may leave a drop that a logarithmic axis cannot show.
        law.set(xscale="log", yscale="log" if min(fit["pressure_gradient"]) > 0 else "linear")
    (_gas_law if is_gas else _liquid_law)(law, flows, fit)
    law.legend()
    law.set(title=_title(fit), ylabel="pressure gradient (Pa/m)")
    _residuals(residuals, flows, fit)
    residuals.set_xlabel("mass flux (kg/m²/s)" if is_gas else "superficial velocity (m/s)")
    if has_slip:
        _klinkenberg(slip[0], fit)
    return figure


def _title(fit: dict[str, Any]) -> str:
    parts = (
        ("$k$", "permeability", "m²"),
        (r"$\beta_F$", "forchheimer", "1/m"),
        ("$b$", "slip_factor", "Pa"),
    )
    return ",   ".join(
        f"{symbol} = ∞" if fit[key] is None else f"{symbol} = {fit[key]:.4g} {unit}"
        for symbol, key, unit in parts
        if key in fit
    )


def _liquid_law(axes: Axes, speeds: Array, fit: dict[str, Any]) -> None:
    line = np.geomspace(speeds.min(), speeds.max(), 200)
    viscous, inertial = fit["linear"] * line, fit["quadratic"] * line**2
    axes.plot(line, viscous + inertial, color="C0", label="fitted")
    axes.set_ylim(axes.get_ylim())  # the smaller term may lie far below the data
    axes.plot(line, viscous, "--", color="C2", label=r"viscous, $\mu u / k$")
    axes.plot(line, inertial, ":", color="C3", label=r"inertial, $\rho \beta_F u^2$")


def _gas_law(axes: Axes, mass_fluxes: Array, fit: dict[str, Any]) -> None:
    """The drop depends on the outlet's pressure too, so the points need not lie on one curve."""
    style: dict[str, Any] = {"color": "C0", "markersize": 9, "markerfacecolor": "none"}
    axes.plot(mass_fluxes, fit["fitted_gradient"], "o", **style, label="fitted")


def _residuals(axes: Axes, flows: Array, fit: dict[str, Any]) -> None:
    percents = 100 * np.array(fit["residuals"])
    reach = 1.2 * max(np.abs(percents).max(), 0.01)
    axes.axhline(0, color="C0")
    if fit["gauge_error"]:
        errors = 100 * fit["gauge_error"] / np.array(fit["fitted_gradient"])
        axes.vlines(flows, -2 * errors, 2 * errors, "0.8", lw=4, label="± 2 gauge errors")
        axes.legend(fontsize="small")
    axes.plot(flows, percents, **_MEASURED)
    axes.set(ylabel="residual (%)", ylim=(-reach, reach))


def _klinkenberg(axes: Axes, fit: dict[str, Any]) -> None:
    """Klinkenberg's plot. Inertia puts the fast points below the line."""
    inverses = 1e6 / np.array(fit["mean_pressure"])
    apparent = np.array(fit["apparent_permeability"], dtype=float)
    axes.plot(inverses, apparent, **_MEASURED, label="measured, with inertia")
    if fit["permeability"]:
        line = np.array([0, 1.05 * inverses.max()])
        slipping = fit["permeability"] * (1 + fit["slip_factor"] * line / 1e6)
        axes.plot(line, slipping, color="C0", label="$k (1 + b/P)$")
    axes.set(xlabel="1 / mean pressure (1/MPa)", ylabel="apparent permeability (m²)")
    axes.set_xlim(left=0)
    axes.legend()
