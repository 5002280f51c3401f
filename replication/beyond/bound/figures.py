"""The guaranteed bound over the true error."""

from __future__ import annotations

from replication.beyond.bound.findings import sharpness
from replication.presenting.drawing import GUIDE, Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts


def figures(parts: Parts) -> Figures:
    rows, (figure, (axes,)) = sharpness(parts), panels()
    axes.plot(rows.n, rows.bound_over_error, "o-", label="guaranteed bound, $L^2$")
    axes.plot(rows.n, rows.estimate_over_error, "s-", label="estimate, $L^3$")
    axes.axhline(1, **GUIDE)
    log_axes(axes, "x", xlabel="squares along a side", ylabel="estimate / true error", ylim=0)
    yield "bound", with_legend(figure)
