import gc
import weakref

import firedrake as fd
import numpy as np
import pytest

from forchheimer import InputError, Problem, Remesher, refine_cells, solve, solve_adaptively
from forchheimer.adapt.bisection import bisect
from forchheimer.adapt.marking import mark
from forchheimer.adapt.refinement import refine
from forchheimer.fem.cells import cell_field, count_vertices
from forchheimer.mesh.conversion import from_firedrake, to_firedrake
from forchheimer.mesh.geometry import Simplices
from replication.numerics.cases import L_SHAPE, unit_mesh, vortex


@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.9])
def test_dorfler_marks_the_fewest_cells(fraction):
    values = np.random.default_rng(1).lognormal(size=128)
    marked = mark(cell_field(unit_mesh(2, 8), values), fraction).dat.data_ro > 0
    needed = np.searchsorted(np.sort(values**2)[::-1].cumsum(), fraction * values @ values) + 1
    assert marked.sum() == needed
    assert values[marked].min() > values[~marked].max()


@pytest.mark.parametrize("dimension", [2, 3])
def test_bisection_conforms_keeps_its_markers_and_does_not_flatten_cells(dimension):
    mesh, random = from_firedrake(unit_mesh(dimension, 2)), np.random.default_rng(2)
    mesh.points[:] += 0.1 * random.random(mesh.points.shape) * (mesh.points == 0.5)
    for _ in range(8):
        near = np.linalg.norm(mesh.points[mesh.cells].mean(axis=1), axis=1)
        marks = near <= np.sort(near)[4]
        mesh, parents = bisect(mesh, marks)
        assert np.bincount(parents)[marks].min() >= 2**dimension
    refined = to_firedrake(mesh, fd.COMM_WORLD)[0]
    cells, sides = Simplices.of(refined), tuple(range(1, 2 * dimension + 1))
    facets = cells.boundary(sides)
    assert len(facets) == len(refined.exterior_facets.facets)  # a hanging node would add some
    assert [facets.volumes @ facets.have((x,)) for x in sides] == pytest.approx([1] * len(sides))
    assert cells.volumes.sum() == pytest.approx(1)
    assert (cells.volumes / cells.diameters() ** dimension).min() > 0.1**dimension / 2


def test_bisection_of_triangles_splits_the_cells_that_petsc_splits():
    mesh = unit_mesh(2, 6)
    marks = mark(cell_field(mesh, np.random.default_rng(2).lognormal(size=72)), 0.5)
    ours = bisect(from_firedrake(mesh), marks.dat.data_ro > 0)[0]
    theirs = mesh.refine_marked_elements(marks).coordinates.dat.data_ro
    assert sorted(ours.points.round(9).tolist()) == sorted(theirs.round(9).tolist())


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_mesh_that_was_moved_stays_where_it_is(dimension):
    mesh = unit_mesh(dimension, 2)
    mesh.coordinates.dat.data[:] *= 10
    for _ in range(2):
        mesh = refine(cell_field(mesh, np.arange(float(mesh.num_cells()))))
    assert Simplices.of(mesh).volumes.sum() == pytest.approx(10**dimension)


def test_a_periodic_mesh_keeps_its_period():
    mesh = fd.PeriodicUnitSquareMesh(4, 4, direction="x")
    refined = refine(cell_field(mesh, np.arange(32.0)), 1)
    solution = solve(Problem(refined, 1, 2, force=(3, 0)))
    assert solution.cells > 32
    assert solution.velocity.dat.data_ro[:, 0] == pytest.approx(1)


def test_a_periodic_mesh_is_not_refined_locally():
    mesh = fd.PeriodicUnitSquareMesh(8, 8, direction="y")
    with pytest.raises(InputError, match="periodic mesh cannot be refined locally"):
        refine(cell_field(mesh, np.arange(128.0)))


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_mask_refines_its_own_cells(dimension):
    mesh = unit_mesh(dimension, 4)
    cells = Simplices.of(mesh)
    is_near = cells.corners().mean(axis=1)[0] < 0.25
    for marked in (is_near, is_near.tolist(), cell_field(mesh, -3.0 * is_near)):
        finer = Simplices.of(refine_cells(mesh, marked))
        places, shares = finer.corners().mean(axis=1)[0], finer.volumes / cells.volumes[0]
        assert shares[places < 0.25].max() < 0.51
        assert shares[places > 0.75] == pytest.approx(1)


def test_an_indicator_must_have_one_finite_value_in_each_cell():
    mesh = unit_mesh(2, 2)
    with pytest.raises(InputError, match="interpolate it into DG0"):
        refine(fd.Function(fd.FunctionSpace(mesh, "CG", 1)))
    with pytest.raises(InputError, match="finite"):
        refine(cell_field(mesh, np.full(8, np.nan)))


def test_a_refined_mesh_lets_go_of_its_parent():
    mesh = unit_mesh(2, 4)
    parent, child = weakref.ref(mesh), refine(cell_field(mesh, np.arange(32.0)))
    del mesh
    gc.collect()
    assert parent() is None
    assert count_vertices(child) > 25


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"tolerance": 0.25}, "tolerance"),
        ({"tolerance": 1e-3, "max_vertices": 200}, "max_vertices"),
        ({"max_levels": 2, "strategy": "uniform"}, "max_levels"),
    ],
)
def test_the_loop_says_what_stopped_it(limits, cause):
    levels = list(solve_adaptively(lambda m: vortex(m, 10).problem, unit_mesh(2, 10), **limits))
    assert [level.stopped_by for level in levels] == [None] * (len(levels) - 1) + [cause]
    assert len(levels) > 1
    assert levels[-1].solution.vertices <= limits.get("max_vertices", 10_000)
    assert (levels[-1].bound.relative <= limits.get("tolerance", 0)) == (cause == "tolerance")


@pytest.mark.parametrize("polygon", [L_SHAPE, L_SHAPE[::-1]])
def test_remeshing_meets_its_count_and_follows_the_cut(polygon):
    remesher = Remesher(polygon, cuts=[0.7])
    first = remesher.uniform(cells=600)
    x, _ = fd.SpatialCoordinate(first)
    parts = fd.Function(fd.FunctionSpace(first, "DG", 0)).interpolate(fd.exp(-2 * x))
    mesh = remesher.adapted(parts, vertices=900)
    corners = mesh.coordinates.dat.data_ro[mesh.coordinates.cell_node_map().values]
    assert count_vertices(mesh) == pytest.approx(900, rel=0.05)
    assert fd.assemble(1 * fd.dx(mesh)) == pytest.approx(3)
    assert not ((corners[..., 1].min(1) < 0.7 - 1e-9) & (corners[..., 1].max(1) > 0.7 + 1e-9)).any()
    assert (corners[..., 0] < 1).mean() > 0.9
    with pytest.raises(InputError, match="either"):
        remesher.uniform()


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1e4, 0), (30, 5e6)])
@pytest.mark.parametrize("corners", [L_SHAPE, L_SHAPE[::-1]], ids=["anticlockwise", "clockwise"])
def test_a_remeshers_sides_and_counts_hold_with_cuts_and_at_any_scale(corners, scale, shift):
    """The second cut runs along a side."""
    polygon = scale * np.array(corners) + shift
    remesher = Remesher(polygon, cuts=[0.7 * scale + shift, scale + shift])
    first = remesher.uniform(cells=150)
    adapted = remesher.adapted(cell_field(first, np.ones(first.num_cells())), cells=300)
    assert adapted.num_cells() == pytest.approx(300, rel=0.1)
    for mesh in (first, adapted, refine(cell_field(first, np.ones(first.num_cells())), 1)):
        for side, ends in enumerate(zip(polygon, np.roll(polygon, -1, axis=0), strict=True), 1):
            facets = Simplices.of(mesh).boundary((side,))
            middle = (facets.corners().mean(axis=1) - shift) @ facets.volumes / facets.volumes.sum()
            assert facets.volumes.sum() / scale == pytest.approx(
                np.hypot(*np.subtract(*ends)) / scale
            )
            assert middle / scale == pytest.approx(
                (np.mean(ends, axis=0) - shift) / scale, abs=1e-6
            )
