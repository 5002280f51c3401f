"""The upper bounds on the family, with each indicator left out in turn."""

from __future__ import annotations

import numpy as np

from replication.figures.drawing import (
    MARKERS,
    Figures,
    panels,
    shared_legend,
)
from replication.findings.estimates import (
    INDICATORS,
    LEAST_ORDER,
    SIDES,
    member_orders,
    upper_ratio,
)
from replication.results import Parts, stacked

_SYMBOLS = {"eta_l": r"$\eta^L$", "eta_d1": r"$\eta^{D_1}$", "eta_d2": r"$\eta^{D_2}$"}
_NAMES = {"velocity": "velocity", "pressure": "pressure", "momentum": "inertia and pressure"}
# Where an order of minus infinity is drawn.
_FLOOR = -1.5


def figures(parts: Parts) -> Figures:
    rows, (figure, (axes,)) = stacked(parts), panels()
    figure.set_size_inches(6.4, 3.7)
    cases = {"": "every term", **{term: f"without {_SYMBOLS[term]}" for term in INDICATORS}}
    for place, without in enumerate(cases):
        for index, side in enumerate(SIDES):
            orders = member_orders(rows, upper_ratio(rows, side, without)).clip(_FLOOR, -_FLOOR)
            x = place + 0.28 * (index - 1) + np.linspace(-0.1, 0.1, len(orders))
            axes.plot(
                x,
                orders,
                f"C{index}{MARKERS[index]}",
                markersize=3,
                label=None if place else _NAMES[side],
            )
    axes.axhline(LEAST_ORDER, color="0.4", linestyle=":", label="the limit")
    axes.set_xticks(range(len(cases)), list(cases.values()))
    axes.set_yticks([_FLOOR, -1, 0, 1, -_FLOOR], ["unbounded", "−1", "0", "1", "1.5 or more"])
    axes.set_ylabel("order of error / estimate in $h$")
    shared_legend(figure, 4)
    yield "family", figure
