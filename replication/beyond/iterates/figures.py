"""The norm of a uniform flow over the L² bound of the boundedness theorem."""

from __future__ import annotations

from replication.presenting.drawing import GUIDE, Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts, stacked


def figures(parts: Parts) -> Figures:
    rows, (figure, (axes,)) = stacked(parts).query("member == 'uniform flow'"), panels()
    axes.plot(rows.least, rows.l2_printed, "C1s-", label="$L_1$ as printed")
    axes.plot(rows.least, rows.l2_corrected, "C0o-", label="$L_1$ corrected")
    axes.axhline(1, **GUIDE)
    axes.text(rows.least.min(), 1.15, "the bound fails\nabove this line", color="0.3")
    log_axes(axes, xlabel="least resistance $K_m$", ylabel=r"largest $\|u_h^i\|_2 \, / \, L_1$")
    yield "iterates", with_legend(figure)
