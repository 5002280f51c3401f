"""What goes beyond the paper: certified answers, marking, and Newton's method."""

from __future__ import annotations

from collections.abc import Iterator

from replication.findings.refinement import STRATEGIES, closing, savings, sharpness
from replication.results import Parts, frame, only
from replication.tables.headings import heading
from replication.tables.table import Table


def bound(parts: Parts) -> Iterator[Table]:
    yield Table(
        "bound",
        "The guaranteed L² bound and the L³ estimate beside the true velocity error, on the vortex"
        f" with β = {only(parts)['settings']['beta']:g}.",
        sharpness(parts),
    )


def intervals(parts: Parts) -> Iterator[Table]:
    rows = closing(parts)
    ends = {end: rows[end].map("{:.8g}".format) for end in ("low", "high")}
    yield Table(
        "intervals",
        "The interval on the last mesh: for the mean pressure on the vortex's right side, and for"
        " the flow rate through the rock. The order is that of the half-width in the number of"
        " cells, so that −1 stands for h² and −2 for h⁴.",
        rows,
        rows.assign(**ends).rename(columns=heading),
    )


def adaptivity(parts: Parts) -> Iterator[Table]:
    rows = savings(parts)
    yield Table(
        "adaptivity",
        "Refinement by marking: the last mesh, the order of the velocity error in the number of"
        " vertices, and the share of the vertices that uniform meshes need for the same error"
        " (left out where they never reach it).",
        rows,
        rows.assign(strategy=rows.strategy.map(STRATEGIES)).rename(columns=heading),
    )


def newton(parts: Parts) -> Iterator[Table]:
    result = only(parts)
    yield Table(
        "newton",
        f"Steps and processor time to a tolerance of {result['tolerance']:g}, on the vortex with"
        f" N = {result['settings']['n']}. The damped iteration has its best α; the time to find"
        " that α is not counted.",
        frame(result),
    )


TABLES = bound, intervals, adaptivity, newton
