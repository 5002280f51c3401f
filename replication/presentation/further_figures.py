"""Figures of the experiments that go beyond the paper."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replication.presentation.drawing import (
    Figures,
    draw_mesh,
    log_axes,
    panels,
    shared_legend,
    slope,
)
from replication.presentation.findings import STRATEGIES, label, sharpness
from replication.presentation.results import Jobs, frame, only
from replication.readings import READINGS

_L2, _L3 = r"$\|u - u_h\|_2$", r"$\|u - u_h\|_3$"
_TERMS = {
    "eta_d1": r"$\eta^{D_1}$",
    "eta_d2": r"$\eta^{D_2}$",
    "eta_l": r"$\eta^L$",
    "oscillation_f": "oscillation of $f$",
    "oscillation_b": "oscillation of $b$",
    "oscillation_g": "oscillation of $g$",
    "lifting": r"$\|v_r\|_3$",
}
_MARKERS = "os^vDP*"


def newton(jobs: Jobs) -> Figures:
    rows, (figure, pair) = frame(only(jobs)), panels(1, 2)
    for axes, measure in zip(pair, ("steps", "seconds"), strict=True):
        axes.plot(rows.beta, rows[f"newton_{measure}"], "o-", label="Newton")
        axes.plot(
            rows.beta, rows[f"damped_{measure}"], "s--", label=r"damped, at its best $\alpha$"
        )
        log_axes(axes, xlabel=r"$\beta$", ylabel=measure)
    shared_legend(figure, 2)
    yield "newton", figure


def theorems(jobs: Jobs) -> Figures:
    figure, pair = panels(1, 2)
    for axes, name in zip(pair, ("uniform_2d", "uniform_3d"), strict=True):
        rows = frame(jobs[name])
        axes.plot(rows.h, rows.velocity_l2, "o-", label=_L2)
        axes.plot(rows.h, rows.gradient, "s-", label=r"$\|\nabla(p - p_h)\|_{3/2}$")
        slope(axes, rows.h, rows.velocity_l2, 1, "$h$", 0.7)
        log_axes(
            axes, xlabel="$h$", ylabel="error", title=label(name).capitalize().replace("d", "D")
        )
    shared_legend(figure, 2)
    yield "a_priori", figure

    figure, grid = panels(2, 2)
    for axes, (name, result) in zip(grid, jobs.items(), strict=True):
        rows = frame(result)
        for marker, (term, text) in zip(_MARKERS, _TERMS.items(), strict=True):
            axes.plot(rows.h, rows[term], marker=marker, label=text)
        slope(axes, rows.h, rows.oscillation_f, 1, "$h$", 2)
        log_axes(
            axes, xlabel="mean cell size $h$", ylabel="norm over the domain", title=label(name)
        )
    shared_legend(figure, 4)
    yield "terms", figure

    sides = {"velocity": "Velocity", "pressure": "Pressure", "momentum": "Inertia and pressure"}
    upper = {f"upper_{name}": f"{title}, as stated" for name, title in sides.items()}
    upper |= {f"upper_{name}_norms": f"{title}, in norms" for name, title in sides.items()}
    yield "upper_bounds", _ratios(jobs, upper, "error / estimate")
    lower = {f"lower_{term}": _TERMS[term] for term in ("eta_l", "eta_d1", "eta_d2")}
    lower["lower_eta_d2_ceiling"] = f"{_TERMS['eta_d2']}, without the oscillation"
    yield "lower_bounds", _ratios(jobs, lower, "largest indicator / local error")


def _ratios(jobs: Jobs, titles: dict[str, str], ylabel: str) -> Figure:
    figure, grid = panels(2, len(titles) // 2)
    for axes, (column, title) in zip(grid, titles.items(), strict=True):
        for marker, (name, result) in zip(_MARKERS, jobs.items(), strict=False):
            axes.plot(
                frame(result).vertices, frame(result)[column], marker=marker, label=label(name)
            )
        if title.endswith("as stated"):
            log_axes(axes)
        else:
            axes.set(xscale="log", ylim=(0, 1.15 * axes.get_ylim()[1]))
        axes.set(xlabel="vertices", ylabel=ylabel, title=title)
    shared_legend(figure, 4)
    return figure


def thresholds(jobs: Jobs) -> Figures:
    figure, pair = panels(1, 2)
    for axes, (name, result) in zip(pair, jobs.items(), strict=True):
        rows, d = frame(result), result["settings"]["dimension"]
        axes.plot(rows.h, rows.alpha_star_star, "o-", label=r"$\alpha^{\star\star}$")
        axes.plot(rows.h, rows.alpha_star, "s-", label=r"$\alpha^\star$")
        axes.plot(rows.h, rows.alpha_best, "^-", label=r"the best $\alpha$ in practice")
        floor = r"the remark's lower bound on $\alpha^{\star\star}$"
        axes.plot(rows.h, rows.remarked_floor, "--", color="C0", linewidth=0.8, label=floor)
        slope(axes, rows.h, rows.alpha_star, -d, f"$h^{{-{d}}}$", 0.1)
        slope(axes, rows.h, rows.remarked_floor, -2 * d, f"$h^{{-{2 * d}}}$", 5)
        log_axes(axes, xlabel="$h$", ylabel=r"damping $\alpha$", title=label(name))
    shared_legend(figure, 4)
    yield "thresholds", figure


def stopping(jobs: Jobs) -> Figures:
    figure, (steps, accuracy) = panels(1, 2)
    for index, (name, result) in enumerate(jobs.items()):
        rows = frame(result)
        for reading, style in zip(READINGS, (f"C{index}o-", f"C{index}s--"), strict=True):
            saved = 100 * (1 - rows["steps" + reading.suffix] / rows.steps_to_converge)
            steps.plot(rows.gamma, saved, style, label=f"{label(name)}, {reading.label}")
            accuracy.plot(rows.gamma, rows["excess" + reading.suffix].abs(), style)
    steps.set(xscale="log", xlabel=r"$\gamma$", ylabel="steps saved (%)")
    log_axes(accuracy, xlabel=r"$\gamma$", ylabel="relative change in the true error")
    shared_legend(figure, 3)
    yield "stopping", figure


def bound(jobs: Jobs) -> Figures:
    rows, (figure, (axes,)) = sharpness(jobs), panels()
    axes.plot(rows.n, rows.bound_over_error, "o-", label=f"guaranteed bound / {_L2}")
    axes.plot(rows.n, rows.estimate_over_error, "s-", label=rf"$\|u_h - \sigma\|_3$ / {_L3}")
    axes.axhline(1, color="0.4", linestyle=":")
    axes.set(xscale="log", xlabel="$N$", ylabel="estimate / true error", ylim=(0, None))
    axes.set_xticks(rows.n, rows.n.astype(str))
    axes.minorticks_off()
    axes.legend()
    yield "bound", figure


def adaptivity(jobs: Jobs) -> Figures:
    figure, (errors, mesh) = panels(1, 2)
    _strategies(errors, jobs, "corner", "velocity_l2", _L2)
    uniform = frame(jobs["corner_uniform"])
    slope(errors, uniform.vertices, uniform.velocity_l2, -1 / 3, "vertices$^{-1/3}$", 1.3)
    draw_mesh(mesh, jobs["corner_bound"]["mesh"], "Refined by the bound's parts")
    shared_legend(figure, 2)
    yield "singular", figure

    figure, pair = panels(1, 2)
    _strategies(pair[0], jobs, "vortex", "velocity_l2", _L2)
    _strategies(pair[1], jobs, "vortex", "velocity_l3", _L3)
    shared_legend(figure, 2)
    yield "vortex_adaptivity", figure


def _strategies(axes: Axes, jobs: Jobs, case: str, column: str, ylabel: str) -> None:
    for marker, (strategy, text) in zip(_MARKERS, STRATEGIES.items(), strict=False):
        rows = frame(jobs[f"{case}_{strategy}"])
        axes.plot(rows.vertices, rows[column], marker=marker, markersize=3, label=text)
    slope(axes, rows.vertices, rows[column], -1 / 2, "vertices$^{-1/2}$", 0.7)
    log_axes(axes, xlabel="vertices", ylabel=ylabel)
