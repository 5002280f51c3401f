"""The row counts that come from an extruded mesh's plan are those that PyOP2 finds for itself."""

from contextlib import nullcontext

import firedrake as fd
import pytest
from pyop2 import sparsity

from forchheimer.mesh.patches import sparsity_from_plan


def row_counts(layers, route):
    """The entries that each row of a trilinear matrix is given, on all ranks."""
    mesh = fd.ExtrudedMesh(fd.UnitSquareMesh(5, 4, quadrilateral=True), layers)
    space, general = fd.FunctionSpace(mesh, "CG", 1), sparsity.build_sparsity
    with route(space):
        assert (sparsity.build_sparsity is general) == (route is nullcontext)
        pattern = fd.assemble(fd.TrialFunction(space) * fd.TestFunction(space) * fd.dx).M.sparsity
    assert sparsity.build_sparsity is general
    return mesh.comm.allreduce([*pattern.nnz.tolist(), *pattern.onnz.tolist()])


def test_both_routes_count_the_same_entries_in_every_row():
    for layers in (1, 2, 5):
        patched = row_counts(layers, sparsity_from_plan)
        assert patched == row_counts(layers, nullcontext)
        # A line of n cells has 3n + 1 pairs of nodes that share a cell.
        assert sum(patched) == 16 * 13 * (3 * layers + 1)


@pytest.mark.slow
@pytest.mark.parallel(3)
def test_both_routes_count_the_same_entries_on_three_ranks():
    test_both_routes_count_the_same_entries_in_every_row()
