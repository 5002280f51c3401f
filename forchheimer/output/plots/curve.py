"""The plot of a pressure-drop curve, with its band, and the line that a and b make of it."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from forchheimer.output.units import Units, drop_key, in_words, rate_key, unit_for


def curve_figure(curve: dict[str, Any], units: Units) -> Figure:
    key, drop_name, points = rate_key(units, curve), drop_key(curve), curve["points"]
    (rate_unit, rate_scale), (unit, scale) = (
        unit_for(x, units, curve) for x in (key, "pressure_drop")
    )

    def column(name: str) -> Any:
        return np.array([x.get(name) for x in points], dtype=float)

    rates, drops = column(key) / rate_scale, column(drop_name) / scale
    figure = Figure(figsize=(9.5, 3.9), layout="constrained")
    plain, straight = figure.subplots(1, 2)
    band = {"alpha": 0.3, "label": f"{'certified' if curve['guaranteed'] else 'estimated'} band"}
    name = key if curve["computed"] == "flow_rate" else drop_name
    low, high = column(f"{name}_low"), column(f"{name}_high")
    if np.isfinite(low).any() and name == key:
        plain.fill_betweenx(drops, low / rate_scale, high / rate_scale, **band)
    elif np.isfinite(low).any():
        plain.fill_between(rates, low / scale, high / scale, **band)
    plain.plot(rates, drops, "o-", markersize=4, linewidth=1, label="computed")
    if rates.max() > 30 * rates.min():
        plain.set(xscale="log", yscale="log")
    label = f"{in_words(key)} ({rate_unit})"
    plain.set(xlabel=label, ylabel=f"{in_words(drop_name)} ({unit})")
    plain.set_title(f"From {curve['inlet']} to {curve['outlet']}", parse_math=False)
    plain.legend()

    # Forchheimer's own plot: a drop of a Q + b Q², over Q, is a straight line.
    is_gas, flows = curve["fluid"]["is_gas"], column("flow_rate")
    ratios = column("pseudo_pressure_drop" if is_gas else "pressure_drop") / scale / rates
    line = (curve["linear"] + curve["quadratic"] * np.array([0, flows.max()])) / scale
    straight.plot([0, rates.max()], line * flows[0] / rates[0], "--", color="0.4", label="a + b Q")
    straight.plot(rates, ratios, "o", markersize=4, label="computed")
    drop = "pseudo-pressure drop" if is_gas else "pressure drop"
    straight.set(xlabel=label, ylabel=f"{drop} over rate\n({unit} per {rate_unit})")
    straight.set(title=f"The fit misses by {curve['misfit']:.2%}", xlim=0)
    straight.set_ylim(0, 1.1 * ratios.max())
    straight.legend(loc="lower right")
    return figure
