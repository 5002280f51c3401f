"""The plot of a calibration: the measurements beside the case's values, and the residuals."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from forchheimer.output.summary import Entry

_MOST_IN_A_LEGEND = 8


def calibration_figure(record: dict[str, Any], units: Mapping[str, tuple[str, float]]) -> Figure:
    """A pair of panels for each kind of result, in the unit of its first column."""
    kinds = list(dict.fromkeys(x["kind"] for x in record["measurements"]))
    figure = Figure(figsize=(1.4 + 5 * len(kinds), 5.6), layout="constrained")
    panels = figure.subplots(2, len(kinds), sharex="col", height_ratios=(3, 1), squeeze=False)
    for kind, (values, residuals) in zip(kinds, panels.T, strict=True):
        data = [x for x in record["measurements"] if x["kind"] == kind]
        (unit, scale), (label, places) = units[data[0]["heading"]], _abscissa(data)
        headings = list(dict.fromkeys(x["heading"] for x in data))
        keys = {"measured": Line2D([], [], color="0.3", marker="o", linestyle="")}
        keys["computed"] = Line2D([], [], color="0.3", marker="_", markersize=12, linewidth=1)
        for number, heading in enumerate(headings):
            own = sorted(
                (at, x["measured"], x["computed"])
                for at, x in zip(places, data, strict=True)
                if x["heading"] == heading
            )
            at, colour = [x[0] for x in own], f"C{number % 10}"
            measured, computed = np.array([x[1:] for x in own]).T / scale
            values.plot(at, computed, "_-", color=colour, markersize=12, linewidth=1)
            (dots,) = values.plot(at, measured, "o", color=colour, markersize=5)
            residuals.plot(at, measured - computed, "o", color=colour, markersize=5)
            if label and len(headings) <= _MOST_IN_A_LEGEND:
                keys[_as_text(_name(heading))] = dots
        values.legend(keys.values(), keys, fontsize="small")
        values.set(ylabel=f"{kind.removeprefix('mass ')} ({unit})")
        residuals.axhline(0, color="0.5", linewidth=1)
        residuals.set(xlabel=_as_text(label), ylabel=f"residual ({unit})")
        residuals.tick_params(axis="x", rotation=0 if label else 45, labelrotation_mode="xtick")
    figure.suptitle(f"The calibrated case misses by {100 * record['misfit']:.2g}%")
    return figure


def _abscissa(data: list[Entry]) -> tuple[str, list[Any]]:
    """The first input that varies, or else the line of the table, or else the result's name."""
    for heading in data[0]["inputs"]:
        if len(numbers := {x["inputs"].get(heading) for x in data}) > 1 and None not in numbers:
            return heading, [x["inputs"][heading] for x in data]
    if len({x["line"] for x in data}) > 1:
        return "line of the table", [x["line"] for x in data]
    return "", [_as_text(_name(x["heading"])) for x in data]


def _name(heading: str) -> str:
    return heading.partition("[")[0].strip()


def _as_text(text: str) -> str:
    """Matplotlib would read what lies between dollar signs as TeX."""
    return text[:60].replace("$", r"\$")
