"""The direct path to a mesh gives what PETSc's general one does."""

import firedrake as fd
import numpy as np
import pytest
from known_answers import coarse_mesh

from forchheimer.fem.meshes import WholeMesh
from forchheimer.fem.simplices import Simplices


def shuffled(dimension):
    random = np.random.default_rng(4)
    general = coarse_mesh(random, dimension, shaken=True)[0]
    whole = WholeMesh.of(general)
    order = random.permutation(len(whole.points))
    whole.points[order], whole.cells[:] = whole.points.copy(), order[whole.cells]
    whole.regions[7] = np.arange(3)
    return general, *whole.distributed()


@pytest.mark.parametrize("dimension", [2, 3])
def test_it_has_the_same_entities_and_passes_petscs_checks(dimension):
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
def test_firedrake_assembles_the_same_on_it(dimension):
    def integrals(mesh):
        x = fd.SpatialCoordinate(mesh)
        wave = fd.Function(fd.FunctionSpace(mesh, "CG", 4)).interpolate(fd.sin(3 * x[0] + x[1]))
        measures = fd.dx, fd.dS, *(fd.ds(side) for side in (1, 4))
        return [fd.assemble((fd.avg(wave) if m is fd.dS else wave) * m) for m in measures]

    general, direct, _ = shuffled(dimension)
    assert integrals(direct) == pytest.approx(integrals(general), rel=1e-12)
