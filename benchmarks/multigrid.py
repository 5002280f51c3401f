"""hypre's BoomerAMG against PETSc's GAMG, which decides what the preset "auto" takes."""

from __future__ import annotations

from functools import partial

from benchmarks import rocks
from benchmarks.measuring import UnavailableError, in_turn, probe, require_agreement, solve, table

_SMOOTH = """
    mesh = {{ box = {box}, cells = {cells} }}
    fluid = {{ viscosity = 1, density = 1 }}
    medium = {{ permeability = "exp(2 * sin(7 * x) * sin(7 * y))", forchheimer = 10 }}
    boundary = {{ left.pressure = 1, right.pressure = 0 }}
    solver = {{ {solver} }}
"""


def _smooth(dimension: int, n: int, solver: str) -> str:
    return _SMOOTH.format(box=[1] * dimension, cells=[n] * dimension, solver=solver)


def presets() -> str:
    if not probe("packages")["hypre"]:
        raise UnavailableError("this PETSc was built without hypre")
    rows = []
    for name, case, degree, ranks in (
        ("smooth square", partial(_smooth, 2, 600), 1, 1),
        ("smooth cube", partial(_smooth, 3, 45), 1, 1),
        ("layer 35", rocks.layer(35).finer(6).case, 1, 1),
        ("layer 35", rocks.layer(35).finer(3).case, 2, 1),
        ("60 × 220 × 10 blocks", rocks.block(60, 220, 10).case, 1, 1),
        ("60 × 220 × 10 blocks", rocks.block(60, 220, 10).case, 1, 2),
        ("60 × 55 × 5 blocks", rocks.block(60, 55, 5).case, 2, 1),
    ):
        cases = [
            case(f'bound = false, degree = {degree}, preset = "{preset}"')
            for preset in ("gamg", "hypre")
        ]
        gamg, hypre = in_turn([partial(solve, text, ranks=ranks) for text in cases])
        flows = [run.answer["boundaries"]["right"]["flow_rate"] for run in (gamg, hypre)]
        require_agreement("the flows with GAMG and with hypre", flows[0], flows[1], 1e-7)
        rows.append(
            {"medium": name, "cells": hypre.answer["cells"], "degree": degree, "ranks": ranks}
            | {"GAMG's time over hypre's": gamg.seconds / hypre.seconds}
            | {"memory over GAMG's": hypre.gigabytes / gamg.gigabytes}
        )
    caption = "Whole commands with no bound, as medians of three. The flow rates agree to 1e-7."
    return table(caption, rows)
