"""The array kernels give what Firedrake assembles from the same forms."""

import firedrake as fd
import numpy as np
import pytest
from firedrake import dot, dx, grad
from known_answers import coarse_mesh

from forchheimer import Problem, error_bound, solve
from forchheimer.arrays import EVERY
from forchheimer.fem.cells import broken_space, by_cell
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.linear_fields import to_nodes
from forchheimer.schemes.simplices import scheme
from forchheimer.schemes.simplices.gradient import SimplexGradient

pytestmark = pytest.mark.slow


def at_nodes(function):
    return to_nodes(by_cell(function))


@pytest.mark.parametrize(("dimension", "degree"), [(2, 1), (2, 2), (3, 1), (3, 2)])
def test_the_gradient_its_transpose_and_the_stiffness(dimension, degree):
    random = np.random.default_rng(4)
    mesh = coarse_mesh(random, dimension, shaken=True)[0]
    space, cells = fd.FunctionSpace(mesh, "CG", degree), Simplices.of(mesh)
    vectors = broken_space(mesh, (dimension,), degree - 1)
    pressure, velocity = fd.Function(space), fd.Function(vectors)
    mobility = fd.Function(broken_space(mesh, (dimension, dimension)))
    for function in (pressure, velocity, mobility):
        function.dat.data_wo[:] = random.normal(size=function.dat.shape)
    gradient, test = SimplexGradient(space, cells), fd.TestFunction(space)
    nodes = at_nodes(velocity).shape[1]
    weights = np.full((nodes, 1), 1 / nodes) * cells.volumes

    slopes = at_nodes(fd.Function(vectors).interpolate(grad(pressure)))
    assert gradient(pressure.dat.data_ro) == pytest.approx(slopes, abs=1e-11)

    outflow = gradient.transposed(at_nodes(velocity), weights)
    assert outflow == pytest.approx(fd.assemble(dot(velocity, grad(test)) * dx).dat.data_ro)

    count = len(gradient.functions)
    matrices = gradient.cell_matrices(weights * at_nodes(mobility), EVERY).reshape(-1, count, count)
    product = np.einsum("nij,jn->in", matrices, pressure.dat.data_ro[gradient.functions])
    form = dot(mobility * grad(pressure), grad(test)) * dx
    assembled = np.bincount(gradient.functions.ravel(), product.ravel())
    assert assembled == pytest.approx(fd.assemble(form).dat.data_ro)


@pytest.mark.parametrize(("dimension", "family"), [(2, "BDM"), (3, "BDM"), (3, "RT")])
def test_for_darcy_the_reconstruction_is_the_mixed_solution(dimension, family, monkeypatch):
    if family == "RT":
        monkeypatch.setattr(scheme, "_MOST_TETRAHEDRA", 0)
    random = np.random.default_rng(4)
    mesh = coarse_mesh(random, dimension, shaken=True)[0]
    resistance = fd.Function(broken_space(mesh))
    resistance.dat.data_wo[:] = random.lognormal(size=resistance.dat.shape)
    bound = error_bound(solve(Problem(mesh, resistance, source=2, pressures={1: 1, 2: 0})))

    space = fd.FunctionSpace(mesh, family, 1) * broken_space(mesh)
    (u, p), (v, q), mixed = fd.TrialFunctions(space), fd.TestFunctions(space), fd.Function(space)
    left = (resistance * dot(u, v) - p * fd.div(v) - q * fd.div(u)) * dx
    right = -2 * q * dx - dot(v, fd.FacetNormal(mesh)) * fd.ds(1)
    sealed = fd.DirichletBC(space.sub(0), 0, range(3, 2 * dimension + 1))
    fd.solve(left == right, mixed, sealed)
    assert fd.norm(mixed.sub(0) - bound.flux) < 1e-9
