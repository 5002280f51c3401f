"""Prints, as JSON, the entries that each row of a trilinear matrix is given, by both routes."""

import json
from contextlib import nullcontext

import firedrake as fd
from pyop2 import sparsity

from forchheimer.mesh.patches import sparsity_from_plan


def row_counts(layers, route):
    mesh = fd.ExtrudedMesh(fd.UnitSquareMesh(5, 4, quadrilateral=True), layers)
    space, general = fd.FunctionSpace(mesh, "CG", 1), sparsity.build_sparsity
    with route(space):
        assert (sparsity.build_sparsity is general) == (route is nullcontext)
        pattern = fd.assemble(fd.TrialFunction(space) * fd.TestFunction(space) * fd.dx).M.sparsity
    assert sparsity.build_sparsity is general
    return mesh.comm.allreduce([*pattern.nnz.tolist(), *pattern.onnz.tolist()])


routes = {"patched": sparsity_from_plan, "public": nullcontext}
counts = {n: {name: row_counts(n, route) for name, route in routes.items()} for n in (1, 2, 5)}
if fd.COMM_WORLD.rank == 0:
    print(json.dumps(counts))
