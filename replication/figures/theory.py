"""The tests of the theorems, and of our findings on them."""

from __future__ import annotations

import numpy as np

from replication.damping import contraction_bound
from replication.figures.drawing import GUIDE, MARKERS, Figures, log_axes, panels, with_legend
from replication.findings.estimates import left_side, right_side, stagnant_members, upper_ratio
from replication.results import Parts, frame, only, part_label, stacked


def family(parts: Parts) -> Figures:
    """The velocity's error over its estimate, on each member of the family."""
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


def theorems(parts: Parts) -> Figures:
    """The error theorems on the smooth case."""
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


def iterates(parts: Parts) -> Figures:
    """The norm of a uniform flow over the L² bound of the boundedness theorem."""
    rows, (figure, (axes,)) = stacked(parts).query("member == 'uniform flow'"), panels()
    axes.plot(rows.least, rows.l2_printed, "C1s-", label="$L_1$ as printed")
    axes.plot(rows.least, rows.l2_corrected, "C0o-", label="$L_1$ corrected")
    axes.axhline(1, **GUIDE)
    axes.text(rows.least.min(), 1.15, "the bound fails\nabove this line", color="0.3")
    log_axes(axes, xlabel="least resistance $K_m$", ylabel=r"largest $\|u_h^i\|_2 \, / \, L_1$")
    yield "iterates", with_legend(figure)


def thresholds(parts: Parts) -> Figures:
    """The sufficient dampings against h, in 2D."""
    rows, (figure, (axes,)) = frame(parts["smooth_2d"]), panels()
    axes.plot(rows.h, rows.alpha_star_star, "o-", label=r"$\alpha^{\star\star}$")
    axes.plot(rows.h, rows.alpha_star, "s-", label=r"$\alpha^\star$")
    axes.plot(rows.h, rows.alpha_best, "^-", label=r"the best $\alpha$")
    log_axes(axes, xlabel="mesh size $h$", ylabel=r"damping $\alpha$")
    yield "thresholds", with_legend(figure, 3)


def contraction(parts: Parts) -> Figures:
    """The factor by which a step shrinks the error near the solution, on the vortex."""
    figure, (axes,) = panels()
    rows = stacked(parts).query("member == 'vortex'")
    alphas, finest = np.geomspace(rows.alpha.min(), rows.alpha.max(), 400), rows.iloc[-1]
    bound = np.maximum(*contraction_bound(alphas, finest.least, finest.beta, finest.largest_speed))
    axes.plot(alphas, bound, color="black", label="bound $q$")
    for style, (n, runs) in zip("ox+s^v", rows.groupby("n"), strict=False):
        axes.plot(runs.alpha, runs.factor, style, markersize=5, label=f"$N = {n}$")
    log_axes(axes, "x", xlabel=r"damping $\alpha$", ylabel="error after a step / error before")
    yield "contraction", with_legend(figure, 3)


def stopping(parts: Parts) -> Figures:
    """What the stop η^L ≤ γ η^D, as printed, costs in accuracy."""
    figure, (axes,) = panels()
    for marker, (name, result) in zip(MARKERS, parts.items(), strict=False):
        rows = frame(result)
        axes.plot(rows.gamma, rows.excess_as_printed.abs(), marker=marker, label=part_label(name))
    log_axes(axes, xlabel=r"tolerance $\gamma$", ylabel="relative change in the true error")
    yield "stopping", with_legend(figure, 3)


def heavy_damping(parts: Parts) -> Figures:
    """The error at which each stop ends, against α."""
    rows, (figure, (axes,)) = frame(only(parts)), panels()
    axes.plot(rows.alpha, rows.error_ratio, "C1s-", label="the paper's stop")
    axes.plot(rows.alpha, rows.error_ratio_weighted, "C0o-", label="the weighted stop")
    axes.axvline(threshold := only(parts)["threshold"], **GUIDE)
    axes.text(threshold / 2, 1.5, "the theorems\nbegin here", color="0.3", ha="right")
    log_axes(axes, xlabel=r"damping $\alpha$", ylabel="error at the stop / converged error")
    yield "heavy_damping", with_legend(figure)


FIGURES = family, theorems, iterates, thresholds, contraction, stopping, heavy_damping
