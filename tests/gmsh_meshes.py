"""Meshes written by Gmsh itself."""

from helpers import python

_BLOCKS = """
SetFactory("OpenCASCADE");
{shape}(1) = {{0, 0, 0, 1, 1{depth}}};
{shape}(2) = {{1, 0, 0, 1, 1{depth}}};
BooleanFragments {{ {cell}{{1, 2}}; Delete; }} {{}}
left() = {facet} In BoundingBox {{-0.1, -1, -1, 0.1, 2, 2}};
right() = {facet} In BoundingBox {{1.9, -1, -1, 2.1, 2, 2}};
Physical {facet}("ends") = {{left(), right()}};
Physical {facet}("left") = {{left()}};
Physical {facet}("right") = {{right()}};
Physical {cell}("all") = {{1, 2}};
Physical {cell}("second") = {{2}};
MeshSize{{:}} = 0.6;
"""
_WRITE = """
import sys, gmsh
gmsh.initialize()
gmsh.open("blocks.geo")
gmsh.model.mesh.generate(int(sys.argv[1]))
for version in (2.2, 4.1):
    for binary in (0, 1):
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(f"blocks-{version}-{binary}.msh")
"""
_MESH = """
import sys, gmsh
gmsh.initialize()
gmsh.open("mesh.geo")
gmsh.model.mesh.generate(3)
if partitions := int(sys.argv[1]):
    gmsh.model.mesh.partition(partitions)
gmsh.write("mesh.msh")
"""

SHEET_PILE = """
Point(1) = {-50, 0, 0, 3}; Point(2) = {50, 0, 0, 3}; Point(3) = {50, 10, 0, 3};
Point(4) = {0, 10, 0, 0.3}; Point(5) = {-50, 10, 0, 3}; Point(6) = {0, 5, 0, 0.005};
For k In {1:5}
  Line(k) = {k, k % 5 + 1};
EndFor
Line(6) = {4, 6};
Curve Loop(1) = {1:5}; Plane Surface(1) = {1}; Curve{6} In Surface{1};
Physical Surface("soil", 7) = {1};
Physical Curve("upstream", 3) = {4}; Physical Curve("downstream", 4) = {3};
Physical Curve("pile", 5) = {6};
"""


def meshed(folder, script, partitions=0):
    """The [mesh] section for a script of Gmsh's."""
    (folder / "mesh.geo").write_text(script + "\n")
    python("-c", _MESH, partitions, cwd=folder, check=True)
    return {"file": str(folder / "mesh.msh")}


def mixed_cells(dimension, order=1):
    """A script for a block 2 long and 1 across, with every shape of cell and no groups."""
    script = f"""
    SetFactory("OpenCASCADE"); Mesh.ElementOrder = {order}; Mesh.MeshSizeMax = 0.4;
    Rectangle(1) = {{0, 0, 0, 1, 1}}; Rectangle(2) = {{1, 0, 0, 1, 1}}; Coherence;
    Recombine Surface{{1}};
    """
    solid = """
    Extrude {0, 0, 0.5} { Surface{1, 2}; Layers{2}; Recombine; }
    Extrude {0, 0, 0.5} { Surface{Surface In BoundingBox{-1, -1, 0.4, 3, 2, 0.6}}; }
    """
    return script + solid * (dimension == 3)


def two_blocks(folder, dimension):
    """Two unit blocks in a row, in formats 2.2 and 4.1, as text and as binary."""
    words = (
        ("Rectangle", "", "Surface", "Curve")
        if dimension == 2
        else ("Box", ", 1", "Volume", "Surface")
    )
    script = _BLOCKS.format(**dict(zip(("shape", "depth", "cell", "facet"), words, strict=True)))
    (folder / "blocks.geo").write_text(script)
    python("-c", _WRITE, dimension, cwd=folder, check=True)
    paths = sorted(folder.glob("blocks-*.msh"))
    assert len(paths) == 4
    return paths
