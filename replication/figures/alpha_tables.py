"""Tables 1-4 as curves."""

from __future__ import annotations

from replication.figures.drawing import (
    PUBLISHED,
    Figures,
    log_axes,
    panels,
    shared_legend,
)
from replication.findings.paper import START, sweep_rows
from replication.readings import READINGS
from replication.results import Parts


def figures(parts: Parts) -> Figures:
    figure, grid = panels(2, 2)
    for axes, (name, result) in zip(grid, parts.items(), strict=True):
        rows, settings = sweep_rows(result), result["settings"]
        for reading, style in zip(READINGS, (".-", ".--"), strict=True):
            axes.plot(rows.alpha, rows["iterations" + reading.suffix], style, label=reading.label)
        axes.plot(rows.alpha, rows.iterations_published, "o", label="published", **PUBLISHED)
        axes.update_datalim([(1, 10)])  # log axes need a point, even if no run converged
        title = rf"Table {name[-1]}: $\beta = {settings['beta']:g}$, {START[settings['start']]}"
        log_axes(axes, xlabel=r"damping $\alpha$", ylabel="iterations", title=title)
    shared_legend(figure, 3)
    yield "iterations", figure
