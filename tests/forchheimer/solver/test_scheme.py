"""The condensed step is the paper's scheme."""

from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
from firedrake import dot, ds, dx, grad

from forchheimer import Damped, Solver, solve
from replication.numerics.cases import smooth, unit_mesh, vortex
from replication.numerics.measures import norm
from replication.numerics.readings import READINGS
from replication.numerics.runs import Run

pytestmark = pytest.mark.slow


def with_quadratic_data(exact):
    """So that every quadrature rule gives the same integrals."""
    problem, mesh = exact.problem, exact.problem.mesh

    def quadratic(field):
        return fd.Function(
            fd.TensorFunctionSpace(mesh, "CG", 2, shape=field.ufl_shape)
        ).interpolate(field)

    velocity = quadratic(exact.velocity)
    fluxes = dict.fromkeys(problem.fluxes, dot(velocity, fd.FacetNormal(mesh)))
    data = {"resistance": quadratic(problem.resistance), "force": quadratic(problem.force)}
    return replace(problem, **data, source=fd.div(velocity), fluxes=fluxes)


def coupled_steps(problem, alpha, start):
    """The paper's mixed system, term by term, with the pressure's mean held by a multiplier."""
    mesh = problem.mesh
    space = fd.VectorFunctionSpace(mesh, "DG", 0) * fd.FunctionSpace(mesh, "CG", 1)
    (u, p), (v, q) = fd.TrialFunctions(space), fd.TestFunctions(space)
    old, damping = fd.Function(space.sub(0).collapse()), fd.Constant(0)
    drag = damping * u + problem.resistance * u + problem.inertia * fd.sqrt(dot(old, old)) * u
    left = (dot(drag + grad(p), v) + dot(grad(q), u)) * dx(degree=5)
    ((boundary, flux),) = problem.fluxes.items()
    right = (dot(problem.force + damping * old, v) - problem.source * q) * dx(degree=5)
    right += flux * q * ds(boundary, degree=5)
    mean = np.concatenate([part.ravel() for part in fd.assemble(q * dx).dat.data_ro])
    matrix = lambda: fd.assemble(left, mat_type="aij").petscmat[:, :]  # noqa: E731
    for step in range(0 if start == "darcy" else 1, 100):
        damping.assign(alpha if step else 0)
        load = np.concatenate([part.ravel() for part in fd.assemble(right).dat.data_ro])
        bordered = np.block([[matrix(), mean[:, None]], [mean, 0]])
        velocity, pressure = np.split(
            np.linalg.solve(bordered, [*load, 0])[:-1], [old.dat.data.size]
        )
        old.dat.data[:] = velocity.reshape(old.dat.data.shape)
        if step:
            yield old.dat.data_ro, pressure


@pytest.mark.parametrize(
    ("dimension", "n", "start"), [(2, 6, "zero"), (2, 6, "darcy"), (3, 2, "zero")]
)
def test_each_iterate_equals_the_coupled_system_to_round_off(dimension, n, start):
    problem = with_quadratic_data(smooth(unit_mesh(dimension, n), 10))
    ours = Solver(problem).iterate(Damped(3), start, linear_tolerance=1e-14)
    for _, state, (velocity, pressure) in zip(
        range(8), ours, coupled_steps(problem, 3, start), strict=False
    ):
        assert state.velocity.dat.data_ro == pytest.approx(velocity, abs=1e-11)
        assert state.pressure.dat.data_ro == pytest.approx(pressure, abs=1e-11)


@pytest.mark.parametrize("alpha", [0.1, 12, 300])
def test_an_old_factor_and_rough_solves_change_no_count(alpha):
    problem, counts = vortex(unit_mesh(2, 16), 10).problem, []
    for options in ({}, {"ksp_type": "preonly"}):
        run = Run()
        list(run.follow(Solver(problem, options=options), Damped(alpha), "darcy", 2000))
        counts.append([run.count(reading) for reading in READINGS])
    assert counts[0] == pytest.approx(counts[1], abs=0.01)


@pytest.mark.parametrize("degree", [1, 2])
def test_both_errors_fall_as_h_to_the_degree_and_no_faster(degree):
    errors, sizes = [], degree * np.array([16, 32, 64])
    for n in sizes.tolist():
        exact = smooth(unit_mesh(2, n), 10)
        solution = solve(replace(exact.problem, degree=degree))
        gradient = grad(exact.pressure - solution.pressure)
        errors.append([norm(exact.velocity - solution.velocity, 2), norm(gradient, 1.5)])
    orders = -np.polyfit(np.log(sizes), np.log(errors), 1)[0]
    assert orders == pytest.approx([degree, degree], abs=0.1)
