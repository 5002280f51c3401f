"""The error on a singular solution, under four kinds of refinement."""

from __future__ import annotations

from replication.beyond.adaptivity.findings import STRATEGIES
from replication.presenting.drawing import MARKERS, Figures, log_axes, panels, slope, with_legend
from replication.presenting.results import Parts, frame


def figures(parts: Parts) -> Figures:
    figure, (axes,) = panels()
    for marker, (strategy, text) in zip(MARKERS, STRATEGIES.items(), strict=False):
        rows = frame(parts[f"corner_{strategy}"])
        axes.plot(rows.vertices, rows.velocity_l2, marker=marker, markersize=2.5, label=text)
        if strategy in ("uniform", "bound"):
            power, offset = (3, 1.3) if strategy == "uniform" else (2, 0.7)
            slope(axes, rows.vertices, rows.velocity_l2, -1 / power, f"slope −1/{power}", offset)
    log_axes(axes, xlabel="vertices", ylabel=r"velocity error $\|u - u_h\|_2$")
    yield "singular", with_legend(figure)
