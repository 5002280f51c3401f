"""The sufficient dampings α* and α**, beside the α that works. Here μ = ρ = 1."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer import Problem, Solver, solve
from replication.cases import resistance_matrix, smooth, unit_mesh
from replication.damping import Constants
from replication.measures import norm
from replication.readings import RECONCILED
from replication.runs import Trials, whole
from replication.search import golden_section


def run(dimension: int, n: Sequence[int], beta: float, max_iterations: int) -> dict[str, Any]:
    rows = []
    for size in n:
        problem = smooth(unit_mesh(dimension, size), beta).problem
        constants, solver = measure_constants(problem, size), Solver(problem)
        alphas = "alpha_star", "alpha_star_star", "remarked_floor"
        row = asdict(constants) | {name: getattr(constants, name) for name in alphas}
        rows.append({"n": size, **row, **_in_practice(solver, beta, max_iterations)})
    return {"rows": rows}


def measure_constants(problem: Problem, n: int) -> Constants:
    """On `unit_mesh(d, n)`."""
    mesh, dimension = problem.mesh, problem.dimension
    samples = fd.Function(fd.TensorFunctionSpace(mesh, "CG", 2))
    samples.interpolate(resistance_matrix(problem))
    eigenvalues = np.linalg.eigvalsh(samples.dat.data_ro)
    # Darcy flow with K = I and f = 0 is the least discrete velocity that has this b and g.
    lifting = solve(replace(problem, resistance=1.0, inertia=0.0, force=None)).velocity
    h, volume = math.sqrt(dimension) / n, 1 / (math.factorial(dimension) * n**dimension)
    return Constants(
        beta=float(problem.inertia),
        dimension=dimension,
        h=h,
        least=float(eigenvalues.min()),
        most=float(eigenvalues.max()),
        # On P0, ‖v‖₃ = |κ|^{-1/6} ‖v‖₂ exactly.
        inverse=(volume / h**dimension) ** (-1 / 6),
        force=norm(problem.force, 2),
        lifting_l2=norm(lifting, 2),
        lifting_l3=norm(lifting, 3),
    )


def _in_practice(solver: Solver, beta: float, max_iterations: int) -> dict[str, Any]:
    undamped = Trials(solver, "zero", max_iterations).count(0.0, RECONCILED)
    trials = Trials(solver, "zero", max_iterations)
    best = golden_section(lambda a: trials.count(a, RECONCILED), beta / 1000, 100 * beta, 0.05)
    return {
        "alpha_best": best,
        "iterations_best": whole(trials.count(best, RECONCILED)),
        "iterations_undamped": whole(undamped),
    }
