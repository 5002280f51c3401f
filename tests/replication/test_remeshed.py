"""Adapted meshes do not follow round-off."""

import firedrake as fd
import numpy as np
import pytest

from forchheimer import Remesher
from replication.numerics.cases import unit_mesh
from replication.numerics.remeshed import jitter


@pytest.mark.slow
def test_round_off_leaves_the_mesh_and_a_jitter_changes_it():
    def points(share):
        mesh = unit_mesh(2, 20)
        parts = fd.Function(fd.FunctionSpace(mesh, "DG", 0))
        parts.dat.data[:] = jitter(0, share)(np.random.default_rng(1).lognormal(size=800))
        remesher = Remesher([(0, 0), (1, 0), (1, 1), (0, 1)])
        return remesher.adapted(parts, vertices=1000).coordinates.dat.data_ro

    assert np.array_equal(points(0), points(1e-12))
    assert not np.array_equal(points(0), points(1e-2))
