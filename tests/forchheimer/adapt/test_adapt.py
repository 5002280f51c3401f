import gc
import weakref

import firedrake as fd
import numpy as np
import pytest

from forchheimer import InputError, Remesher, solve_adaptively
from forchheimer.adapt.marking import mark, refine
from forchheimer.fem.cells import cell_field, count_vertices
from replication.cases import L_SHAPE, unit_mesh, vortex


@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.9])
def test_dorfler_marks_the_fewest_cells(fraction):
    values = np.random.default_rng(1).lognormal(size=128)
    marked = mark(cell_field(unit_mesh(2, 8), values), fraction).dat.data_ro > 0
    needed = np.searchsorted(np.sort(values**2)[::-1].cumsum(), fraction * values @ values) + 1
    assert marked.sum() == needed
    assert values[marked].min() > values[~marked].max()


def test_reordering_tetrahedra_changes_neither_the_refined_mesh_nor_its_markers():
    mesh = unit_mesh(3, 3)
    parts = cell_field(mesh, np.random.default_rng(2).lognormal(size=162))
    ours, plain = refine(parts), mesh.refine_marked_elements(mark(parts, 0.5))

    def centres(refined):
        corners = refined.coordinates.dat.data_ro[refined.coordinates.cell_node_map().values]
        return sorted(corners.mean(axis=1).round(9).tolist())

    assert centres(ours) == centres(plain)
    x = fd.SpatialCoordinate(ours)
    assert fd.assemble(x[2] * fd.ds(6)) == pytest.approx(fd.assemble((1 - x[0]) * fd.ds(1))) == 1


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
