"""Tables 1-4: our counts over the published ones, and the counts against α."""

from __future__ import annotations

import pandas as pd

from replication.numerics.readings import READINGS
from replication.paper.alpha_tables.findings import predicted_counts, sweep_rows
from replication.presenting.drawing import GUIDE, PUBLISHED, Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts


def figures(parts: Parts) -> Figures:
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
