"""Figures 1 and 2, and the effectivity index of Table 6."""

from __future__ import annotations

from replication.numerics.readings import READINGS
from replication.presenting.drawing import (
    Figures,
    log_axes,
    panels,
    plane_axes,
    slope,
    triangulation,
    with_legend,
)
from replication.presenting.results import Parts, frame, only


def figures(parts: Parts) -> Figures:
    result = only(parts)
    shown = list(enumerate(result["meshes"]))[::2]
    figure, row = panels(1, len(shown), height=2.4)
    for axes, (level, mesh) in zip(row, shown, strict=True):
        axes.triplot(triangulation(mesh), color="black", linewidth=0.5 / (1 + level))
        plane_axes(axes, f"Level {level}: {len(mesh['points'])} vertices")
    yield "figure01", figure

    figure, (axes,) = panels(height=3)
    adapted, uniform = frame(result), frame(result, "uniform")
    for colour, reading in zip(("C0", "C1"), READINGS, strict=True):
        column, name = "err" + reading.suffix, reading.label
        axes.plot(adapted.vertices, adapted[column], f"{colour}o-", label=f"{name}, adapted")
        axes.plot(uniform.vertices, uniform[column], f"{colour}--", label=f"{name}, uniform")
    log_axes(axes, xlabel="vertices", ylabel="relative error $Err$")
    yield "figure02", with_legend(figure)

    figure, (axes,) = panels()
    printed, cubes = adapted.effectivity_as_printed, adapted.effectivity_in_cubes_as_printed
    axes.plot(adapted.vertices, printed, "C1s-", label="squares, as printed")
    axes.plot(adapted.vertices, cubes, "C0o-", label="cubes")
    slope(axes, adapted.vertices, printed, 1 / 6, "slope 1/6", 1.1)
    log_axes(axes, xlabel="vertices", ylabel="effectivity index", ylim=(1, None))
    yield "effectivity", with_legend(figure)
