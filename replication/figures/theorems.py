"""The error theorems on the smooth case."""

from __future__ import annotations

from matplotlib.figure import Figure

from replication.figures.drawing import (
    L2,
    MARKERS,
    Figures,
    log_axes,
    panels,
    shared_legend,
    slope,
)
from replication.findings.estimates import with_ratios
from replication.results import Parts, frame, part_label

_TERMS = {
    "eta_d1": r"$\eta^{D_1}$",
    "eta_d2": r"$\eta^{D_2}$",
    "eta_l": r"$\eta^L$",
    "oscillation_f": "oscillation of $f$",
    "oscillation_b": "oscillation of $b$",
    "oscillation_g": "oscillation of $g$",
    "lifting": r"$\|v_r\|_3$",
}


def figures(parts: Parts) -> Figures:
    figure, pair = panels(1, 2)
    for axes, name in zip(pair, ("uniform_2d", "uniform_3d"), strict=True):
        rows = frame(parts[name])
        axes.plot(rows.h, rows.velocity_l2, "o-", label=L2)
        axes.plot(rows.h, rows.gradient, "s-", label=r"$\|\nabla(p - p_h)\|_{3/2}$")
        slope(axes, rows.h, rows.velocity_l2, 1, "$h$", 0.7)
        log_axes(axes, xlabel="$h$", ylabel="error", title=part_label(name))
    shared_legend(figure, 2)
    yield "a_priori", figure

    figure, grid = panels(2, 2)
    for axes, (name, result) in zip(grid, parts.items(), strict=True):
        rows = frame(result)
        for marker, (term, text) in zip(MARKERS, _TERMS.items(), strict=True):
            axes.plot(rows.vertices, rows[term], marker=marker, label=text)
        d = result["settings"]["dimension"]
        slope(axes, rows.vertices, rows.oscillation_f, -1 / d, f"vertices$^{{-1/{d}}}$", 1.5)
        log_axes(axes, xlabel="vertices", ylabel="norm over the domain", title=part_label(name))
    shared_legend(figure, 4)
    yield "terms", figure

    sides = {"velocity": "Velocity", "pressure": "Pressure", "momentum": "Inertia and pressure"}
    upper = {f"upper_{name}": f"{title}, in sums" for name, title in sides.items()}
    upper |= {f"upper_{name}_norms": f"{title}, in norms" for name, title in sides.items()}
    yield "upper_bounds", _ratios(parts, upper, "error / estimate")
    lower = {f"lower_{term}": _TERMS[term] for term in ("eta_l", "eta_d1", "eta_d2")}
    lower["lower_eta_d2_ceiling"] = f"{_TERMS['eta_d2']}, without the oscillation"
    yield "lower_bounds", _ratios(parts, lower, "largest indicator / local error")


def _ratios(parts: Parts, titles: dict[str, str], ylabel: str) -> Figure:
    figure, grid = panels(2, len(titles) // 2)
    for axes, (column, title) in zip(grid, titles.items(), strict=True):
        for marker, (name, result) in zip(MARKERS, parts.items(), strict=False):
            rows = with_ratios(frame(result))
            axes.plot(rows.vertices, rows[column], marker=marker, label=part_label(name))
        if title.endswith("in sums"):
            log_axes(axes)
        else:
            log_axes(axes, "x", ylim=(0, 1.15 * axes.get_ylim()[1]))
        axes.set(xlabel="vertices", ylabel=ylabel, title=title)
    shared_legend(figure, 4)
    return figure
