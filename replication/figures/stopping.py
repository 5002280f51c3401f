"""What the balanced stop saves, and what it costs."""

from __future__ import annotations

from replication.figures.drawing import (
    Figures,
    log_axes,
    panels,
    shared_legend,
)
from replication.readings import READINGS
from replication.results import Parts, frame, part_label


def figures(parts: Parts) -> Figures:
    figure, (steps, accuracy) = panels(1, 2)
    for index, (name, result) in enumerate(parts.items()):
        rows = frame(result)
        for reading, style in zip(READINGS, (f"C{index}o-", f"C{index}s--"), strict=True):
            saved = 100 * (
                1 - rows["steps" + reading.suffix] / rows["steps_to_err_l" + reading.suffix]
            )
            steps.plot(rows.gamma, saved, style, label=f"{part_label(name)}, {reading.label}")
            accuracy.plot(rows.gamma, rows["excess" + reading.suffix].abs(), style)
    log_axes(steps, "x", xlabel=r"$\gamma$", ylabel="steps saved on the stop by $Err_L$ (%)")
    log_axes(accuracy, xlabel=r"$\gamma$", ylabel="relative change in the true error")
    shared_legend(figure, 3)
    yield "stopping", figure
