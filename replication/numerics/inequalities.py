"""Both sides of the a priori estimate, the upper bounds and the local lower bounds."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from firedrake import dot, dx, grad, sqrt
from scipy.sparse import csr_array

from forchheimer import Exact, Iterate, data_oscillation, error_indicators
from replication.numerics.cases import cell_means
from replication.numerics.measures import DEGREE, Array, cell_diameters, cell_norms


def sides(solution: Iterate, exact: Exact) -> dict[str, Any]:
    """Each term, and for each inequality its left side over its right, without the constant."""
    problem, mesh = exact.problem, exact.problem.mesh
    current, true = solution.velocity, exact.velocity
    previous = current - solution.velocity_change
    gradient_error = grad(exact.pressure - solution.pressure)

    def momentum_error(frozen: Any) -> Any:
        inertial = sqrt(dot(true, true)) * true - sqrt(dot(frozen, frozen)) * current
        return problem.inertia * inertial + gradient_error

    indicators = error_indicators(solution)
    force, source, flux = data_oscillation(solution)
    fields = {
        "velocity_l2": (true - current, 2),
        "velocity_l3": (true - current, 3),
        "gradient": (gradient_error, 1.5),
        "lifting": (_lifting(solution, exact), 3),
        "momentum": (momentum_error(previous), 2),
        "previous_l2": (true - previous, 2),
        "momentum_at_current": (momentum_error(current), 2),
        "oscillation_k": (problem.resistance - cell_means(mesh, problem.resistance, DEGREE), 3),
    }
    on_cells = dict(zip(fields, cell_norms(mesh, *fields.values()), strict=True))
    # Each with the power in which it adds up to a norm.
    estimates = {
        "eta_l": (indicators.linearisation, 2),
        "eta_d1": (indicators.momentum, 2),
        "eta_d2": (indicators.mass, 3),
        "oscillation_f": (force, 2),
        "oscillation_b": (source, 3),
        "oscillation_g": (flux, 3),
    }
    errors = {name: (on_cells[name], exponent) for name, (_, exponent) in fields.items()}
    row = {name: float(np.linalg.norm(*term)) for name, term in (estimates | errors).items()}
    row |= {f"{name}_sum": float(values.sum()) for name, (values, _) in estimates.items()}

    neighbours = _neighbours(mesh)

    def on_patches(values: Array, exponent: float) -> Array:
        return np.asarray((neighbours @ values**exponent) ** (1 / exponent))

    local_error, data = on_patches(on_cells["lifting"], 3), on_patches(source, 3) + flux
    right_sides = {
        "eta_l": on_cells["previous_l2"] + on_cells["velocity_l2"],
        "eta_d2": local_error + data,
        "eta_d1": indicators.linearisation
        + on_patches(on_cells["velocity_l2"], 2)
        + on_cells["momentum_at_current"]
        + on_patches(on_cells["oscillation_k"], 3)
        + on_patches(force, 2)
        + data,
    }
    for name, right in right_sides.items():
        row[f"lower_{name}"] = largest_ratio(estimates[name][0], right)
    whole_jumps = _whole_jumps(current)
    row |= {
        # The data's oscillation falls faster than v_r, so the ratio for η^D2 rises towards this.
        "lower_eta_d2_ceiling": largest_ratio(indicators.mass, local_error),
        "whole_jump": float(np.linalg.norm(whole_jumps, 3)),
        "lower_whole_jump": largest_ratio(whole_jumps, local_error),
        # As the paper's experiments add it up.
        "eta_d2_squares": float(np.linalg.norm(indicators.mass)),
    }
    # The side of a square or cube that holds as many cells as a uniform mesh puts in one.
    size = (solution.cells / (2 if problem.dimension == 2 else 6)) ** (-1 / problem.dimension)
    h = float(cell_diameters(mesh).max())
    return {"vertices": solution.vertices, "h": h, "mean_size": size, **row}


def largest_ratio(left: Array, right: Array) -> float:
    """Cells where both sides are zero meet any bound."""
    with np.errstate(divide="ignore"):
        return float(np.divide(left, right, out=np.zeros_like(left), where=left > 0).max())


def _whole_jumps(velocity: fd.Function) -> Array:
    """A fault for the controls: η^D2 with the jump of the whole velocity, not its normal part."""
    mesh = velocity.function_space().mesh()
    test, jump = fd.TestFunction(fd.FunctionSpace(mesh, "DG", 0)), fd.jump(velocity)
    cubes = dot(jump, jump) ** 1.5 * 2 * fd.avg(fd.CellDiameter(mesh) * test) * fd.dS(degree=0)
    return np.asarray(np.cbrt(fd.assemble(cubes).dat.data_ro))


def _lifting(solution: Iterate, exact: Exact) -> Any:
    """The paper's v_r has ∫ v_r·∇q = ∫ (u - u_h)·∇q for all q. This is the least one, in ∇P2."""
    mesh = exact.problem.mesh
    space = fd.FunctionSpace(mesh, "CG", 2)
    potential, test = fd.Function(space), fd.TestFunction(space)
    constants = fd.VectorSpaceBasis(constant=True, comm=mesh.comm)
    fd.solve(
        dot(grad(fd.TrialFunction(space)), grad(test)) * dx
        == dot(exact.velocity - solution.velocity, grad(test)) * dx(degree=DEGREE),
        potential,
        nullspace=constants,
        transpose_nullspace=constants,
        solver_parameters={"ksp_type": "cg", "ksp_rtol": 1e-6, "pc_type": "sor"},
    )
    return grad(potential)


def _neighbours(mesh: fd.MeshGeometry) -> Any:
    """1 where two cells touch: a row is the paper's w_κ."""
    corners = mesh.coordinates.cell_node_map().values
    starts = np.arange(0, corners.size + 1, corners.shape[1])
    incidence = csr_array((np.ones(corners.size), corners.ravel().copy(), starts))
    return (incidence @ incidence.T).sign()
