"""The guaranteed bound over the true error."""

from __future__ import annotations

from replication.figures.drawing import (
    L2,
    L3,
    Figures,
    panels,
)
from replication.findings.refinement import sharpness
from replication.results import Parts


def figures(parts: Parts) -> Figures:
    rows, (figure, (axes,)) = sharpness(parts), panels()
    axes.plot(rows.n, rows.bound_over_error, "o-", label=f"guaranteed bound / {L2}")
    axes.plot(rows.n, rows.estimate_over_error, "s-", label=rf"$\|u_h - \sigma\|_3$ / {L3}")
    axes.axhline(1, color="0.4", linestyle=":")
    axes.set(xscale="log", xlabel="$N$", ylabel="estimate / true error", ylim=(0, None))
    axes.set_xticks(rows.n, rows.n.astype(str))
    axes.minorticks_off()
    axes.legend()
    yield "bound", figure
