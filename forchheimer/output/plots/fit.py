"""The plot of a fit: the measurements, the law and its two terms, and the residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure


def fit_figure(fit: dict[str, Any]) -> Figure:
    speeds, gradients = np.array(fit["velocity"]), np.array(fit["pressure_gradient"])
    figure = Figure(figsize=(6.4, 5.6), layout="constrained")
    law, residuals = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    line = np.geomspace(speeds.min(), speeds.max(), 200)
    viscous, inertial = fit["linear"] * line, fit["quadratic"] * line**2
    law.plot(speeds, gradients, "o", color="black", markersize=4, label="measured", zorder=3)
    law.plot(line, viscous + inertial, color="C0", label="fitted")
    if speeds.max() > 10 * speeds.min():
        law.set(xscale="log", yscale="log")
    law.set_ylim(law.get_ylim())  # the smaller term may lie far below the data
    law.plot(line, viscous, "--", color="C2", label=r"viscous, $\mu u / k$")
    law.plot(line, inertial, ":", color="C3", label=r"inertial, $\rho \beta_F u^2$")
    law.legend()
    permeability = f"{fit['permeability']:.4g} m²" if fit["permeability"] else "∞"
    law.set_title(rf"$k$ = {permeability},   $\beta_F$ = {fit['forchheimer']:.4g} 1/m")
    law.set_ylabel("pressure gradient (Pa/m)")

    percents = 100 * np.array(fit["residuals"])
    reach = 1.2 * max(np.abs(percents).max(), 0.01)
    residuals.axhline(0, color="C0")
    residuals.plot(speeds, percents, "o", color="black", markersize=4)
    residuals.set(xlabel="superficial velocity (m/s)", ylabel="residual (%)", ylim=(-reach, reach))
    return figure
