"""PNG plots of a result."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from forchheimer.output.fields import Table
from forchheimer.output.plots.intervals import interval_plot
from forchheimer.output.plots.lines import paths_figure, profile_figure
from forchheimer.output.plots.maps import maps
from forchheimer.output.section import Slice
from forchheimer.output.summary import Summary
from forchheimer.output.units import Units


def draw_plots(
    folder: Path, section: Slice | None, tables: Mapping[str, Table], summary: Summary, units: Units
) -> None:
    figures = {"convergence": _convergence(summary)}
    if intervals := interval_plot(summary, units):
        figures["intervals"] = intervals
    if section is not None:
        figures |= maps(section, summary, units)
    for file, table in tables.items():
        kind, _, name = (stem := file.removesuffix(".csv")).partition("/")
        if kind == "profiles":
            figures[stem] = profile_figure(name, table, summary, units)
        elif kind == "paths":
            figures[stem] = paths_figure(name, table, section, summary, units)
    for name, figure in figures.items():
        (folder / name).parent.mkdir(exist_ok=True)
        figure.savefig(folder / f"{name}.png", dpi=150, bbox_inches="tight")


def _convergence(summary: Summary) -> Figure:
    levels = [x for x in summary["adapt"]["levels"] if x["estimate"]] if summary["adapt"] else []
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
