"""Has Gmsh cut some shapes by each other and mesh them, and saves that as if it were a file's mesh.

The source is JSON, with the cells' `size` and the `shapes`. Each has a `name`, a `role` of
"outline", "hole" or "inside", `polygons` as lists of closed rings, `lines` and `circles`. It
becomes a group of cells if it has an area, and one of facets if it `has_facets`.
"""

from __future__ import annotations

import json
from itertools import pairwise
from pathlib import Path
from typing import Any

from forchheimer.errors import InputError
from forchheimer.readers.meshes.exporting import Export, run
from forchheimer.readers.meshes.gmsh_export import exported, gmsh, start

_SIDES_OF_A_CIRCLE = 24


def mesh(source: str) -> Export:
    job, model = json.loads(Path(source).read_text()), gmsh.model
    shapes = job["shapes"]
    drawn = [_drawn(shape) for shape in shapes]
    every = [x for own in drawn for x in own]
    pieces = iter(model.occ.fragment(every, [])[1] if len(every) > 1 else [every])
    children = [{x for _ in own for x in next(pieces)} for own in drawn]
    model.occ.synchronize()

    def surfaces(role: str) -> set[Any]:
        chosen = (own for own, x in zip(children, shapes, strict=True) if x["role"] == role)
        return {x for own in chosen for x in own if x[0] == 2}

    if not (kept := surfaces("outline") - surfaces("hole")):
        raise InputError("the holes leave nothing of the outline")
    rims = [_curves([x for x in own if x[0] == 2], combined=True) for own in children]
    model.removeEntities(sorted(set(model.getEntities(2)) - kept))
    edges = _curves(sorted(kept), combined=False)
    edges |= {x for surface in kept for x in model.mesh.getEmbedded(*surface)}
    for number, (shape, own, rim) in enumerate(zip(shapes, children, rims, strict=True), 1):
        for dimension, chosen in ((2, own & kept), (1, (own | rim) & edges)):
            if shape["name"] and chosen and (dimension == 2 or shape["has_facets"]):
                tags = sorted(tag for d, tag in chosen if d == dimension)
                model.addPhysicalGroup(dimension, tags, number, shape["name"])
    gmsh.option.setNumber("Mesh.MeshSizeMax", job["size"])
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", _SIDES_OF_A_CIRCLE)
    gmsh.option.setNumber("Mesh.ElementOrder", 2 if any(x["circles"] for x in shapes) else 1)
    model.mesh.generate(2)
    if not all(len(model.mesh.getElementTypes(*surface)) for surface in kept):
        raise InputError("Gmsh could not mesh every part: look for shapes that almost touch")
    return exported(tags_are_groups=False)


def _drawn(shape: dict[str, Any]) -> list[tuple[int, int]]:
    """The dimension and the tag of each surface and curve that it adds to the model."""
    occ = gmsh.model.occ

    def sides(points: list[list[float]]) -> list[int]:
        is_closed = points[0] == points[-1]
        tags = [occ.addPoint(x, y, 0) for x, y in points[: len(points) - is_closed]]
        return [occ.addLine(*ends) for ends in pairwise(tags + tags[:is_closed])]

    loops = ([occ.addCurveLoop(sides(ring)) for ring in rings] for rings in shape["polygons"])
    areas = [occ.addPlaneSurface(own) for own in loops]
    areas += [occ.addDisk(x, y, 0, radius, radius) for x, y, radius in shape["circles"]]
    return [*((2, x) for x in areas), *((1, x) for line in shape["lines"] for x in sides(line))]


def _curves(surfaces: list[Any], *, combined: bool) -> set[Any]:
    """Those around the surfaces. If they are `combined`, those between them are left out."""
    return {(d, abs(x)) for d, x in gmsh.model.getBoundary(surfaces, combined, oriented=False)}


if __name__ == "__main__":
    start()
    run(mesh, "Gmsh cannot mesh the shapes ({}): look for some that almost touch")
