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
