"""The sufficient dampings against h, in 2D."""

from __future__ import annotations

from replication.presenting.drawing import Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts, frame


def figures(parts: Parts) -> Figures:
    rows, (figure, (axes,)) = frame(parts["smooth_2d"]), panels()
    axes.plot(rows.h, rows.alpha_star_star, "o-", label=r"$\alpha^{\star\star}$")
    axes.plot(rows.h, rows.alpha_star, "s-", label=r"$\alpha^\star$")
    axes.plot(rows.h, rows.alpha_best, "^-", label=r"the best $\alpha$")
    log_axes(axes, xlabel="mesh size $h$", ylabel=r"damping $\alpha$")
    yield "thresholds", with_legend(figure, 3)
