"""Gmsh's files: every shape of cell, partitions, and the process that reads them."""

import math
import os
import sys

import numpy as np
import pytest
from gmsh_meshes import SHEET_PILE, meshed, mixed_cells
from helpers import python, strip, write_msh
from hypothesis import given
from hypothesis import strategies as st

from forchheimer import InputError
from forchheimer.mesh.triangulation import facet_corners
from forchheimer.readers.meshes.mesh_file import read_mesh
from forchheimer.readers.meshes.simplices import split_cells


def sizes(corners):
    edges = corners[:, 1:] - corners[:, :1]
    return np.sqrt(np.linalg.det(edges @ edges.swapaxes(1, 2))) / math.factorial(edges.shape[1])


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "order"), [(2, 1), (2, 3), (3, 1), (3, 2)])
def test_mixed_cells_fill_the_domain_and_conform(tmp_path, dimension, order):
    meshed(tmp_path, mixed_cells(dimension, order) + "Mesh.MshFileVersion = 2.2;")
    if order == 1:
        rows = (tmp_path / "mesh.msh").read_text().split("$Elements")[1].splitlines()[2:-1]
        assert {int(row.split()[1]) for row in rows} >= {2, 3, *[4, 5, 6, 7] * (dimension == 3)}
    mesh = read_mesh(tmp_path / "mesh.msh", 1).mesh
    assert sizes(mesh.points[mesh.cells]).sum() == pytest.approx(2)
    # Facets that did not match would count as surface.
    surface = sizes(mesh.corners_of(np.flatnonzero(mesh.is_exterior))).sum()
    assert surface == pytest.approx(6 if dimension == 2 else 10)


@given(st.integers(0, 1000))
def test_hexahedra_conform_however_their_nodes_are_numbered(seed):
    number = np.random.default_rng(seed).permutation(27).reshape(3, 3, 3)
    points = np.empty((27, 3))
    points[number.ravel()] = list(np.ndindex(3, 3, 3))
    steps = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
    cubes = np.array([number[tuple((steps + origin).T)] for origin in np.ndindex(2, 2, 2)])
    cells, parents = split_cells(cubes, points, 3)
    assert np.bincount(parents, sizes(points[cells])) == pytest.approx(np.ones(8))
    facets = np.sort(facet_corners(cells).reshape(-1, 3))
    assert np.bincount(np.unique(facets, axis=0, return_counts=True)[1]).tolist() == [0, 48, 72]


@pytest.mark.parametrize("turn", range(4))
def test_a_concave_quadrilateral_is_cut_inside(turn):
    points = np.array([[0, 0], [1, 3], [0, 2], [-1, 3.0]])
    cells, _ = split_cells(np.roll(np.arange(4), turn)[None], points, 2)
    assert sizes(points[cells]).sum() == pytest.approx(2)


@pytest.mark.slow
@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("ghosts", [0, 1])
def test_a_partitioned_file_keeps_its_groups(tmp_path, version, ghosts):
    options = f"Mesh.MshFileVersion = {version}; Mesh.PartitionCreateGhostCells = {ghosts};"
    meshed(tmp_path, SHEET_PILE + options, partitions=3)
    mesh = read_mesh(tmp_path / "mesh.msh", 1).mesh
    lengths = {
        group.name: sizes(mesh.corners_of(np.isin(mesh.facet_markers, group.markers))).sum()
        for group in mesh.boundaries
    }
    assert lengths == pytest.approx({"upstream": 50, "downstream": 50, "pile": 5})
    assert [(g.number, g.name, g.markers) for g in mesh.regions] == [(7, "soil", mesh.cell_kinds)]


@pytest.fixture
def in_the_child(tmp_path, monkeypatch):
    """Reads a small mesh, with a module of the test's on the path of Gmsh's process."""

    def read(module, code):
        (tmp_path / f"{module}.py").write_text(code)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        write_msh(tmp_path / "m.msh", *strip())
        return read_mesh(tmp_path / "m.msh", 1).mesh

    return read


def test_address_space_reserved_at_the_start_does_not_refuse_a_mesh(in_the_child, monkeypatch):
    # As much as the libraries reserve on a machine with 48 CPUs. None of it is touched.
    code = "import mmap, os\nheld = mmap.mmap(-1, 8 * 2**30, mmap.MAP_PRIVATE, prot=0)\n"
    code += "os.environ['OPENBLAS_NUM_THREADS'] == '1' or os._exit(3)"
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "48")
    assert len(in_the_child("sitecustomize", code).cells) == 36


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the cap")
def test_the_cap_allows_what_it_says_and_no_more():
    code = """
import mmap
from forchheimer.readers.meshes.exporting import limit_growth
reserve = lambda size: mmap.mmap(-1, size, mmap.MAP_PRIVATE, prot=0)
held = reserve(2**33)
limit_growth(2**30)
print(len(reserve(2**29)))
reserve(2**31)
"""
    run = python("-c", code)
    assert (run.stdout, "Cannot allocate memory" in run.stderr) == (f"{2**29}\n", True)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("raise ModuleNotFoundError(name='gmsh')", "needs the Python package gmsh.*ARM Linux"),
        ("raise OSError('libGLU.so.1: cannot open')", r"cannot be loaded \(libGLU"),
    ],
)
def test_a_missing_gmsh_gets_a_sentence(in_the_child, code, message):
    with pytest.raises(InputError, match=message):
        in_the_child("gmsh", code)
