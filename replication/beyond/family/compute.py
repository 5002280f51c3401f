"""The error theorems on a seeded family: both sides of each inequality, on several meshes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import firedrake as fd

from forchheimer import Converged, Damped, Exact, Iterate, Solver, solve
from replication.numerics.cases import Stage, unit_mesh
from replication.numerics.exact_solutions import STAGNANT, Member, draw_members
from replication.numerics.inequalities import sides
from replication.numerics.measures import norm

# What is below this share of the solution is round-off, and is reported as zero.
_NOISE = 1e-8
_FORCES = "eta_d1", "oscillation_f", "gradient", "momentum"
_VELOCITY_ESTIMATES = "eta_l", "eta_d2", "whole_jump", "oscillation_b", "oscillation_g"
_VELOCITIES = *_VELOCITY_ESTIMATES, "velocity_l2", "velocity_l3", "lifting"
_CIRCUIT_STEPS = 2, 4, 8


def run(dimension: int, n: Sequence[int], **ranges: Any) -> dict[str, Any]:
    stages = [Stage(unit_mesh(dimension, size), size) for size in n]
    members = {f"{dimension}D {i}": x for i, x in enumerate(draw_members(dimension, **ranges))}
    # These have a stagnant wall, which lowers the order only if the pressure is steep there.
    gentle = {name: replace(x, is_steep=False) for name, x in members.items() if x.kind == STAGNANT}
    return {
        key: [{"member": name, **row} for name, x in group.items() for row in _rows(x, stages)]
        for key, group in (("rows", members), ("gentle", gentle))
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
                row = _measured(state, exact)
                yield about | row | {"progress": row["velocity_l2"]}
        return
    for stage in stages:
        exact = stage.pose(member)
        # The limit of the paper's iteration, which Newton's method reaches for any K and β.
        row = _measured(solve(exact.problem, stop=Converged(_NOISE / 10)), exact)
        yield about | row | {"progress": row["h"]}


def _measured(solution: Iterate, exact: Exact) -> dict[str, Any]:
    row, drag = sides(solution, exact), norm(exact.problem.law.drag(exact.velocity), 2)
    for names, scale in ((_FORCES, drag), (_VELOCITIES, 1)):
        row |= {name: 0.0 for name in names if row[name] < _NOISE * scale}
    if row["lifting"] == 0:
        row["lower_eta_d2_ceiling"] = math.inf if row["eta_d2"] else 0.0
        row["lower_whole_jump"] = math.inf if row["whole_jump"] else 0.0
    return row
