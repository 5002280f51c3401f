"""The error theorems on a seeded family: both sides of each inequality, on several meshes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer import Converged, Damped, Solution, Solver, solve
from replication.cases import Exact, Stage, unit_mesh
from replication.experiments.theorems import sides
from replication.measures import norm
from replication.members import Member, draw_members

# What is below this share of the solution is round-off, and is reported as zero.
_NOISE = 1e-8
_FORCES = "eta_d1", "oscillation_f", "gradient", "momentum", "check_eta_d1"
_VELOCITIES = (
    "eta_l",
    "eta_d2",
    "oscillation_b",
    "oscillation_g",
    "velocity_l2",
    "velocity_l3",
    "lifting",
)
_CIRCUIT_STEPS = 2, 4, 8


def run(dimension: int, n: Sequence[int], **ranges: Any) -> dict[str, Any]:
    stages = [Stage(unit_mesh(dimension, size), size) for size in n]
    members = draw_members(dimension, **ranges)
    spike = Member("spike", 1, 1, 1, np.eye(dimension))
    return {
        "rows": [
            {"member": f"{dimension}D {number}", **row}
            for number, member in enumerate(members)
            for row in _rows(member, stages)
        ],
        "control": [{"member": "spike", **row} for row in _rows(spike, stages)],
        "monotonicity": _monotonicity(dimension, ranges["seed"]),
    }


def _rows(member: Member, stages: Sequence[Stage]) -> Iterator[dict[str, Any]]:
    """Along a row's `progress`, which is h unless the mesh is exact, no constant may grow."""
    about = {name: getattr(member, name) for name in ("kind", "least", "anisotropy", "beta")}
    if member.kind == "circuit f":
        n = stages[0].n
        exact = Stage(fd.UnitSquareMesh(n, n, diagonal="crossed"), n).pose(member)
        method = Damped(2 * (member.least + member.beta))
        for state in itertools.islice(
            Solver(exact.problem).iterate(method, "zero"), max(_CIRCUIT_STEPS)
        ):
            if state.iterations in _CIRCUIT_STEPS:
                row = _measured(Solution.copy_of(state, converged=False, history=()), exact)
                yield about | row | {"progress": row["velocity_l2"]}
        return
    for stage in stages:
        exact = stage.pose(member)
        # The limit of the paper's iteration, which Newton's method reaches for any K and β.
        row = _measured(solve(exact.problem, stop=Converged(_NOISE / 10)), exact)
        yield about | row | {"progress": row["h"]}


def _measured(solution: Solution, exact: Exact) -> dict[str, Any]:
    row, drag = sides(solution, exact), norm(exact.problem.law.drag(exact.velocity), 2)
    for names, scale in ((_FORCES, drag), (_VELOCITIES, 1)):
        row |= {name: 0.0 for name in names if row[name] < _NOISE * scale}
    if row["eta_l"] == 0:
        row["lower_eta_l"] = 0.0
    return row | {"velocity_l6": norm(solution.velocity, 6)}


def _monotonicity(dimension: int, seed: int) -> list[dict[str, float]]:
    """The least (|v|v - |w|w)·(v - w) / |v - w|^power among random pairs, for each size."""
    pairs, rows = np.random.default_rng(seed).normal(size=(2, 10_000, dimension)), []
    for size in (1e-3, 1, 1e3):
        v, w = size * pairs
        drags = [np.linalg.norm(x, axis=1, keepdims=True) * x for x in (v, w)]
        work, gap = ((drags[0] - drags[1]) * (v - w)).sum(axis=1), np.linalg.norm(v - w, axis=1)
        rows.append({"size": size, "cube": (work / gap**3).min(), "square": (work / gap**2).min()})
    return rows
