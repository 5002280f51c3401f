"""Saves the arrays and groups of a mesh that meshio reads, such as an XDMF or an Abaqus file."""

from __future__ import annotations

import os
import sys

from forchheimer.readers.libraries import library
from forchheimer.readers.meshes.cell_blocks import from_cell_blocks
from forchheimer.readers.meshes.exporting import Export, run


def read(source: str) -> Export:
    meshio = library("meshio")
    # meshio looks in the working folder for the files that a mesh names.
    os.chdir(os.path.dirname(source))
    try:
        mesh = meshio.read(source)
    except SystemExit:  # this is how meshio reports a file that is not of its suffix's format
        raise ValueError("it is damaged, or its suffix is wrong") from None
    except KeyError as error:
        if source.lower().endswith((".xdmf", ".xmf")) and not isinstance(error.args[0], str):
            sys.exit(
                "meshio does not know a type of its elements, such as point elements among others:"
                " save it without them, or as a .vtu file"
            )
        raise
    return from_cell_blocks(mesh)


if __name__ == "__main__":
    run(read, "meshio cannot read it ({}): check it, or save it as a Gmsh .msh file")
