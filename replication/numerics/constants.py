"""Measures the constants of the theorems on the damped iteration, for a problem."""

from __future__ import annotations

import math
from dataclasses import replace

import firedrake as fd
import numpy as np

from forchheimer import Problem, solve
from replication.numerics.cases import resistance_matrix
from replication.numerics.damping import Constants
from replication.numerics.measures import norm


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
