"""The error theorems on the smooth case."""

from __future__ import annotations

from replication.presenting.drawing import MARKERS, Figures, log_axes, panels, with_legend
from replication.presenting.results import Parts, frame, part_label
from replication.presenting.sides import left_side, right_side


def figures(parts: Parts) -> Figures:
    rows, (figure, (axes,)) = frame(parts["uniform_2d"]), panels()
    axes.plot(rows.h, right_side(rows, "_sum"), "C1s-", label="estimate, as stated")
    axes.plot(rows.h, right_side(rows), "C0o-", label="estimate, as proved")
    axes.plot(rows.h, left_side(rows, "velocity"), "k^--", label="velocity error")
    log_axes(axes, xlabel="mesh size $h$", ylabel="each side of Theorem 3.11")
    yield "terms", with_legend(figure)

    figure, (axes,) = panels()
    for marker, (name, result) in zip(MARKERS, parts.items(), strict=False):
        rows = frame(result)
        axes.plot(rows.vertices, rows.lower_eta_d2_ceiling, marker=marker, label=part_label(name))
    log_axes(axes, "x", xlabel="vertices", ylabel=r"largest $\eta^{D_2}$ / local error")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    yield "lower_bounds", with_legend(figure)
