"""What the stop η^L ≤ γ η^D, as printed, costs in accuracy."""

from __future__ import annotations

from replication.presenting.drawing import MARKERS, Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts, frame, part_label


def figures(parts: Parts) -> Figures:
    figure, (axes,) = panels()
    for marker, (name, result) in zip(MARKERS, parts.items(), strict=False):
        rows = frame(result)
        axes.plot(rows.gamma, rows.excess_as_printed.abs(), marker=marker, label=part_label(name))
    log_axes(axes, xlabel=r"tolerance $\gamma$", ylabel="relative change in the true error")
    yield "stopping", with_legend(figure, 3)
