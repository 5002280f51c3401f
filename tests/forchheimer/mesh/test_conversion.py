"""Both routes from arrays to a mesh give what Firedrake's own meshes are."""

from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
from firedrake.cython import dmcommon
from known_answers import coarse_mesh

from forchheimer.mesh import patches
from forchheimer.mesh.conversion import from_firedrake, to_firedrake
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.triangulation import Group


def shuffled(dimension):
    random = np.random.default_rng(4)
    general = coarse_mesh(random, dimension, shaken=True)[0]
    whole = from_firedrake(general)
    order = random.permutation(len(whole.points))
    whole.points[order], whole.cells[:] = whole.points.copy(), order[whole.cells]
    whole.cell_markers[:3] = 1
    return general, *to_firedrake(replace(whole, regions=(Group(7, "", (1,)),)), general.comm)


@pytest.fixture(params=["patched", "public"])
def route(request, monkeypatch):
    assert patches.are_applicable()
    if request.param == "public":
        monkeypatch.setattr(patches, "_TESTED_RELEASE", "1999.")
        monkeypatch.setattr(patches, "mesh_without_walks", None)


@pytest.mark.parametrize("dimension", [2, 3])
def test_it_has_the_same_entities_and_passes_petscs_checks(dimension, route):
    general, direct, numbers = shuffled(dimension)
    for depth in range(dimension + 1):
        assert direct.num_entities(depth) == general.num_entities(depth)
    centres = [Simplices.of(mesh).corners().mean(axis=1) for mesh in (general, direct)]
    assert centres[1] == pytest.approx(centres[0][:, numbers])
    assert sorted(numbers[direct.cell_subset(7).indices]) == [0, 1, 2]
    checked = direct.topology_dm.clone()
    checked.setOptionsPrefix("checked_")
    for check in ("symmetry", "skeleton", "faces"):
        fd.PETSc.Options("checked_")[f"dm_plex_check_{check}"] = True
    checked.setFromOptions()


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [2, 3])
def test_firedrake_assembles_the_same_on_it(dimension, route):
    def integrals(mesh):
        x = fd.SpatialCoordinate(mesh)
        wave = fd.Function(fd.FunctionSpace(mesh, "CG", 4)).interpolate(fd.sin(3 * x[0] + x[1]))
        measures = fd.dx, fd.dS, *(fd.ds(side) for side in (1, 4))
        return [fd.assemble((fd.avg(wave) if m is fd.dS else wave) * m) for m in measures]

    general, direct, _ = shuffled(dimension)
    assert integrals(direct) == pytest.approx(integrals(general), rel=1e-12)


@pytest.mark.parametrize("dimension", [2, 3])
def test_firedrakes_own_walks_find_what_was_handed_to_it(dimension):
    mesh = shuffled(dimension)[1].topology
    closure, turns, plex = mesh.cell_closure, mesh.entity_orientations, mesh.topology_dm
    del mesh.cell_closure, mesh.entity_orientations
    assert np.array_equal(closure, mesh.cell_closure)
    assert np.array_equal(turns, mesh.entity_orientations)

    def labels():
        names = "exterior_facets", "interior_facets", "Face Sets"
        return [plex.getStratumIS(name, 1).indices.tolist() for name in names]

    handed = labels()
    for walk in (dmcommon.validate_mesh, dmcommon.label_facets, dmcommon.complete_facet_labels):
        walk(plex)
    assert handed == labels()
    assert np.array_equal(mesh._entity_classes, dmcommon.get_entity_classes(plex))
