"""The solver's iterates against those of the scheme as printed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

import firedrake as fd
from firedrake import grad, pi, sin

from forchheimer import Damped, Problem, Solver
from replication.numerics.cases import smooth, unit_mesh, vortex, with_mean_force
from replication.numerics.measures import DEGREE, norm
from replication.numerics.second_case import SecondCase
from replication.printed_scheme import iterates

_ASSEMBLIES: tuple[Literal["forms", "auto"], ...] = "forms", "auto"
_ALPHA = _BETA = 10.0
#: K⁻¹, f, b, g and the degree of the quadrature.
Data = tuple[Any, Any, Any, Any, int]


def run(n_2d: int, n_3d: int, steps: int, second_case: dict[str, Any]) -> dict[str, Any]:
    """On each case and each kind of assembly, the largest relative difference over the steps."""
    rows = []
    for case, problem, alpha, data in _cases(n_2d, n_3d, SecondCase(**second_case)):
        printed = iterates(problem.mesh, _ALPHA, _BETA, *data)
        solvers = [Solver(problem, assembly=assembly) for assembly in _ASSEMBLIES]
        ours = [x.iterate(Damped(alpha), "zero", linear_tolerance=1e-12) for x in solvers]
        for (velocity, pressure), *states in islice(zip(printed, *ours, strict=False), steps):
            for assembly, state in zip(_ASSEMBLIES, states, strict=True):
                row = {"velocity": _difference(state.velocity, velocity)}
                row["gradient"] = _difference(grad(state.pressure), grad(pressure))
                rows.append({"case": case, "assembly": assembly, **row})
    return {"rows": rows}


def _difference(ours: Any, printed: Any) -> float:
    """Relative, unless no force acts on the user's polygon and nothing moves."""
    return norm(ours - printed, 2) / (norm(printed, 2) or 1)


def _cases(n_2d: int, n_3d: int, second: SecondCase) -> Iterator[tuple[str, Problem, float, Data]]:
    """Each with the solver's problem and α, and the data for the printed scheme."""
    exact = vortex(unit_mesh(2, n_2d), _BETA)
    data = fd.Identity(2), exact.problem.force, 0, 0, exact.problem.quadrature_degree
    yield "vortex", with_mean_force(exact).problem, _ALPHA, data

    mesh = second.remesher().uniform(cells=second.triangles[0])
    yield "second case", second.pose(mesh), second.alpha, _papers_second_case(mesh)

    for dimension, n in ((2, n_2d), (3, n_3d)):
        problem = replace(smooth(unit_mesh(dimension, n), _BETA).problem, quadrature_degree=DEGREE)
        (flux,) = problem.fluxes.values()
        data = problem.resistance, problem.force, problem.source, flux, DEGREE
        yield f"smooth {dimension}D", problem, _ALPHA, data


def _papers_second_case(mesh: fd.MeshGeometry) -> Data:
    """Typed from the paper a second time: no published number would show a slip in `cases.py`."""
    x, y = fd.SpatialCoordinate(mesh)
    diagonal = sin(pi * x) * sin(pi * y) * fd.Identity(2)
    force = fd.conditional(y <= 1, -2, 0) * fd.as_vector([1, 0])
    return fd.as_matrix([[2, x / 5], [x / 5, 3]]) + diagonal, force, 0, 0, DEGREE
