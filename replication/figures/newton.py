"""Newton's method against the damped iteration."""

from __future__ import annotations

from replication.figures.drawing import (
    Figures,
    log_axes,
    panels,
    shared_legend,
)
from replication.results import Parts, frame, only


def figures(parts: Parts) -> Figures:
    rows, (figure, pair) = frame(only(parts)), panels(1, 2)
    for axes, measure in zip(pair, ("steps", "seconds"), strict=True):
        axes.plot(rows.beta, rows[f"newton_{measure}"], "o-", label="Newton")
        axes.plot(
            rows.beta, rows[f"damped_{measure}"], "s--", label=r"damped, at its best $\alpha$"
        )
        log_axes(axes, xlabel=r"$\beta$", ylabel=measure)
    shared_legend(figure, 2)
    yield "newton", figure
