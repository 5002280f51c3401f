"""The outcome at a glance."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from replication.claims.claim import VERDICTS
from replication.figures.drawing import Figures, log_axes, panels
from replication.figures.iterates import draw_shares
from replication.findings.estimates import boundedness_rows
from replication.findings.paper import own_meshes, sweep_rows
from replication.findings.refinement import over_uniform
from replication.readings import READINGS
from replication.results import Results, frame, only

_COLOURS = "C1", "C1", "C5", "C0", "0.6", "0.8"


def figures(results: Results, claims: pd.DataFrame) -> Figures:
    figure, (tally, counts, bound, errors) = panels(2, 2)
    _tally(tally, claims)
    rows = pd.concat(map(sweep_rows, results["alpha_tables"].values()))
    vortex = only(results["effectivity"])
    for reading, marker in zip(READINGS, "ox", strict=True):
        ratio = rows["iterations" + reading.suffix] / rows.iterations_published
        counts.plot(rows.iterations_published, ratio, marker, label=reading.label)
        adapted = own_meshes(vortex, reading)
        ratio = over_uniform(adapted, frame(vortex, "uniform"), "err", reading.suffix)
        errors.plot(adapted.vertices[1:], ratio, f"{marker}-", label=reading.label)
    counts.update_datalim([(100, 1)])  # a log axis needs a point, even if no count is the paper's
    log_axes(counts, "x", xlabel="published steps", ylabel="our steps / published")
    log_axes(
        errors, "x", xlabel="vertices", ylabel="adaptive $Err$ / uniform $Err$", ylim=(0, None)
    )
    errors.axhline(1, color="0.4", linestyle=":")
    draw_shares(bound, boundedness_rows(only(results["iterates"])), "l2")
    for axes, title in (
        (counts, "(b) Tables 1–4"),
        (bound, "(c) Theorem 3.2"),
        (errors, "(d) Figure 2"),
    ):
        axes.set_title(title)
        axes.legend(frameon=True)
    yield "outcome", figure


def _tally(axes: Axes, claims: pd.DataFrame) -> None:
    counts = claims.verdict.value_counts().reindex(VERDICTS, fill_value=0)
    axes.barh(range(len(counts)), counts, height=0.4, color=_COLOURS)
    for place, (verdict, count) in enumerate(counts.items()):
        axes.text(0.2, place - 0.26, f"{verdict}: {count}", fontsize=10)
    axes.set(title="(a) Verdicts", xlabel="statements", yticks=[], ylim=(len(counts) - 0.6, -0.8))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
