"""Mesh files against Gmsh's own API, and in the formats that meshio writes."""

import json

import meshio
import numpy as np
import pytest
from helpers import python, size, strip, write_msh

from forchheimer import InputError
from forchheimer.readers.meshes.mesh_file import read_mesh

pytestmark = pytest.mark.slow

# Writes a random mesh for each seed, and prints the size that Gmsh gives each of its groups.
GENERATE = """
import json, random, sys, gmsh
gmsh.initialize(); gmsh.option.setNumber("General.Terminal", 0)
model, everything = gmsh.model, []
for seed in range(int(sys.argv[1])):
    random.seed(seed); gmsh.clear()
    dimension = 2 + seed % 2
    for k in range(3):
        size = (1, random.uniform(0.5, 2), 1)
        (model.occ.addRectangle if dimension == 2 else model.occ.addBox)(k, 0, 0, *size[:dimension])
    model.occ.removeAllDuplicates(); model.occ.synchronize()
    sizes = {}
    for number, d in enumerate([dimension] * 2 + [dimension - 1] * 3, 1):
        tags = [tag for _, tag in model.getEntities(d)]
        tags = tags if number == 1 else random.sample(tags, 2)
        model.addPhysicalGroup(d, [random.choice([-1, 1]) * t for t in tags], number, f"g{number}")
        sizes[f"g{number}"] = sum(model.occ.getMass(d, tag) for tag in tags)
    options = {"MshFileVersion": [2.2, 4.1, 4.1], "Binary": [0, 1], "ElementOrder": [1, 2]}
    options |= {"MeshSizeMin": [0.7], "RecombineAll": [0, seed % 2 == 0]}
    for name, values in options.items():
        gmsh.option.setNumber("Mesh." + name, random.choice(values))
    model.mesh.generate(dimension); gmsh.write(f"{seed}.msh")
    everything.append(sizes)
print(json.dumps(everything))
"""


def group_sizes(mesh):
    cells, facets = mesh.cell_markers, mesh.facet_markers
    regions = {g.label: mesh.points[mesh.cells[np.isin(cells, g.markers)]] for g in mesh.regions}
    boundaries = {g.label: mesh.corners_of(np.isin(facets, g.markers)) for g in mesh.boundaries}
    return {label: size(corners) for label, corners in (regions | boundaries).items()}


def test_each_group_has_the_size_that_gmsh_gives_it(tmp_path):
    sizes = json.loads(python("-c", GENERATE, 12, cwd=tmp_path, check=True).stdout)
    for seed, expected in enumerate(sizes):
        assert group_sizes(read_mesh(tmp_path / f"{seed}.msh", 1).mesh) == pytest.approx(expected)


@pytest.mark.parametrize(("axes", "plane"), [([0, 2, 1], "x-z"), ([2, 0, 1], "y-z")])
def test_a_mesh_in_an_upright_plane(tmp_path, axes, plane):
    points, elements = strip()
    write_msh(tmp_path / "m.msh", (points + np.array([0, 0, 5]))[:, axes], elements)
    file = read_mesh(tmp_path / "m.msh", 1)
    assert file.mesh.bounds.tolist() == [[0, 0], [2, 1]]
    assert f"in the {plane} plane" in file.warnings[0]


def strip_for_meshio(**more):
    points, elements = strip()
    blocks = [[x for x in elements if len(x[1]) == count] for count in (3, 2)]
    cells = [
        (kind, [x for _, x in some])
        for kind, some in zip(("triangle", "line"), blocks, strict=True)
    ]
    tags = [np.array([tag for tag, _ in some]) for some in blocks]
    return meshio.Mesh(points, cells, **{key: make(tags) for key, make in more.items()})


@pytest.mark.parametrize("suffix", ["vtu", "vtk", "xdmf", "mesh"])
def test_numbered_groups_through_meshio(tmp_path, suffix):
    strip_for_meshio(cell_data=lambda tags: {"zone": tags}).write(tmp_path / f"m.{suffix}")
    sizes = group_sizes(read_mesh(tmp_path / f"m.{suffix}", 2).mesh)
    assert sizes == pytest.approx({"1": 4, "2": 4, "11": 2, "12": 2})


def test_named_sets_through_meshio(tmp_path):
    def sets(tags):
        return {name: [np.flatnonzero(x == tag) for x in tags] for name, tag in named.items()}

    named = {"clay": 2, "inlet": 11}
    strip_for_meshio(cell_sets=sets).write(tmp_path / "m.inp")
    assert group_sizes(read_mesh(tmp_path / "m.inp", 1).mesh) == pytest.approx(
        dict.fromkeys(named, 1)
    )


def test_of_several_unknown_arrays_none_is_taken_for_the_groups(tmp_path):
    strip_for_meshio(cell_data=lambda tags: {"a": tags, "b": tags}).write(tmp_path / "m.vtu")
    file = read_mesh(tmp_path / "m.vtu", 1)
    assert not file.mesh.regions and "several arrays" in file.warnings[0]


def test_a_second_order_cell_through_meshio(tmp_path):
    points = [[0, 0], [1, 0], [0, 1], [0.5, 0], [0.6, 0.6], [0, 0.5]]
    meshio.Mesh(np.pad(points, ((0, 0), (0, 1))), [("triangle6", [range(6)])]).write(
        tmp_path / "m.vtu"
    )
    assert read_mesh(tmp_path / "m.vtu", 1).bulges[0] == pytest.approx(
        np.outer([0, 0, 1], [0.1, 0.1])
    )


@pytest.mark.parametrize("name", ["m.vtu", "m.inp", "m.docx"])
def test_a_file_that_is_no_mesh_gets_a_sentence(tmp_path, name):
    (tmp_path / name).write_text("Not a mesh.\n")
    with pytest.raises(InputError, match=r"meshio cannot read it|no triangles"):
        read_mesh(tmp_path / name, 1)
