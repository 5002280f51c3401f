"""Errors under four kinds of refinement."""

from __future__ import annotations

from matplotlib.axes import Axes

from replication.figures.drawing import (
    L2,
    L3,
    MARKERS,
    Figures,
    draw_mesh,
    log_axes,
    panels,
    shared_legend,
    slope,
)
from replication.findings.refinement import STRATEGIES
from replication.results import Parts, frame


def figures(parts: Parts) -> Figures:
    figure, (errors, mesh) = panels(1, 2)
    _strategies(errors, parts, "corner", "velocity_l2", L2)
    uniform = frame(parts["corner_uniform"])
    slope(errors, uniform.vertices, uniform.velocity_l2, -1 / 3, "vertices$^{-1/3}$", 1.3)
    draw_mesh(mesh, parts["corner_bound"]["mesh"], "Refined by the bound's parts")
    shared_legend(figure, 2)
    yield "singular", figure

    figure, pair = panels(1, 2)
    _strategies(pair[0], parts, "vortex", "velocity_l2", L2)
    _strategies(pair[1], parts, "vortex", "velocity_l3", L3)
    shared_legend(figure, 2)
    yield "vortex_adaptivity", figure


def _strategies(axes: Axes, parts: Parts, case: str, column: str, ylabel: str) -> None:
    for marker, (strategy, text) in zip(MARKERS, STRATEGIES.items(), strict=False):
        rows = frame(parts[f"{case}_{strategy}"])
        axes.plot(rows.vertices, rows[column], marker=marker, markersize=3, label=text)
    slope(axes, rows.vertices, rows[column], -1 / 2, "vertices$^{-1/2}$", 0.7)
    log_axes(axes, xlabel="vertices", ylabel=ylabel)
