"""Table 5 as intervals."""

from __future__ import annotations

from replication.numerics.readings import READINGS
from replication.paper.alpha_min.findings import search_rows
from replication.presenting.drawing import PUBLISHED, Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts


def figures(parts: Parts) -> Figures:
    figure, (axes,) = panels()
    rows = search_rows(parts)
    for reading in READINGS:
        middle, low = rows["alpha_min" + reading.suffix], rows["alpha_low" + reading.suffix]
        axes.errorbar(rows.h, middle, middle - low, fmt="s", capsize=2, label=reading.label)
    axes.plot(rows.h, rows.alpha_published, "o", label="published", **PUBLISHED)
    log_axes(axes, "x", xlabel="mesh size $h$", ylabel=r"best damping $\alpha$")
    yield "alpha_min", with_legend(figure, 3)
