"""Figures 3-10, on the substitute polygon."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from replication.figures.drawing import (
    Figures,
    draw_mesh,
    log_axes,
    panels,
    plane_axes,
    triangulation,
)
from replication.readings import READINGS
from replication.results import Parts, frame, only


def figures(parts: Parts) -> Figures:
    result = only(parts)
    yield "figure03", _geometry(result)
    meshes = result["meshes"]
    for number, level in enumerate(np.linspace(0, len(meshes) - 1, 4).round().astype(int), 4):
        figure, (axes,) = panels()
        figure.set_size_inches(4.8, 4.8)
        draw_mesh(
            axes, meshes[level], f"Substitute polygon: {len(meshes[level]['triangles'])} triangles"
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
    plane_axes(axes, "Substitute polygon: pressure")
    yield "figure09", figure
    yield "figure10", _against_uniform(result)


def _against_uniform(result: dict[str, Any]) -> Figure:
    figure, row = panels(1, 2)
    adapted, uniform = frame(result), frame(result, "uniform")
    for axes, reading in zip(row, READINGS, strict=True):
        column, title = "e_tot" + reading.suffix, f"Substitute polygon, {reading.label}"
        axes.plot(adapted.vertices, adapted[column], "o-", label="adaptive")
        axes.plot(uniform.vertices, uniform[column], "s--", label="uniform")
        axes.update_datalim([(adapted.vertices.iloc[0], adapted[column].iloc[0] or 1)])
        log_axes(axes, xlabel="vertices", ylabel="$E_{tot}$", title=title)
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
    plane_axes(axes, "Substitute polygon")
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
    plane_axes(axes, "Substitute polygon: velocity")
    return figure
