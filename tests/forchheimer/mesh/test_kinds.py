"""Every kind of Firedrake mesh gives a known answer, and keeps its domain or says why not."""

import math

import firedrake as fd
import numpy as np
import pytest
from helpers import column_speed
from netgen import occ

import forchheimer as fh
from forchheimer.fem.cells import broken_space

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unoptimised")]


def with_coordinates(mesh, family, degree, move=lambda x: x, **more):
    space = fd.VectorFunctionSpace(mesh, family, degree, **more)
    return fd.Mesh(fd.Function(space).interpolate(move(fd.SpatialCoordinate(mesh))))


def bent(x):
    """A quarter of the ring between the radii 1 and 2, from the unit square or cube."""
    radius, angle = 1 + x[0], math.pi / 2 * x[1]
    return fd.as_vector([radius * fd.cos(angle), radius * fd.sin(angle), *list(x)[2:]])


def moved():
    mesh = fd.UnitSquareMesh(4, 4)
    mesh.coordinates.dat.data[:, 1] **= 2
    return mesh


def checkpointed(mesh, folder):
    with fd.CheckpointFile(str(folder / "mesh.h5"), "w") as file:
        file.save_mesh(mesh)
    with fd.CheckpointFile(str(folder / "mesh.h5"), "r") as file:
        return file.load_mesh(mesh.name)


def volume(mesh):
    return fd.assemble(1 * fd.dx(mesh))


def refined(mesh):
    return fh.refine(fd.Function(broken_space(mesh)), 1)


STRAIGHT = {
    "moved": lambda _: moved(),
    "DG1": lambda _: with_coordinates(moved(), "DG", 1),
    "DG1 at the corners": lambda _: with_coordinates(moved(), "DG", 1, variant="equispaced"),
    "DG1 in 3D": lambda _: with_coordinates(fd.UnitCubeMesh(2, 2, 2), "DG", 1),
    "checkpointed": lambda folder: checkpointed(fd.UnitSquareMesh(4, 4), folder),
    "moved and checkpointed": lambda folder: checkpointed(moved(), folder),
    "periodic": lambda _: fd.PeriodicUnitSquareMesh(4, 4, direction="y"),
}


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("kind", STRAIGHT)
def test_a_column_of_straight_simplices_is_certified_before_and_after_refinement(
    kind, degree, tmp_path
):
    coarse = STRAIGHT[kind](tmp_path)
    for mesh in (coarse, refined(coarse)):
        resistance = 2 * fd.SpatialCoordinate(mesh)[0] + 1
        solution = fh.solve(fh.Problem(mesh, resistance, 2, pressures={1: 4, 2: 0}, degree=degree))
        interval = fh.error_bound(solution).flow_rate(2)
        assert solution.flow_rate(2) == pytest.approx(1, rel=0.01)
        assert interval.certified
        assert 1 in interval
        assert interval.half_width < 0.01


RINGS = {
    "CG2": lambda n: with_coordinates(fd.UnitSquareMesh(n, n), "CG", 2, bent),
    "CG3": lambda n: with_coordinates(fd.UnitSquareMesh(n, n), "CG", 3, bent),
    "quadrilateral": lambda n: with_coordinates(
        fd.UnitSquareMesh(n, n, quadrilateral=True), "CG", 2, bent
    ),
    "extruded": lambda n: with_coordinates(
        fd.ExtrudedMesh(fd.UnitIntervalMesh(n), n), "CG", 2, bent
    ),
}


@pytest.mark.parametrize(("kind", "degree"), [*((x, 2) for x in RINGS), ("CG2", 1)])
def test_radial_flow_converges_at_twice_the_degree_and_is_not_certified(kind, degree):
    exact = math.pi / 2 * column_speed(3, math.log(2), 2 * (1 - 1 / 2))
    errors = []
    for n in (4, 8):
        solution = fh.solve(fh.Problem(RINGS[kind](n), 1, 2, pressures={1: 3, 2: 0}, degree=degree))
        errors.append(abs(solution.flow_rate(2) / exact - 1))
    assert math.log2(errors[0] / errors[1]) > 2 * degree - 0.3
    assert errors[1] < 10.0 ** (-2 * degree)
    interval = fh.error_bound(solution).flow_rate(2)
    assert not interval.certified
    assert any("curved" in x or "only meshes of triangles" in x for x in interval.caveats)
    with pytest.raises(fh.InputError, match=r"straighten|only triangles"):
        refined(solution.problem.mesh)
    with pytest.raises(fh.InputError, match="straight triangles"):
        fh.error_indicators(solution)


@pytest.mark.parametrize(
    ("make", "inlet", "outlet"),
    [
        (lambda: fd.UnitSquareMesh(3, 3, quadrilateral=True), 1, 2),
        (lambda: fd.UnitCubeMesh(2, 2, 2, hexahedral=True), 5, 6),
        (lambda: fd.ExtrudedMesh(fd.UnitSquareMesh(2, 2), 3), "bottom", "top"),
        (lambda: fd.ExtrudedMesh(fd.UnitIntervalMesh(2), 3, periodic=True), 1, 2),
    ],
    ids=["quadrilaterals", "hexahedra", "prisms", "periodic extrusion"],
)
def test_a_column_of_other_cells_is_exact(make, inlet, outlet):
    mesh = make()
    solution = fh.solve(fh.Problem(mesh, 1, 2, rates={inlet: -1}, fluxes={outlet: 1}))
    assert solution.mean_pressure(inlet) == pytest.approx(1.5)
    assert solution.flow_rate(inlet) == pytest.approx(-1)
    assert np.linalg.norm(solution.velocity.dat.data_ro, axis=1) == pytest.approx(1)
    assert solution.cells == broken_space(mesh).dim()


def test_fluid_in_quadrilaterals_stays_at_rest_and_bad_data_are_named():
    mesh = fd.UnitSquareMesh(4, 4, quadrilateral=True)
    solution = fh.solve(fh.Problem(mesh, 1e7, 1e8, force=(0, -9810)))
    assert solution.mean_pressure(3) == pytest.approx(4905)
    with pytest.raises(fh.InputError, match=r"positive definite, and is not near \(0.875"):
        fh.solve(fh.Problem(mesh, 0.8 - fd.SpatialCoordinate(mesh)[0]))
    with pytest.raises(fh.InputError, match="do not balance"):
        fh.solve(fh.Problem(mesh, fluxes={1: -1, 2: 1.001}))


@pytest.mark.parametrize("axis", [0, 1])
def test_a_stretched_periodic_mesh_is_solved_but_not_refined(axis):
    mesh = fd.PeriodicUnitSquareMesh(4, 4, direction="x")
    mesh.coordinates.dat.data[:, axis] *= 2
    solution = fh.solve(fh.Problem(mesh, 1, 2, force=(3, 0)))
    assert solution.velocity.dat.data_ro[:, 0] == pytest.approx(1)
    with pytest.raises(fh.InputError, match="periodic and has been moved"):
        refined(mesh)


def disc(**flags):
    geometry = occ.OCCGeometry(occ.WorkPlane().Circle(1).Face(), dim=2)
    return fd.Mesh(geometry.GenerateMesh(maxh=0.6), netgen_flags=flags)


@pytest.mark.parametrize("flags", [{}, {"degree": 2}])
def test_a_netgen_mesh_says_that_it_follows_its_geometry(flags):
    mesh = disc(**flags)
    with pytest.warns(fh.InputWarning, match="nearer to its curved geometry"):
        finer = refined(mesh)
    assert abs(volume(finer) - math.pi) < abs(volume(mesh) - math.pi) / 3


def test_a_netgen_mesh_that_was_moved_is_not_put_back():
    straight, curved = disc(), disc(degree=2)
    for mesh in (straight, curved):
        mesh.coordinates.dat.data[:] *= 2
    assert volume(refined(straight)) == pytest.approx(volume(straight), rel=1e-12)
    with pytest.raises(fh.InputError, match="straighten"):
        refined(curved)
