"""The velocity's error over its estimate, on each member of the family."""

from __future__ import annotations

from replication.beyond.family.findings import stagnant_members
from replication.presenting.drawing import Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts, stacked
from replication.presenting.sides import upper_ratio


def figures(parts: Parts) -> Figures:
    rows, (figure, (axes,)) = stacked(parts), panels()
    rows = rows.assign(ratio=upper_ratio(rows, "velocity"))
    stagnant, labelled = stagnant_members(rows), {}
    # The circuit has only one mesh, and the layers have no error in the velocity.
    for name, runs in rows[(rows.kind != "circuit f") & (rows.ratio > 0)].groupby("member"):
        colour, text = ("C1", "stagnant wall") if name in stagnant else ("C0", "other problems")
        (labelled[text],) = axes.plot(runs.h, runs.ratio, f"{colour}.-", linewidth=0.7)
    for text, line in labelled.items():
        line.set_label(text)
    log_axes(axes, xlabel="mesh size $h$", ylabel="velocity error / estimate")
    yield "family", with_legend(figure)
