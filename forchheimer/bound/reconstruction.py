"""A Raviart-Thomas velocity σ that conserves mass exactly and nearly obeys the drag law."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from firedrake import div, dot, dS, ds, dx

from forchheimer.errors import LinearSolveError
from forchheimer.fem.cells import Fill, broken_space, cell_means
from forchheimer.fem.linear import KRYLOV, LinearSolver, preset_options
from forchheimer.fem.pieces import Pieces
from forchheimer.scheme.step import Iterate

_TOLERANCE = 1e-9
_LARGEST_FACTORED = 20_000
# Smoothing on the facets, and the pressure's own P1 space for what smoothing leaves.
_TWO_LEVEL = {
    **KRYLOV,
    "ksp_max_it": 200,
    "pc_type": "mg",
    "pc_mg_levels": 2,
    "pc_mg_galerkin": "both",
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
    "mg_coarse_ksp_type": "preonly",
}


def reconstruct(state: Iterate) -> tuple[fd.Function, fd.Function]:
    """σ, and the cell-wise weight under which it is nearest to A⁻¹(f - ∇p_h).

    σ is of degree 2, with div σ and σ·n the L² projections of b and g onto linear functions.
    The mixed problem is hybridised: only multipliers on the facets are solved for.
    """
    problem = state.discrete.problem
    mesh, degree = problem.mesh, problem.quadrature_degree
    target = _velocity_of_the_pressure(state)
    weight = cell_means(mesh, state.discrete.law.secant(target), 2)

    fluxes = fd.FunctionSpace(mesh, fd.BrokenElement(fd.FiniteElement("RT", mesh.ufl_cell(), 2)))
    local = fluxes * broken_space(mesh, degree=1)
    traces = fd.FunctionSpace(mesh, "HDiv Trace", 1)
    flux, potential = fd.TrialFunctions(local)
    flux_test, potential_test = fd.TestFunctions(local)
    trace_test, normal = fd.TestFunction(traces), fd.FacetNormal(mesh)

    saddle = fd.Tensor(
        (dot(weight * flux, flux_test) - potential * div(flux_test) - potential_test * div(flux))
        * dx
    )
    jumps = fd.Tensor(
        trace_test("+") * fd.jump(flux, normal) * dS + trace_test * dot(flux, normal) * ds
    )
    data = fd.AssembledVector(
        fd.assemble(
            dot(weight * target, flux_test) * dx
            - problem.source * potential_test * dx(degree=degree)
        )
    )
    given = 0 * ds(mesh)
    for boundary, value in problem.fluxes.items():
        given += value * trace_test * ds(boundary, degree=degree)

    pieces = Pieces(traces, problem.pressure_markers)
    # Slate solves for one vector at a time, so the matrix needs the inverse.
    matrix = fd.assemble(jumps * saddle.inv * jumps.T, bcs=pieces.conditions, mat_type="aij")
    defect = fd.assemble(jumps * saddle.solve(data))
    entries = defect.dat.data
    entries -= Fill(fd.Function(traces), given)().dat.data_ro
    # Quadrature can leave b and g a little out of balance.
    entries -= pieces.floating_means(entries, 1 + 0 * entries)
    entries[pieces.held] = 0
    multiplier = _solve_on_facets(matrix.petscmat, defect, state.discrete.pressure_space)
    multiplier.dat.data[pieces.held] = 0

    recovered = fd.assemble(saddle.solve(data - jumps.T * fd.AssembledVector(multiplier)))
    return fd.Function(fluxes, val=recovered.dat[0], name="conservative velocity"), weight


def _velocity_of_the_pressure(state: Iterate) -> fd.Function:
    """A⁻¹(f - ∇p_h). Its accuracy decides how sharp the bound is, never whether it holds."""
    problem = state.discrete.problem
    space = broken_space(problem.mesh, (problem.dimension,), degree=2)
    drive = problem.force - fd.grad(state.pressure)
    guess, target = fd.Function(space).interpolate(state.velocity), fd.Function(space)
    inverse = problem.law.inverse(drive, guess)
    for _ in range(4 if problem.resistance.ufl_shape else 1):
        guess.assign(target.interpolate(inverse))
    return target


def _solve_on_facets(matrix: fd.PETSc.Mat, rhs: fd.Cofunction, coarse: Any) -> fd.Function:
    traces, mesh = rhs.function_space().dual(), coarse.mesh()
    solution = fd.Function(traces)
    shape = mesh.geometric_dimension, mesh.comm.size
    with rhs.dat.vec_ro as load, solution.dat.vec_wo as unknowns:
        if traces.dim() > _LARGEST_FACTORED:
            try:
                _two_level_solver(matrix, traces, coarse).solve(load, unknowns, _TOLERANCE)
                return solution
            except LinearSolveError:
                pass  # P1 misses the slow modes of a chequerboard of high contrast
        preset = "cholesky" if traces.dim() <= _LARGEST_FACTORED else "auto"
        options = preset_options(preset, traces.dim() // 8, *shape)
        LinearSolver(matrix, options).solve(load, unknowns, _TOLERANCE)
    return solution


def _two_level_solver(matrix: fd.PETSc.Mat, traces: Any, coarse: Any) -> LinearSolver:
    mesh = coarse.mesh()
    below = preset_options("auto", coarse.dim(), mesh.geometric_dimension, mesh.comm.size)
    options = {f"mg_coarse_{k}": v for k, v in below.items() if not k.startswith("ksp_")}
    solver = LinearSolver(matrix, _TWO_LEVEL | options)
    injection = fd.assemble(fd.interpolate(fd.TrialFunction(coarse), traces)).petscmat
    # Each row stores a zero for the cell's far vertex, which would fill the coarse matrix.
    starts, columns, values = injection.getValuesCSR()
    kept = np.abs(values) > 1e-12
    csr = np.r_[0, kept.cumsum()][starts].astype(starts.dtype), columns[kept], values[kept]
    compact = fd.PETSc.Mat().createAIJ(injection.sizes, csr=csr, comm=injection.comm)
    solver.ksp.pc.setMGInterpolation(1, compact)
    return solver
