"""What goes beyond the paper: certified answers, marking, and Newton's method."""

from __future__ import annotations

from replication.figures.drawing import (
    GUIDE,
    MARKERS,
    Figures,
    log_axes,
    panels,
    slope,
    with_legend,
)
from replication.findings.refinement import STRATEGIES, sharpness
from replication.results import Parts, frame, only

_TITLES = {"vortex": "Mean pressure, on the vortex", "rock": "Flow rate, through the rock"}


def bound(parts: Parts) -> Figures:
    """The guaranteed bound over the true error."""
    rows, (figure, (axes,)) = sharpness(parts), panels()
    axes.plot(rows.n, rows.bound_over_error, "o-", label="guaranteed bound, $L^2$")
    axes.plot(rows.n, rows.estimate_over_error, "s-", label="estimate, $L^3$")
    axes.axhline(1, **GUIDE)
    log_axes(axes, "x", xlabel="squares along a side", ylabel="estimate / true error", ylim=0)
    yield "bound", with_legend(figure)


def intervals(parts: Parts) -> Figures:
    """The intervals' half-widths against the number of cells."""
    figure, pair = panels(2, height=4.8)
    for axes, (case, title) in zip(pair, _TITLES.items(), strict=True):
        results = (result for result in parts.values() if result["settings"]["case"] == case)
        for marker, result in zip(MARKERS, results, strict=False):
            rows, settings = frame(result), result["settings"]
            degree, refinement = settings["degree"], settings["refinement"]
            label = f"degree {degree}, {refinement}"
            axes.plot(rows.cells, rows.half_width, marker=marker, label=label)
            if case == "vortex":
                offset = 2 if degree == 1 else 0.5
                slope(axes, rows.cells, rows.half_width, -degree, f"$h^{2 * degree}$", offset)
        log_axes(axes, xlabel="cells", ylabel="half-width of the interval", title=title)
    yield "intervals", with_legend(figure)


def adaptivity(parts: Parts) -> Figures:
    """The error on a singular solution, under four kinds of refinement."""
    figure, (axes,) = panels()
    for marker, (strategy, text) in zip(MARKERS, STRATEGIES.items(), strict=False):
        rows = frame(parts[f"corner_{strategy}"])
        axes.plot(rows.vertices, rows.velocity_l2, marker=marker, markersize=2.5, label=text)
        if strategy in ("uniform", "bound"):
            power, offset = (3, 1.3) if strategy == "uniform" else (2, 0.7)
            slope(axes, rows.vertices, rows.velocity_l2, -1 / power, f"slope −1/{power}", offset)
    log_axes(axes, xlabel="vertices", ylabel=r"velocity error $\|u - u_h\|_2$")
    yield "singular", with_legend(figure)


def newton(parts: Parts) -> Figures:
    """Newton's method against the damped iteration."""
    rows, (figure, (axes,)) = frame(only(parts)), panels()
    axes.plot(rows.beta, rows.newton_steps, "o-", label="Newton")
    axes.plot(rows.beta, rows.damped_steps, "s--", label=r"damped, at its best $\alpha$")
    log_axes(axes, xlabel=r"inertial coefficient $\beta$", ylabel="steps")
    yield "newton", with_legend(figure)


FIGURES = bound, intervals, adaptivity, newton
