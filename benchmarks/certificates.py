"""How narrow the intervals get, and what they cost."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from benchmarks import rocks
from benchmarks.measuring import probe, require_certified, solve, table


def _flow_intervals(summary: dict[str, Any]) -> list[list[float]]:
    """Of the flow through the right side, on each level."""
    require_certified(summary)
    return [
        x["interval"]
        for level in summary["adapt"]["levels"]
        for x in level["intervals"]
        if (x["boundaries"], x["kind"]) == (["right"], "flow_rate")
    ]


def _common(intervals: list[list[float]]) -> tuple[float, float]:
    low, high = max(x[0] for x in intervals), min(x[1] for x in intervals)
    if low > high:
        sys.exit(f"error: certified intervals do not overlap: {intervals}")
    return low, high


def accuracy() -> str:
    rows = []
    for name, rock, share in (
        ("model 1", rocks.model_1(), "0.1%"),
        ("model 2, 20 × 20 × 5 blocks", rocks.block(20, 20, 5), "5%"),
    ):
        measured = solve(rock.case(), "--accuracy", share, statuses=(0, 1))
        intervals = _flow_intervals(measured.answer)
        _common(intervals)
        rows.append(
            {"rock": name, "asked": share, "reached (%)": 100 * measured.answer["half_width"]}
            | {"flow rate": "{:.5e} to {:.5e}".format(*intervals[-1])}
            | {
                "cells": measured.answer["cells"],
                "time (s)": measured.seconds,
                "GB": measured.gigabytes,
            }
        )
    return table("Solving SPE10 to an accuracy, on one core.", rows)


def layers() -> str:
    rows = []
    for number in range(0, 85, 10):
        linear, quadratic = (
            _flow_intervals(
                solve(
                    rocks.layer(number).case(f"degree = {degree}") + "adapt.max_vertices = 30000",
                    *("--accuracy", "1%"),
                    statuses=(0, 1),
                ).answer
            )
            for degree in (1, 2)
        )
        rows.append(
            {"layer": number, "intervals": len(linear + quadratic)}
            | {"all hold": "{:.4e} to {:.4e}".format(*_common(linear + quadratic))}
        )
    return table("Every level at both degrees, up to 1% or 30,000 vertices.", rows)


def rates() -> str:
    rows, sizes = [], (8, 16, 32, 64)
    for degree in (1, 2):
        widths = probe("widths", degree, *sizes)["widths"]
        row = {f"N = {n}": f"{width:.1e}" for n, width in zip(sizes, widths, strict=True)}
        order = -np.polyfit(np.log(sizes), np.log(widths), 1)[0]
        rows.append({"degree": degree, **row, "order": float(order)})
    return table("A flow rate's relative half-width, with R = 2 + cos πx cos πy and c = 3.", rows)


def bound() -> str:
    rows = []
    for dimension, n in ((2, 320), (3, 32)):
        run = probe("bound", dimension, n)
        rows.append(
            {"dimension": dimension, "cells": run["cells"], "solve (s)": run["solve"]}
            | {"bound (s)": run["bound"], "interval (s)": run["interval"]}
            | {"both over the solve": (run["bound"] + run["interval"]) / run["solve"]}
        )
    return table("Log-normal blocks of rock, at degree 1. The mesh is not timed.", rows)
