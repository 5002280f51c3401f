"""Mesh files against Gmsh's own API, and in the formats that meshio writes."""

import json
import os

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


@pytest.mark.parametrize("name", ["m.vtu", "m.vtk", "m.inp", "m.docx"])
def test_a_file_that_is_no_mesh_gets_a_sentence(tmp_path, name):
    (tmp_path / name).write_text("Not a mesh.\n")
    with pytest.raises(InputError, match=r"(VTK|meshio) cannot read it|no triangles"):
        read_mesh(tmp_path / name, 1)


# A 4 by 2 rectangle, which VTK itself writes in the pieces that it makes of it.
WRITE_PIECES = """
import sys
from vtkmodules import vtkFiltersCore as core, vtkIOParallelXML as parallel, vtkIOXML as xml
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
from vtkmodules.vtkFiltersSources import vtkPlaneSource
plane = vtkPlaneSource(origin=(0, 0, 0), point1=(4, 0, 0), point2=(0, 2, 0))
plane.SetResolution(4, 4)
whole, piece = core.vtkAppendFilter(), vtkExtractUnstructuredGridPiece()
whole.SetInputConnection(plane.GetOutputPort()); piece.SetInputConnection(whole.GetOutputPort())
name, ghosts = sys.argv[1:]
writer = xml.vtkXMLUnstructuredGridWriter()
if name == "m.pvtu":
    writer = parallel.vtkXMLPUnstructuredGridWriter(end_piece=2)
writer.SetFileName(name); writer.SetNumberOfPieces(3); writer.SetGhostLevel(int(ghosts))
writer.SetInputConnection(piece.GetOutputPort()); writer.Write()
"""


@pytest.mark.parametrize(("name", "ghosts"), [("m.vtu", 0), ("m.vtu", 1), ("m.pvtu", 1)])
def test_the_pieces_of_a_vtk_file_are_joined(tmp_path, name, ghosts):
    python("-c", WRITE_PIECES, name, ghosts, cwd=tmp_path, check=True)
    assert (tmp_path / name).read_bytes().count(b"<Piece ") == 3
    mesh = read_mesh(tmp_path / name, 1).mesh
    assert size(mesh.points[mesh.cells]) == pytest.approx(8)
    assert size(mesh.corners_of(np.flatnonzero(mesh.is_exterior))) == pytest.approx(12)


def test_a_slit_stays_open_and_a_short_file_is_refused(tmp_path):
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]]
    meshio.Mesh(points, [("triangle", [[0, 1, 2], [3, 4, 5]])]).write(path := tmp_path / "m.vtu")
    assert len(read_mesh(path, 1).mesh.points) == 6
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match=r"VTK cannot read it \(.*XML"):
        read_mesh(path, 1)


def test_vtks_structured_points(tmp_path):
    (tmp_path / "m.vtk").write_text(
        "# vtk DataFile Version 3.0\nBed\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 2\n"
        "ORIGIN 0 0 0\nSPACING 1 2 3\nCELL_DATA 2\nSCALARS k float\nLOOKUP_TABLE default\n1 2\n"
        "SCALARS zone int\nLOOKUP_TABLE default\n4 5\n"
    )
    assert group_sizes(read_mesh(tmp_path / "m.vtk", 1).mesh) == pytest.approx({"4": 6, "5": 6})


def test_xdmf_with_its_arrays_beside_it(tmp_path):
    strip_for_meshio().write(tmp_path / "m.xdmf", data_format="Binary")
    path = tmp_path / "m.xdmf"
    path.write_text(path.read_text().replace(f"{tmp_path}/", ""))
    assert len(read_mesh(path, 1).mesh.cells) == 36


def test_xdmf_that_meshio_cannot_read_back(tmp_path):
    mesh = strip_for_meshio()
    with meshio.xdmf.TimeSeriesWriter(tmp_path / "m.xdmf", data_format="XML") as writer:
        writer.write_points_cells(mesh.points, mesh.cells[:1])
        writer.write_data(0.0, point_data={"p": mesh.points[:, 0]})
    with pytest.raises(InputError, match="it is a time series"):
        read_mesh(tmp_path / "m.xdmf", 1)
    meshio.Mesh(mesh.points, [*mesh.cells, ("vertex", [[0]])]).write(tmp_path / "m.xdmf")
    with pytest.raises(InputError, match="point elements"):
        read_mesh(tmp_path / "m.xdmf", 1)


@pytest.mark.parametrize(("name", "module"), [("m.exo", "netCDF4"), ("m.vtu", "vtkmodules")])
def test_a_missing_library_is_named(tmp_path, monkeypatch, name, module):
    (tmp_path / f"{module}.py").write_text(f"raise ImportError('broken', name={module!r})")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    (tmp_path / name).write_text("A mesh")
    with pytest.raises(InputError, match=f"needs the Python package {module[:3]}.*not at fault"):
        read_mesh(tmp_path / name, 1)


NODES = "*Node\n1, 0., 0.\n2, 1., 0.\n3, 1., 1.\n4, 0., 1.\n"
ELEMENTS = "*Element, type=CPS3\n1, 1, 2, 3\n2, 1, 3, 4\n"
PART = f"*Part, name=Bed\n{NODES}{ELEMENTS}*Elset, elset=A\n1,\n*End Part\n"
INSTANCE = "*Instance, name=Bed-1, part=Bed\n{}*End Instance\n"


def test_an_abaqus_part_that_is_used_as_it_is(tmp_path):
    sets = "*Elset, elset=A, instance=Bed-1, generate\n1, 2, 1\n** Output\n*Node Output\nU,\n"
    (tmp_path / "m.inp").write_text(PART + INSTANCE.format("0., 0., 0.\n") + sets, newline="\r\n")
    assert group_sizes(read_mesh(tmp_path / "m.inp", 1).mesh) == pytest.approx({"A": 1})


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            INSTANCE.format("0., 0., 0.\n0., 0., 0., 0., 0., 1., 90.\n"),
            "instance is moved or turned",
        ),
        (INSTANCE.format("** moved\n  -0.5, 0., 0.\n"), "instance is moved or turned"),
        (2 * INSTANCE.format(""), "several instances"),
        ("*ELSET, ELSET=a\n2\n", "its set A is given 2 times"),
        ("*Elset, elset=B\nA\n", "made of other sets"),
        ("*Element, type=CPS3, elset=B\n3, 1, 2, 4\n", "only some of its"),
        (NODES, "nodes in several places"),
        ("*Ngen\n1, 4\n", "generates, copies or maps"),
    ],
)
def test_an_abaqus_file_that_meshio_would_misread(tmp_path, more, message):
    (tmp_path / "m.inp").write_text(PART + more)
    with pytest.raises(InputError, match=message):
        read_mesh(tmp_path / "m.inp", 1)
