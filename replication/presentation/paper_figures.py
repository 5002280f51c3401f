"""The paper's ten figures, and plots of its tables."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from replication.presentation.drawing import (
    Figures,
    draw_mesh,
    log_axes,
    panels,
    plane_axes,
    shared_legend,
    slope,
    triangulation,
)
from replication.presentation.results import Jobs, frame, only
from replication.presentation.tables import START, search_rows, sweep_rows
from replication.readings import READINGS

_PUBLISHED: dict[str, Any] = {"color": "black", "markerfacecolor": "none", "markersize": 7}


def alpha_tables(jobs: Jobs) -> Figures:
    figure, grid = panels(2, 2)
    for axes, (name, result) in zip(grid, jobs.items(), strict=True):
        rows, settings = sweep_rows(result), result["settings"]
        for reading, style in zip(READINGS, (".-", ".--"), strict=True):
            axes.plot(rows.alpha, rows["iterations" + reading.suffix], style, label=reading.label)
        axes.plot(rows.alpha, rows.iterations_published, "o", label="published", **_PUBLISHED)
        axes.update_datalim([(1, 10)])  # log axes need a point, even if no run converged
        title = rf"Table {name[-1]}: $\beta = {settings['beta']:g}$, {START[settings['start']]}"
        log_axes(axes, xlabel=r"damping $\alpha$", ylabel="iterations", title=title)
    shared_legend(figure, 3)
    yield "iterations", figure


def alpha_min(jobs: Jobs) -> Figures:
    figure, (axes,) = panels()
    rows = search_rows(jobs)
    for reading in READINGS:
        middle, low = rows["alpha_min" + reading.suffix], rows["alpha_low" + reading.suffix]
        axes.errorbar(rows.h, middle, middle - low, fmt="s", capsize=2, label=reading.label)
    axes.plot(rows.h, rows.alpha_published, "o", label="published", **_PUBLISHED)
    axes.set(xscale="log", xlabel="$h$", ylabel=r"$\alpha_{\min}$")
    axes.set_title(r"Intervals of $\alpha$ with the fewest iterations")
    axes.legend()
    yield "alpha_min", figure


def effectivity(jobs: Jobs) -> Figures:
    result = only(jobs)
    shown = list(enumerate(result["meshes"]))[::2]
    figure, row = panels(1, len(shown))
    for axes, (level, mesh) in zip(row, shown, strict=True):
        draw_mesh(axes, mesh, f"Level {level}: {len(mesh['points'])} vertices")
    yield "figure01", figure
    yield "figure02", _against_uniform(result, "err", "$Err$")


def l_shape(jobs: Jobs) -> Figures:
    result = only(jobs)
    yield "figure03", _geometry(result)
    meshes = result["meshes"]
    for number, level in enumerate(np.linspace(0, len(meshes) - 1, 4).round().astype(int), 4):
        figure, (axes,) = panels()
        figure.set_size_inches(4.8, 4.8)
        draw_mesh(
            axes, meshes[level], f"Mesh {level + 1}: {len(meshes[level]['triangles'])} triangles"
        )
        yield f"figure{number:02}", figure
    yield "figure08", _velocity(meshes[-1], np.array(result["velocity"]))

    figure, (axes,) = panels()
    mesh = triangulation(meshes[-1])
    colours = axes.tripcolor(mesh, result["pressure"], shading="gouraud", rasterized=True)
    axes.tricontour(
        mesh, result["pressure"], levels=12, colors="white", linewidths=0.4, linestyles="-"
    )
    figure.colorbar(colours, label="$p_h$")
    plane_axes(axes, "Pressure on the last mesh")
    yield "figure09", figure
    yield "figure10", _against_uniform(result, "e_tot", "$E_{tot}$")


def _against_uniform(result: dict[str, Any], column: str, label: str) -> Figure:
    figure, row = panels(1, 2)
    for axes, reading in zip(row, READINGS, strict=True):
        name, adaptive = column + reading.suffix, frame(result)
        uniform = frame(result, "uniform")
        axes.plot(adaptive.vertices, adaptive[name], "o-", label="adaptive")
        axes.plot(uniform.vertices, uniform[name], "s--", label="uniform")
        order, text = (-1 / 2, "1/2") if column == "err" else (-1 / 3, "1/3")
        lowest = np.fmin(adaptive[name], uniform[name].reindex(adaptive.index))
        slope(axes, adaptive.vertices, lowest, order, f"vertices$^{{-{text}}}$", 0.75)
        axes.update_datalim([(adaptive.vertices.iloc[0], adaptive[name].iloc[0] or 1)])
        log_axes(axes, xlabel="vertices", ylabel=label, title=reading.label.capitalize())
        axes.legend()
    return figure


def _geometry(result: dict[str, Any]) -> Figure:
    figure, (axes,) = panels()
    mesh = triangulation(result["meshes"][0])
    is_driven = mesh.y[mesh.triangles].mean(axis=1) <= result["settings"]["jump"]
    parts = (is_driven, "#9ecae1", "$f = (-2, 0)$"), (~is_driven, "0.92", "$f = 0$")
    for cells, colour, text in parts:
        for index, corners in enumerate(mesh.triangles[cells]):
            axes.fill(mesh.x[corners], mesh.y[corners], color=colour, label=None if index else text)
    axes.fill(*np.transpose(result["settings"]["polygon"]), fill=False, edgecolor="black")
    if result["corners"]:
        axes.plot(*np.transpose(result["corners"]), "o", color="C1", label="reentrant corner")
    figure.legend(loc="outside lower center", ncols=3)
    plane_axes(axes, "A substitute for the paper's geometry")
    return figure


def _velocity(outline: dict[str, Any], velocity: Any) -> Figure:
    figure, (axes,) = panels()
    mesh, speed = triangulation(outline), np.linalg.norm(velocity, axis=1)
    # The speed is unbounded at the corner, and would leave no colours for the rest.
    top = np.percentile(speed, 97)
    colours = axes.tripcolor(mesh, speed, cmap="magma", vmin=0, vmax=top, rasterized=True)
    figure.colorbar(colours, label=r"$|\mathbf{u}_h|$", extend="max")
    x, y = np.meshgrid(*(np.linspace(v.min(), v.max(), 41)[1::2] for v in (mesh.x, mesh.y)))
    cells = np.asarray(mesh.get_trifinder()(x, y))
    inside = cells >= 0
    axes.quiver(x[inside], y[inside], *velocity[cells[inside]].T, color="#7fd4ff", pivot="middle")
    plane_axes(axes, "Velocity on the last mesh")
    return figure
