"""The paper's two test cases, and the manufactured solutions that go beyond them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np
from firedrake import as_vector, cos, exp, grad, pi, sin
from scipy.ndimage import gaussian_filter
from ufl.core.expr import Expr

from forchheimer import Exact, Problem, manufactured
from replication.numerics.exact_solutions import Member, draw_members
from replication.numerics.measures import cell_corners

L_SHAPE = ((0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2))


def unit_mesh(dimension: int, n: int) -> fd.MeshGeometry:
    """Squares are split as FreeFem++ splits them, from lower left to upper right."""
    return fd.UnitSquareMesh(n, n, diagonal="right") if dimension == 2 else fd.UnitCubeMesh(n, n, n)


def vortex(mesh: fd.MeshGeometry, beta: float, degree: int = 5) -> Exact:
    """The first test case. As in the paper, g = 0 stands for a u·n of at most 2e-4."""
    x, y = fd.SpatialCoordinate(mesh)
    stream = exp(-50 * ((x - 0.5) ** 2 + (y - 0.5) ** 2))
    velocity = as_vector([stream.dx(1), -stream.dx(0)])
    pressure = x * (x - 2 / 3) * y * (y - 2 / 3)
    exact = manufactured(mesh, velocity, pressure, inertia=beta, quadrature_degree=degree)
    return with_data(exact, source=0.0, fluxes={})


def with_data(exact: Exact, **data: Any) -> Exact:
    """With other forms of some of the data."""
    return replace(exact, problem=replace(exact.problem, **data))


def cell_means(mesh: fd.MeshGeometry, field: Expr, degree: int) -> fd.Function:
    """By one rule of this degree on each cell."""
    element = fd.FiniteElement("DG", mesh.ufl_cell(), 0)
    means = fd.Function(fd.TensorFunctionSpace(mesh, element, shape=field.ufl_shape))
    density = fd.inner(field, fd.TestFunction(means.function_space())) / fd.CellVolume(mesh)
    means.dat.data_wo[:] = fd.assemble(density * fd.dx(degree=degree)).dat.data_ro
    return means


def resistance_matrix(problem: Problem) -> Expr:
    """K⁻¹ as a matrix, even where the problem has a scalar."""
    resistance = problem.resistance
    return resistance if resistance.ufl_shape else resistance * fd.Identity(problem.dimension)


def with_mean_force(exact: Exact) -> Exact:
    """With f's cell means by one rule on each cell, as in FreeFem++.

    The solver would split the cells that the rule does not resolve, which moves some counts.
    """
    problem = exact.problem
    means = cell_means(problem.mesh, problem.force, problem.quadrature_degree)
    return with_data(exact, force=means)


def driven_polygon(mesh: fd.MeshGeometry, beta: float, jump: float) -> Problem:
    """The second test case: a varying K, and a force on the part below y = `jump`."""
    x, y = fd.SpatialCoordinate(mesh)
    wave = sin(pi * x) * sin(pi * y)
    return Problem(
        mesh,
        resistance=fd.as_matrix([[2 + wave, 0.2 * x], [0.2 * x, 3 + wave]]),
        inertia=beta,
        force=as_vector([fd.conditional(y > jump, 0, -2), 0]),
    )


def smooth(mesh: fd.MeshGeometry, beta: float) -> Exact:
    """In the unit square or cube: a full, varying K, and neither b nor g zero."""
    x = fd.SpatialCoordinate(mesh)
    axes = range(len(x))
    jet = exp(-10 * sum((x[i] - 0.7) ** 2 for i in axes))
    velocity = as_vector([(-1) ** i * jet + sin(x[i] + 2 * x[axes[i - 1]]) / 2 for i in axes])
    pressure = cos(2 * x[0] - x[1]) * (1 + x[axes[-1]])
    # Diagonally dominant, hence positive definite.
    resistance = fd.as_matrix(
        [[2 + i + sin(3 * x[i]) if i == j else (x[i] + x[j]) / 4 for j in axes] for i in axes]
    )
    return manufactured(mesh, velocity, pressure, resistance=resistance, inertia=beta)


def corner(mesh: fd.MeshGeometry, beta: float) -> Exact:
    """On `L_SHAPE`: u = -∇p with p = r^{2/3} sin(2θ/3), so |u| grows as r^{-1/3} at (1, 1)."""
    x, y = fd.SpatialCoordinate(mesh) - as_vector([1, 1])
    # Measured from the bisector, the angle has its branch cut outside the domain.
    pressure = (x**2 + y**2) ** (1 / 3) * sin(2 / 3 * fd.atan2(x - y, -x - y))
    return with_data(manufactured(mesh, -grad(pressure), pressure, inertia=beta), source=0.0)


def rock(mesh: fd.MeshGeometry, beta: float, blocks: int, seed: int) -> Problem:
    """Log-normal blocks in the unit square, with a unit drop of pressure from left to right."""
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(blocks, blocks)), 0.7)
    i, j = (blocks * cell_corners(mesh).mean(axis=1)).astype(int).T
    resistance = fd.Function(fd.FunctionSpace(mesh, "DG", 0))
    resistance.dat.data_wo[:] = np.exp(2 * noise / noise.std())[i, j]
    return Problem(mesh, resistance, beta, pressures={1: 1.0, 2: 0.0})


class Stage:
    """Poses the family's members on one mesh. As their fields are Functions, they share kernels."""

    #: Exact for every velocity and K of the family.
    DEGREE = 4

    def __init__(self, mesh: fd.MeshGeometry, n: int) -> None:
        self.mesh, self.n = mesh, n
        self._scalars = fd.FunctionSpace(mesh, "DG", self.DEGREE)
        self._vectors = fd.VectorFunctionSpace(mesh, "DG", self.DEGREE)
        self._points = fd.Function(self._vectors).interpolate(fd.SpatialCoordinate(mesh))

    def pose(self, member: Member) -> Exact:
        fields = member.fields(self._points.dat.data_ro, self.n)
        variation, velocity, pressure, force = map(fd.Function, (self._scalars, self._vectors) * 2)
        variation.dat.data_wo[:] = fields.variation
        velocity.dat.data_wo[:] = fields.velocity
        pressure.dat.data_wo[:] = fields.pressure
        resistance = variation * fd.Constant(fields.resistance)
        posed = manufactured(
            self.mesh, velocity, pressure, resistance=resistance, inertia=member.beta
        )
        if fields.force is None:
            force.interpolate(posed.problem.force)
        else:
            force.dat.data_wo[:] = fields.force
        # Data that are zero must be so exactly, as round-off does not balance.
        has_source, has_flux = (fd.Constant(float(member.has(name))) for name in "bg")
        fluxes = {at: has_flux * flux for at, flux in posed.problem.fluxes.items()}
        return with_data(posed, force=force, source=has_source * fd.div(velocity), fluxes=fluxes)


def posed_members(
    n_2d: int, n_3d: int, **ranges: Any
) -> Iterator[tuple[str, Member, int, Problem]]:
    """The family on one mesh in each dimension, but for the circuit, which needs its own."""
    for dimension, n in ((2, n_2d), (3, n_3d)):
        stage = Stage(unit_mesh(dimension, n), n)
        for number, member in enumerate(draw_members(dimension, **ranges)):
            if member.kind != "circuit f":
                yield f"{dimension}D {number}", member, n, stage.pose(member).problem
