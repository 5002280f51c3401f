"""The paper's experiments on the vortex."""

from __future__ import annotations

import pandas as pd

from replication.figures.drawing import (
    GUIDE,
    PUBLISHED,
    Figures,
    log_axes,
    panels,
    plane_axes,
    slope,
    triangulation,
    with_legend,
)
from replication.findings.paper import predicted_counts, search_rows, sweep_rows
from replication.readings import READINGS
from replication.results import Parts, frame, only


def alpha_tables(parts: Parts) -> Figures:
    """Tables 1-4: our counts over the published ones, and the counts against α."""
    figure, (axes,) = panels()
    rows = pd.concat(map(sweep_rows, parts.values()))
    for reading, marker in zip(READINGS, "ox", strict=True):
        ratio = rows["iterations" + reading.suffix] / rows.iterations_published
        axes.plot(rows.iterations_published, ratio, marker, label=f"the stop, {reading.label}")
    axes.axhline(1, zorder=0, **GUIDE)
    axes.update_datalim([(100, 1)])  # a log axis needs a point, even if no count is the paper's
    log_axes(axes, "x", xlabel="published count of steps", ylabel="our count / published count")
    yield "outcome", with_legend(figure)

    figure, (axes,) = panels()
    for name in ("table1", "table2"):
        rows, predicted = sweep_rows(parts[name]), predicted_counts({name: parts[name]})
        ours = axes.plot(rows.alpha, rows.iterations, "C0-")
        theory = axes.plot(predicted.alpha, predicted.predicted, "C1--")
        paper = axes.plot(rows.alpha, rows.iterations_published, "o", **PUBLISHED)
        text = rf"$\beta = {parts[name]['settings']['beta']:g}$"
        axes.annotate(
            text, rows[["alpha", "iterations"]].iloc[0], (0, -19), textcoords="offset points"
        )
    for (line,), label in ((paper, "published"), (ours, "computed"), (theory, "predicted")):
        line.set_label(label)
    axes.update_datalim([(1, 10)])
    log_axes(axes, xlabel=r"damping $\alpha$", ylabel="steps")
    yield "iterations", with_legend(figure, 3)


def alpha_min(parts: Parts) -> Figures:
    """Table 5 as intervals."""
    figure, (axes,) = panels()
    rows = search_rows(parts)
    for reading in READINGS:
        middle, low = rows["alpha_min" + reading.suffix], rows["alpha_low" + reading.suffix]
        axes.errorbar(rows.h, middle, middle - low, fmt="s", capsize=2, label=reading.label)
    axes.plot(rows.h, rows.alpha_published, "o", label="published", **PUBLISHED)
    log_axes(axes, "x", xlabel="mesh size $h$", ylabel=r"best damping $\alpha$")
    yield "alpha_min", with_legend(figure, 3)


def effectivity(parts: Parts) -> Figures:
    """Figures 1 and 2, and the effectivity index of Table 6."""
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


FIGURES = alpha_tables, alpha_min, effectivity
