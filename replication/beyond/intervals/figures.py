"""The intervals' half-widths against the number of cells."""

from __future__ import annotations

from replication.presenting.drawing import MARKERS, Figures, log_axes, panels, slope, with_legend
from replication.presenting.results import Parts, frame

_TITLES = {"vortex": "Mean pressure, on the vortex", "rock": "Flow rate, through the rock"}


def figures(parts: Parts) -> Figures:
    figure, pair = panels(2, height=4.8)
    for axes, (case, title) in zip(pair, _TITLES.items(), strict=True):
        results = (result for result in parts.values() if result["settings"]["case"] == case)
        for marker, result in zip(MARKERS, results, strict=False):
            rows, settings = frame(result), result["settings"]
            degree, refinement = settings["degree"], settings["refinement"]
            label = f"degree {degree}, {refinement}"
            axes.plot(rows.cells, rows.half_width, marker=marker, label=label)
            if case == "vortex":
                offset = 2 if degree == 1 else 0.5
                slope(axes, rows.cells, rows.half_width, -degree, f"$h^{2 * degree}$", offset)
        log_axes(axes, xlabel="cells", ylabel="half-width of the interval", title=title)
    yield "intervals", with_legend(figure)
