"""The sufficient dampings against h."""

from __future__ import annotations

from replication.figures.drawing import (
    Figures,
    log_axes,
    panels,
    shared_legend,
    slope,
)
from replication.results import Parts, frame, part_label


def figures(parts: Parts) -> Figures:
    figure, pair = panels(1, 2)
    for axes, (name, result) in zip(pair, parts.items(), strict=True):
        rows, d = frame(result), result["settings"]["dimension"]
        axes.plot(rows.h, rows.alpha_star_star, "o-", label=r"$\alpha^{\star\star}$")
        axes.plot(rows.h, rows.alpha_star, "s-", label=r"$\alpha^\star$")
        axes.plot(rows.h, rows.alpha_best, "^-", label=r"the best $\alpha$ in practice")
        floor = r"Remark 3.5's bound on $\alpha^{\star\star}$"
        axes.plot(rows.h, rows.remarked_floor, "--", color="C0", linewidth=0.8, label=floor)
        slope(axes, rows.h, rows.alpha_star, -d, f"$h^{{-{d}}}$", 0.1)
        slope(axes, rows.h, rows.remarked_floor, -2 * d, f"$h^{{-{2 * d}}}$", 5)
        log_axes(axes, xlabel="$h$", ylabel=r"damping $\alpha$", title=part_label(name))
    shared_legend(figure, 4)
    yield "thresholds", figure
