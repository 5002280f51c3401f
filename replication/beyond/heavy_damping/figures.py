"""The error at which each stop ends, against α."""

from __future__ import annotations

from replication.presenting.drawing import GUIDE, Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts, frame, only


def figures(parts: Parts) -> Figures:
    rows, (figure, (axes,)) = frame(only(parts)), panels()
    axes.plot(rows.alpha, rows.error_ratio, "C1s-", label="the paper's stop")
    axes.plot(rows.alpha, rows.error_ratio_weighted, "C0o-", label="the weighted stop")
    axes.axvline(threshold := only(parts)["threshold"], **GUIDE)
    axes.text(threshold / 2, 1.5, "the theorems\nbegin here", color="0.3", ha="right")
    log_axes(axes, xlabel=r"damping $\alpha$", ylabel="error at the stop / converged error")
    yield "heavy_damping", with_legend(figure)
