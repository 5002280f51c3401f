"""Pictures of what is found along lines: a profile, and a set of paths."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from forchheimer.output.fields import Table
from forchheimer.output.plots.canvas import Canvas
from forchheimer.output.plots.markers import draw_markers, markers_of
from forchheimer.output.section import Slice
from forchheimer.output.summary import Summary
from forchheimer.output.units import Units, time_unit, unit_for


def profile_figure(name: str, table: Table, summary: Summary, units: Units) -> Figure:
    level = "head" if "head" in table else "pressure"
    (length, per_length), (unit, scale) = (unit_for(x, units, summary) for x in ("length", level))
    slope = ("", 1.0) if level == "head" else (f" ({unit}/{length})", scale / per_length)
    panels = {
        f"{level} ({unit})": table[level] / scale,
        f"gradient{slope[0]}": table["gradient"] / slope[1],
        "flux (m/s)": table["flux"],
    }
    figure = Figure(figsize=(6.4, 6.4), layout="constrained")
    top, *others = all_axes = figure.subplots(len(panels), sharex=True)
    for axes, (label, values) in zip(all_axes, panels.items(), strict=True):
        # In single precision, the round-off of a given value is gone.
        axes.plot(table["distance"] / per_length, values.astype(np.float32))
        axes.ticklabel_format(useOffset=False)
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    for axes, values in zip(others, [*panels.values()][1:], strict=True):
        # Towards a corner or a well, these grow without bound.
        some = values[values > 0]
        if len(some) and some.max() > 30 * np.quantile(some, 0.1):
            axes.set(yscale="log", ylim=(max(some.min(), np.quantile(some, 0.1) / 30), None))
        else:
            axes.set_ylim(0, 1.1 * some.max(initial=0) or 1)
    top.set_title(f"Along {name}", parse_math=False)
    others[-1].set(xlabel=f"distance ({length})", xlim=(0, table["distance"][-1] / per_length))
    return figure


def paths_figure(
    name: str, table: Table, section: Slice | None, summary: Summary, units: Units
) -> Figure:
    """Coloured by time. Paths in a solid are seen along the axis in which they spread least."""
    entry, length = summary["paths"][name], unit_for("length", units, summary)
    title = f"Paths {'against' if entry['backward'] else 'with'} the flow"
    names = sorted(sorted((x for x in "xyz" if x in table), key=lambda x: -np.ptp(table[x]))[:2])
    points, markers = np.column_stack([table[x] for x in names]), [*markers_of(summary, (*names,))]
    canvas = None
    if section and not section.cut:
        canvas = Canvas(section, length, summary["axisymmetric"], markers, section.strokes)
        (figure, axes), points = canvas.blank(title), canvas.placed(points)
    else:
        figure, points = Figure(figsize=(6.4, 4.8), layout="compressed"), points / length[1]
        axes = figure.subplots()
        axes.set(
            title=title, xlabel=f"{names[0]} ({length[0]})", ylabel=f"{names[1]} ({length[0]})"
        )
        draw_markers(axes, [replace(x, points=x.points / length[1]) for x in markers])
    is_joined = np.diff(table["path"]) == 0
    # A path that comes to rest takes for ever, so it does not set the scale.
    longest = max(filter(None, entry["travel_times"]), default=table["time"].max()) or 1.0
    unit, scale = time_unit(longest)
    segments: Any = np.stack([points[:-1], points[1:]], axis=1)[is_joined]
    norm = LogNorm(longest / scale / 1000, longest / scale)
    times = (table["time"][1:][is_joined] / scale).clip(norm.vmin)
    lines = axes.add_collection(LineCollection(segments, array=times, norm=norm, cmap="turbo"))
    if canvas:
        canvas.legend(lines, f"travel time ({unit})")
        return canvas.labelled(figure)
    figure.colorbar(lines, label=f"travel time ({unit})")
    axes.autoscale()
    return figure
