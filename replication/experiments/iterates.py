"""The boundedness and convergence theorems, on the seeded family and on a case to do by hand."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import firedrake as fd

from forchheimer import Converged, Damped, Iterate, Problem, Solution, Solver
from replication.cases import Stage, unit_mesh
from replication.damping import Constants
from replication.experiments.thresholds import measure_constants
from replication.members import draw_members
from replication.runs import Start

_WATCHED_STEPS = 20
#: By how much the error must fall, and the most steps that a run may be promised for that.
_REDUCTION, _LONGEST_RUN = 1e-6, 1500
#: K_m of the uniform flows, on both sides of where the printed constants become too small.
_UNIFORM_LEASTS = 0.1, 1, 10, 100, 1000


def run(n_2d: int, n_3d: int, **ranges: Any) -> dict[str, Any]:
    rows = []
    for dimension, size in ((2, n_2d), (3, n_3d)):
        stage = Stage(unit_mesh(dimension, size), size)
        for number, member in enumerate(draw_members(dimension, **ranges)):
            if member.kind != "circuit f":  # it needs a mesh of its own
                problem = stage.pose(member).problem
                constants, solver = measure_constants(problem, size), Solver(problem)
                about = {
                    "member": f"{dimension}D {number}",
                    "kind": member.kind,
                    **asdict(constants),
                }
                rows.append(
                    about | _boundedness(solver, constants) | _convergence(solver, constants)
                )
    return {
        "rows": rows,
        "by_hand": by_hand(n=8, least=100, beta=1, alpha=100),
        "uniform": [_uniform_flow_over_bounds(n_2d, least) for least in _UNIFORM_LEASTS],
        "reduction": _REDUCTION,
    }


def _boundedness(solver: Solver, printed: Constants) -> dict[str, float]:
    """At α = α*, the largest norm over its bound, from each start that the theorem admits."""
    corrected = replace(printed, corrected=True)
    row: dict[str, float] = {}
    darcy = _norm(next(solver.iterate(Damped(0), "zero")), 2)
    for name, constants in (("printed", printed), ("corrected", corrected)):
        alpha = constants.alpha_star
        bound = constants.bound_l2(alpha)
        starts: list[Start] = ["zero", "darcy"] if darcy <= bound else ["zero"]
        norms = [
            (_norm(x, 2), _norm(x, 3))
            for s in starts
            for x in _steps(solver, alpha, s, _WATCHED_STEPS)
        ]
        l2, l3 = map(max, zip(*norms, strict=True))
        row |= {f"l2_{name}": l2 / bound, f"l3_{name}": l3**3 / constants.bound_l3_cubed(alpha)}
    # With ℓ₀ and ℓ₁ corrected, and the second bound left as it is.
    row["l3_half_corrected"] = l3**3 / (1.5 * printed.least / printed.beta * bound**2)
    return row


def _convergence(solver: Solver, constants: Constants) -> dict[str, Any]:
    """Just above the thresholds if they are within reach. Otherwise at α = K_m, as a control."""
    alpha = 1.01 * max(constants.alpha_star, constants.alpha_star_star)
    is_reached = _promised_steps(alpha, constants) <= _LONGEST_RUN
    alpha = alpha if is_reached else constants.least
    limit, promised = solver.solve(stop=Converged(1e-10)), _promised_steps(alpha, constants)
    for state in _steps(solver, alpha, "zero", promised):
        if (left := _distance(state, limit)) <= _REDUCTION:
            break
    return {
        "above_thresholds": is_reached,
        "alpha": alpha,
        "steps": state.iterations,
        "steps_promised": promised,
        "error_left": left,
    }


def _promised_steps(alpha: float, constants: Constants) -> int:
    """In the proof, each step shrinks the squared error by α / (α + K_m). Ten more are for ∇p."""
    return 10 + math.ceil(-2 * math.log(_REDUCTION) / math.log1p(constants.least / alpha))


def _uniform_flow(n: int, least: float, beta: float) -> Problem:
    """f = b = 0 and g = (1, 0)·n: every iterate is (1, 0)."""
    mesh, sides = unit_mesh(2, n), (1, 2, 3, 4)
    resistance = fd.Constant([[least, 0], [0, least]])
    force = fd.Function(fd.VectorFunctionSpace(mesh, "DG", 0))
    return Problem(mesh, resistance, beta, force=force, fluxes={sides: fd.FacetNormal(mesh)[0]})


def _uniform_flow_over_bounds(n: int, least: float) -> dict[str, float]:
    problem = _uniform_flow(n, least, beta=least / 100)
    return {"least": least, **_boundedness(Solver(problem), measure_constants(problem, n))}


def by_hand(n: int, least: float, beta: float, alpha: float) -> dict[str, Any]:
    problem = _uniform_flow(n, least, beta)
    constants = measure_constants(problem, n)
    first = next(Solver(problem).iterate(Damped(alpha), "zero"))
    return {"n": n, "alpha": alpha, "norm": _norm(first, 2), **asdict(constants)}


def _steps(solver: Solver, alpha: float, start: Start, count: int) -> Iterator[Iterate]:
    return itertools.islice(solver.iterate(Damped(alpha), start, linear_tolerance=1e-8), count)


def _norm(state: Iterate, exponent: float) -> float:
    return state.discrete.norm(state.velocity.dat.data_ro, exponent)


def _distance(state: Iterate, limit: Solution) -> float:
    """The larger of the relative L² errors in u and in f - ∇p."""
    norm, pairs = (
        state.discrete.norm,
        ((state.velocity, limit.velocity), (state.drive, limit.drive)),
    )
    return max(norm(a.dat.data_ro - b.dat.data_ro, 2) / norm(b.dat.data_ro, 2) for a, b in pairs)
