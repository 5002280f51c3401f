"""Shows a case's first mesh and its named groups. It needs no Firedrake."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from forchheimer.errors import counted, point_text
from forchheimer.output.folder import Folder
from forchheimer.output.plots.groups import groups_figure
from forchheimer.output.plots.markers import Marker
from forchheimer.output.terminal import table_lines, warning_lines
from forchheimer.pose.geometry import as_mesh
from forchheimer.pose.groups import strokes_of
from forchheimer.pose.load import Case
from forchheimer.version import __version__


def write_preview(case: Case, path: Path) -> str:
    """Writes groups.json and groups.png, and returns the text to print."""
    mesh, strokes = as_mesh(case.geometry), strokes_of(case)
    unit, scale = case.units.get("length", ("m", 1.0))
    boxes = [np.array([x.facets.min(axis=(0, 1)), x.facets.max(axis=(0, 1))]) for x in strokes]
    groups = [
        {"name": x.name, "kind": x.kind, "bounds": y.tolist()}
        for x, y in zip(strokes, boxes, strict=True)
    ]
    # Markers also set the cells of wells apart, so the colours go by the regions that each is in.
    regions = [
        [x in group.markers for group in mesh.regions] for x in range(mesh.cell_markers.max() + 1)
    ]
    figure = groups_figure(
        mesh.points[mesh.cells] / scale,
        np.unique(regions, axis=0, return_inverse=True)[1][mesh.cell_markers],
        [replace(x, facets=x.facets / scale, anchors=x.anchors / scale) for x in strokes],
        [replace(x, points=x.points / scale) for x in _markers(case)],
        unit,
    )
    with Folder(path, "groups.json", [], ["groups.png"], plots=True) as folder:
        folder.require_writable()
        figure.savefig(folder.stage() / "groups.png", dpi=150, bbox_inches="tight")
        folder.replace({"forchheimer_version": __version__, "groups": groups})
    # The mesher's round-off would show where a coordinate is zero.
    boxes = [x * (np.abs(x) > 1e-12 * np.abs(mesh.bounds).max()) + 0.0 for x in boxes]
    rows = [
        (x.name, x.kind, "from {} to {} {}".format(*map(point_text, box / scale), unit))
        for x, box in zip(strokes, boxes, strict=True)
    ]
    vertices = counted(case.cells.vertex_count, "node")
    closing = f"The first mesh has {vertices}. Its picture is {path / 'groups.png'}."
    return "\n".join([*table_lines(rows), "", closing, *warning_lines(list(case.warnings))])


def _markers(case: Case) -> Iterator[Marker]:
    for name, well in case.wells.items():
        yield Marker(name, "o", np.unique(well.axis.ends, axis=0))
    for name, section in case.settings.observation.items():
        if section.at:
            yield Marker(name, "^", np.array([section.at]))
