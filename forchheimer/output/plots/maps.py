"""Pictures of a section: the pressure with streamlines, cell fields, and the mesh."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from forchheimer.arrays import Array
from forchheimer.output.plots.canvas import Canvas
from forchheimer.output.plots.flow_net import flow_net
from forchheimer.output.plots.markers import markers_of
from forchheimer.output.plots.scales import positive_scale, pressure_scale
from forchheimer.output.plots.streamlines import draw_streamlines
from forchheimer.output.section import Slice
from forchheimer.output.summary import Summary
from forchheimer.output.units import Units, unit_for

_PIXELS = 500_000


def maps(section: Slice, summary: Summary, units: Units) -> dict[str, Figure]:
    """By the name of its file. A uniform permeability, and no inertia, need no picture."""
    canvas = Canvas(
        section,
        unit_for("length", units, summary),
        summary["axisymmetric"],
        markers_of(summary, section.axes),
        section.strokes,
    )
    has_sinks = any(x.kind in ("river", "fracture") for x in section.strokes)
    if summary["wells"] or summary["leakages"] or has_sinks:
        canvas.outflows[:] = 0  # lines that start only on the boundary would miss that flow

    def coloured(title: str, values: Array, label: str, colours: str, scale: Normalize) -> Figure:
        figure, axes = canvas.blank(title)
        shown = values.clip(scale.vmin or 0)
        cells = PolyCollection(canvas.corners, array=shown, norm=scale, cmap=colours)  # type: ignore[arg-type]
        cells.set_antialiased(False)
        canvas.legend(axes.add_collection(cells), label)
        return figure

    is_at_rest = np.ptp(section.pressure) <= 1e-9 * np.abs(section.pressure).max() + 1e-9
    scale = positive_scale(section.speed, canvas.areas)
    of_pressure = unit_for(section.pressure_name, units, summary)
    figures = {
        "pressure": _pressure(canvas, section, is_at_rest, *of_pressure)
        if section.submergence is None
        else flow_net(canvas, section, *of_pressure),
        "speed": coloured("Speed", section.speed, "superficial speed (m/s)", "magma", scale),
        "mesh": _mesh(canvas),
    }
    unit, unit_scale = unit_for("permeability", units, summary)
    values = section.permeability / unit_scale
    if np.ptp(values) > 1e-6 * values.max():
        title = "Permeability" + " along x" * section.is_anisotropic
        scale = (LogNorm if values.max() > 10 * values.min() else Normalize)(
            values.min(), values.max()
        )
        figures["permeability"] = coloured(title, values, f"k ({unit})", "cividis", scale)
    if (values := 100 * section.inertial_share).any() and not is_at_rest:
        label, scale = "inertia's share of the drag (%)", positive_scale(values, canvas.areas)
        figures["inertia"] = coloured("Where inertia matters", values, label, "YlOrRd", scale)
    return {name: canvas.labelled(figure) for name, figure in figures.items()}


def _pressure(
    canvas: Canvas, section: Slice, is_at_rest: bool, unit: str, unit_scale: float
) -> Figure:
    figure, axes = canvas.blank(f"{section.pressure_name.capitalize()} and streamlines")
    values = section.pressure / unit_scale
    scale, ticks = pressure_scale(values, canvas.areas)
    # Matplotlib's shading of triangles would blend colours, and not pressures.
    image = canvas.rastered(values[..., None], _PIXELS)[..., 0].T
    extent = canvas.low[0], canvas.high[0], canvas.low[1], canvas.high[1]
    colours = axes.imshow(
        image,
        origin="lower",
        extent=extent,
        aspect=axes.get_aspect(),
        interpolation="nearest",
        norm=scale,
        cmap="RdYlBu_r",
    )
    canvas.legend(
        colours, f"{section.pressure_name} ({unit})" + ", on a log scale" * bool(ticks), ticks
    )
    if not is_at_rest:
        # The contours lie at the ticks of the colour bar, and halfway between them.
        bar = colours.colorbar
        assert bar is not None
        steps = np.asarray(scale(bar.get_ticks()))
        levels = np.unique(scale.inverse(np.r_[steps, (steps[1:] + steps[:-1]) / 2]))
        levels = levels[(levels > np.nanmin(image)) & (levels < np.nanmax(image))]
        if len(levels):
            style: dict[str, Any] = {"colors": "white", "linewidths": 0.7, "linestyles": "solid"}
            bar.add_lines(axes.contour(image, levels, origin="lower", extent=extent, **style))
        draw_streamlines(axes, canvas)
    return figure


def _mesh(canvas: Canvas) -> Figure:
    figure, axes = canvas.blank("Mesh")
    width = float(np.clip(25 / np.sqrt(len(canvas.corners)), 0.1, 0.6))
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.2", "linewidth": width}
    axes.add_collection(PolyCollection(canvas.corners, **style))  # type: ignore[arg-type]
    return figure
