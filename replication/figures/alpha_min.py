"""Table 5 as intervals."""

from __future__ import annotations

from replication.figures.drawing import (
    PUBLISHED,
    Figures,
    log_axes,
    panels,
)
from replication.findings.paper import search_rows
from replication.readings import READINGS
from replication.results import Parts


def figures(parts: Parts) -> Figures:
    figure, (axes,) = panels()
    rows = search_rows(parts)
    for reading in READINGS:
        middle, low = rows["alpha_min" + reading.suffix], rows["alpha_low" + reading.suffix]
        axes.errorbar(rows.h, middle, middle - low, fmt="s", capsize=2, label=reading.label)
    axes.plot(rows.h, rows.alpha_published, "o", label="published", **PUBLISHED)
    log_axes(axes, "x", xlabel="$h$", ylabel=r"best $\alpha$")
    axes.legend()
    yield "alpha_min", figure
