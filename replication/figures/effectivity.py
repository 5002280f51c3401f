"""Figures 1 and 2."""

from __future__ import annotations

from replication.figures.drawing import (
    Figures,
    draw_mesh,
    log_axes,
    panels,
)
from replication.findings.paper import own_meshes
from replication.readings import READINGS
from replication.results import Parts, frame, only


def figures(parts: Parts) -> Figures:
    result = only(parts)
    shown = list(enumerate(result["meshes"]))[::2]
    figure, row = panels(1, len(shown))
    for axes, (level, mesh) in zip(row, shown, strict=True):
        draw_mesh(axes, mesh, f"Level {level}: {len(mesh['points'])} vertices")
    yield "figure01", figure

    figure, row = panels(1, 2)
    uniform = frame(result, "uniform")
    for axes, reading in zip(row, READINGS, strict=True):
        adapted = own_meshes(result, reading)
        axes.plot(adapted.vertices, adapted.err, "o-", label="adaptive")
        axes.plot(uniform.vertices, uniform["err" + reading.suffix], "s--", label="uniform")
        log_axes(axes, xlabel="vertices", ylabel="$Err$", title=reading.label.capitalize())
        axes.legend()
    yield "figure02", figure
