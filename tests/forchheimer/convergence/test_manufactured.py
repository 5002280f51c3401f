"""Manufactured data, true errors and tables of orders."""

import math

import firedrake as fd
import numpy as np
import pytest
from known_links import marked

import forchheimer as fh
from replication.numerics.cases import smooth, unit_mesh

pytestmark = pytest.mark.usefixtures("unoptimised")


@pytest.mark.parametrize("pressure_on", [(), 1, (1, 2, 3, 4)])
@pytest.mark.parametrize("pressure", [lambda x: 3 * x[0] - x[1], lambda x: 2])
def test_a_solution_in_the_discrete_spaces_is_found_exactly(pressure, pressure_on):
    mesh = unit_mesh(2, 3)
    medium = {"resistance": [[2, 1], [1, 3]], "inertia": 4, "pressure_on": pressure_on}
    exact = fh.manufactured(mesh, [3, -4], pressure(fd.SpatialCoordinate(mesh)), **medium)
    errors = exact.errors(fh.solve(exact.problem))
    assert errors.total < 1e-8
    assert errors.velocity_size == pytest.approx(5)


def test_errors_are_in_the_papers_norms():
    mesh = unit_mesh(2, 3)
    x, y = fd.SpatialCoordinate(mesh)
    exact = fh.manufactured(mesh, [x, 0], y**2)
    zeros = (
        fd.Function(fd.VectorFunctionSpace(mesh, "DG", 0)),
        fd.Function(fd.FunctionSpace(mesh, "CG", 1)),
    )
    errors = exact.errors(fh.Approximation(exact.problem, *zeros))
    assert (errors.velocity, errors.gradient) == pytest.approx(
        (4 ** (-1 / 3), 2 * 0.4 ** (2 / 3)), rel=1e-5
    )
    assert (errors.as_printed, errors.reconciled) == pytest.approx((1, 2))


def eddy(mesh, **medium):
    """Its source and its flux are round-off, which must not be taken for an imbalance."""
    x, y = fd.SpatialCoordinate(mesh)
    stream = (fd.sin(fd.pi * x) * fd.sin(fd.pi * y)) ** 2 * fd.exp(x * y) / 3
    return fh.manufactured(mesh, fd.perp(fd.grad(stream)), x * y, **medium)


def around_an_axis(mesh):
    r, z = fd.SpatialCoordinate(mesh)
    return fh.manufactured(mesh, [r * z, 1 + r**2], r**2 + z, inertia=1, axisymmetric=True)


@pytest.mark.parametrize(
    ("exact", "order"),
    [
        (lambda mesh: eddy(mesh, inertia=1), 1),
        (lambda mesh: eddy(mesh, degree=2), 2),
        (lambda mesh: eddy(mesh, law=lambda u: (1 + fd.inner(u, u) / 9) * u), 1),
        (around_an_axis, 1),
    ],
    ids=["sealed", "degree 2", "own law", "axisymmetric"],
)
def test_the_error_has_the_order_of_the_elements(exact, order):
    solutions = [fh.solve(exact(unit_mesh(2, n)).problem) for n in (12, 24)]
    table = fh.convergence_table(exact, solutions, total=None)
    assert list(table.vertices) == [13**2, 25**2]
    assert table.error_order[1] == pytest.approx(order, abs=0.1)
    assert "effectivity" not in table


def test_the_printed_total_has_order_two_thirds_and_cubes_have_order_one():
    solutions = [fh.solve(smooth(unit_mesh(2, n), 10).problem) for n in (16, 32)]
    for total, order in (("as_printed", 2 / 3), ("cubes", 1)):
        table = fh.convergence_table(lambda mesh: smooth(mesh, 10), solutions, total=total)
        assert table.eta_d_order[1] == pytest.approx(order, abs=0.08)
    assert table.effectivity[1] == pytest.approx(table.effectivity[0], rel=0.05)
    assert math.isnan(table.error_order[0])


def test_markers_that_overlap_give_each_facet_its_flux_once():
    mesh = marked(unit_mesh(2, 4), {7: lambda x: fd.And(x[0] < 1e-9, x[1] < 0.5)})
    exact = fh.manufactured(mesh, [1, 2], 0, pressure_on=2)
    for assembly in ("auto", "forms"):
        assert exact.errors(fh.solve(exact.problem, assembly=assembly)).total < 1e-9


def test_data_that_would_not_have_the_solution_are_refused():
    mesh = unit_mesh(2, 2)
    with pytest.raises(TypeError, match="`source` cannot be given"):
        fh.manufactured(mesh, [1, 0], 0, source=1)
    with pytest.raises(fh.InputError, match="no boundary 9"):
        fh.manufactured(mesh, [1, 0], 0, pressure_on=9)
    with pytest.raises(fh.InputError, match="another mesh"):
        fh.manufactured(mesh, [1, 0], 0).errors(fh.solve(fh.Problem(unit_mesh(2, 2))))
    corners = np.array([[0, 1, 2]], dtype=fd.PETSc.IntType), np.array([[0.0, 0], [1, 0], [0, 1]])
    unmarked = fd.Mesh(fd.PETSc.DMPlex().createFromCellList(2, *corners))
    with pytest.raises(fh.InputError, match="has no marker"):
        fh.manufactured(unmarked, [1, 0], 0)
