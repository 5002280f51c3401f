"""PNG plots of a result."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from forchheimer.output.interval_plot import interval_plot
from forchheimer.output.section import Section

_MOST_SLENDER = 6


def draw_plots(folder: Path, section: Section | None, summary: dict[str, Any]) -> None:
    figures = {"convergence": _convergence(summary)}
    if intervals := interval_plot(summary):
        figures["intervals"] = intervals
    if section is not None:
        figures |= {
            "pressure": _pressure(section),
            "speed": _speed(section),
            "mesh": _mesh(section),
        }
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=150, bbox_inches="tight")


def _canvas(section: Section, title: str) -> tuple[Figure, Axes]:
    low, high = section.corners.min(axis=(0, 1)), section.corners.max(axis=(0, 1))
    shape = (high - low)[1] / (high - low)[0]
    drawn = float(np.clip(shape, 1 / _MOST_SLENDER, _MOST_SLENDER))
    figure = Figure(figsize=(7, min(7, 1.2 + 5.2 * drawn)), layout="compressed")
    axes = figure.subplots()
    notes = [title, section.caption, "" if drawn == shape else "not to scale"]
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=drawn / shape)
    axes.set(xlabel=f"{section.axes[0]} (m)", ylabel=f"{section.axes[1]} (m)")
    axes.set_title(", ".join(filter(None, notes)))
    return figure, axes


def _pressure(section: Section) -> Figure:
    figure, axes = _canvas(section, "Pressure")
    numbers = np.arange(section.pressure.size).reshape(section.pressure.shape)
    fan = [numbers[:, [0, k, k + 1]] for k in range(1, len(numbers[0]) - 1)]
    x, y = section.corners.reshape(-1, 2).T
    triangles = Triangulation(x, y, np.vstack(fan))
    colours = axes.tripcolor(triangles, section.pressure.ravel(), shading="gouraud")
    figure.colorbar(colours, label="pressure (Pa)", aspect=12)
    return figure


def _speed(section: Section) -> Figure:
    figure, axes = _canvas(section, "Speed")
    slow, fast = np.percentile(section.speed, 5), section.speed.max()
    scale = LogNorm(max(slow, 1e-6 * fast), fast) if fast > 30 * slow else Normalize(0, fast or 1)
    cells = PolyCollection(
        list(section.corners), array=section.speed.clip(scale.vmin or 0), norm=scale, cmap="magma"
    )
    cells.set_antialiased(False)
    figure.colorbar(axes.add_collection(cells), label="speed (m/s)", aspect=12)
    return figure


def _mesh(section: Section) -> Figure:
    figure, axes = _canvas(section, "Mesh")
    width = float(np.clip(25 / np.sqrt(len(section.speed)), 0.1, 0.6))
    axes.add_collection(
        PolyCollection(list(section.corners), facecolor="none", edgecolor="0.2", linewidth=width)
    )
    return figure


def _convergence(summary: dict[str, Any]) -> Figure:
    levels = [x for x in (summary["adapt"] or {}).get("levels", ()) if x["estimate"]]
    figure = Figure(figsize=(9 if levels else 5, 3.6), layout="constrained")
    steps, *others = figure.subplots(1, 2 if levels else 1, squeeze=False)[0]
    history = np.array(summary["history"], dtype=float).clip(1e-17)
    steps.semilogy(np.arange(1, len(history) + 1), history, "o-", markersize=4)
    steps.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    steps.set(xlabel="step", ylabel="relative change or residual")
    steps.set_title("Converged" if summary["converged"] else "NOT CONVERGED")
    for axes in others:
        axes.loglog([x["vertices"] for x in levels], [x["estimate"] for x in levels], "o-")
        axes.set(xlabel="vertices", ylabel="bound on the relative error", title="Adaptivity")
    return figure
