"""The factor by which a step shrinks the error near the solution, on the vortex."""

from __future__ import annotations

import numpy as np

from replication.numerics.damping import contraction_bound
from replication.presenting.drawing import Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts, stacked


def figures(parts: Parts) -> Figures:
    figure, (axes,) = panels()
    rows = stacked(parts).query("member == 'vortex'")
    alphas, finest = np.geomspace(rows.alpha.min(), rows.alpha.max(), 400), rows.iloc[-1]
    bound = np.maximum(*contraction_bound(alphas, finest.least, finest.beta, finest.largest_speed))
    axes.plot(alphas, bound, color="black", label="bound $q$")
    for style, (n, runs) in zip("ox+s^v", rows.groupby("n"), strict=False):
        axes.plot(runs.alpha, runs.factor, style, markersize=5, label=f"$N = {n}$")
    log_axes(axes, "x", xlabel=r"damping $\alpha$", ylabel="error after a step / error before")
    yield "contraction", with_legend(figure, 3)
