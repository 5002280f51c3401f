"""The iterates over the bounds of the boundedness theorem."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes

from replication.figures.drawing import (
    Figures,
    log_axes,
    panels,
    shared_legend,
)
from replication.findings.estimates import boundedness_rows
from replication.results import Parts, only


def figures(parts: Parts) -> Figures:
    rows, (figure, (left, right)) = boundedness_rows(only(parts)), panels(1, 2)
    draw_shares(left, rows, "l2")
    draw_shares(right, rows, "l3")
    shared_legend(figure, 2)
    yield "iterates", figure


def draw_shares(axes: Axes, rows: pd.DataFrame, norm: str) -> None:
    ylabel = (
        r"largest $\|u_h^i\|_2$ / bound" if norm == "l2" else r"largest $\|u_h^i\|_3^3$ / bound"
    )
    axes.plot(rows.least, rows[f"{norm}_corrected"], "C0o", label="corrected")
    axes.plot(rows.least, rows[f"{norm}_printed"], "C1x", markersize=5, label="as printed")
    axes.axhline(1, color="0.4", linestyle=":")
    log_axes(axes, xlabel="$K_m$", ylabel=ylabel)
