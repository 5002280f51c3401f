"""The paper's iteration as printed, with μ = ρ = 1. It shares no code with the solver."""

from collections.abc import Iterator

import firedrake as fd
from firedrake import dot, grad, sqrt
from ufl.core.expr import Expr

# The pressure is free up to a constant, so the factorisation must allow a zero pivot.
DIRECT = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
DIRECT |= {"mat_mumps_icntl_24": "1", "mat_mumps_icntl_14": "200"}


def iterates(
    mesh: fd.MeshGeometry,
    alpha: float,
    beta: float,
    inverse_permeability: Expr,
    f: Expr,
    b: Expr,
    g: Expr,
    degree: int,
) -> Iterator[tuple[fd.Function, fd.Function]]:
    """Yields (u_h, p_h) after each step from u_h = 0. `degree` is that of the quadrature."""
    space = fd.VectorFunctionSpace(mesh, "DG", 0) * fd.FunctionSpace(mesh, "CG", 1)
    (u, p), (v, q) = fd.TrialFunctions(space), fd.TestFunctions(space)
    dx, ds = fd.dx(mesh, degree=degree), fd.ds(mesh, degree=degree)
    solution, previous = fd.Function(space), fd.Function(space.sub(0).collapse())

    damping = fd.Constant(alpha) * (u - previous)
    viscous = dot(inverse_permeability, u)
    inertial = fd.Constant(beta) * sqrt(dot(previous, previous)) * u
    momentum = dot(damping + viscous + inertial + grad(p) - f, v) * dx
    mass = dot(grad(q), u) * dx + b * q * dx - g * q * ds

    step = fd.LinearVariationalProblem(*fd.system(momentum + mass), solution)
    solver = fd.LinearVariationalSolver(step, solver_parameters=DIRECT)
    velocity, pressure = solution.subfunctions
    while True:
        solver.solve()
        yield velocity, pressure
        previous.assign(velocity)
