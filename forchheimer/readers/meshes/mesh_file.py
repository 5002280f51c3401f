"""Reads a mesh file, with the library that knows its format."""

from __future__ import annotations

import json
import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from forchheimer.arrays import Array
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.meshes.elements import MeshFile, from_elements
from forchheimer.readers.meshes.exporting import Export
from forchheimer.readers.meshes.pitfalls import refuse_pitfalls
from forchheimer.readers.text import decode, read_bytes

#: Calls `read_mesh` or `meshed_shapes` with the arguments that follow it.
Call = Callable[..., MeshFile]

_VTK = (".vtu", ".pvtu", ".vtk", ".vtp")
# Gmsh and NumPy each bundle a BLAS, and together they reserve 180 MB for each thread.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def read_mesh(path: Path, scale: float) -> MeshFile:
    """`scale` takes the file's lengths to metres."""
    data = read_bytes(path, limits.DATA_FILE_BYTES)
    with about(str(path)), tempfile.TemporaryDirectory() as folder:
        if for_gmsh := _as_gmsh_reads_it(data):
            # The copy keeps Gmsh from running a .opt script that lies beside the original.
            (source := Path(folder, "mesh.msh")).write_bytes(for_gmsh)
            return from_elements(_exported("gmsh_export", source, folder), scale)
        if path.suffix.lower() in (".msh", ".geo", ""):
            raise InputError("it is not a Gmsh mesh: save one as .msh, in format 2.2 or 4.1")
        refuse_pitfalls(data, path.suffix.lower())
        exporter = "vtk_export" if path.suffix.lower() in _VTK else "meshio_export"
        return from_elements(_exported(exporter, path.absolute(), folder), scale)


def meshed_shapes(job: Mapping[str, Any], origin: Array, scale: float) -> MeshFile:
    """The mesh that gmsh_shapes.py makes. Its points x lie at `origin` + `scale` x, in metres."""
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "shapes.json")).write_text(json.dumps(job))
        file = from_elements(_exported("gmsh_shapes", source, folder), scale)
    moved = replace(file.mesh, points=file.mesh.points + origin, bounds=file.mesh.bounds + origin)
    return replace(file, mesh=moved)


def remembering() -> Call:
    """For the runs of a table, which mostly have the same mesh. It keeps the last one."""
    last: dict[bytes, MeshFile] = {}

    def call(function: Call, *arguments: Any) -> MeshFile:
        if (key := pickle.dumps(arguments)) not in last:
            last.clear()
            last[key] = function(*arguments)
        return last[key]

    return call


def _as_gmsh_reads_it(data: bytes) -> bytes | None:
    """The data to give Gmsh, or None if it is no Gmsh mesh: Gmsh would run that as a script."""
    if re.match(rb"\$MeshFormat\s+[24]\S*\s+1\s", data):
        return data
    if b"$MeshFormat" not in data[:1_000_000].replace(b"\0", b""):
        return None
    text = re.sub(r"\A\s*\$Comments\b.*?\$EndComments", "", decode(data), flags=re.DOTALL)
    return (text.strip() + "\n").encode() if re.match(r"\s*\$MeshFormat\s+[24]", text) else None


def _exported(exporter: str, source: Path, folder: str) -> Export:
    """Runs an exporter in a process of its own. `folder` is private to this run."""
    target = Path(folder, "export")
    arguments = map(str, (source, target, limits.MESH_CELLS))
    command = [sys.executable, "-P", "-m", f"{__package__}.{exporter}", *arguments]
    # The child must find this package, however this process came to it.
    paths = filter(None, (os.environ.get("PYTHONPATH"), str(Path(__file__).parents[3])))
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(paths)}
    run = subprocess.run(command, capture_output=True, errors="replace", env=environment)
    if run.returncode == 1 and run.stderr.strip():
        raise InputError(run.stderr.strip().splitlines()[-1])
    if run.returncode != 0:
        raise InputError("it is damaged, and cannot be read: save it again")
    return cast(Export, pickle.loads(target.read_bytes()))
