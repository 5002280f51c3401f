"""Pieces of the mesh that no given pressure reaches."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Indices, Mask
from forchheimer.case.geometry import find_group
from forchheimer.case.ranges import sample
from forchheimer.case.schema import CaseFile
from forchheimer.errors import point_text
from forchheimer.mesh.triangulation import Triangulation


def without_pockets(mesh: Triangulation, settings: CaseFile) -> tuple[Triangulation, list[str]]:
    """Leaves out the pieces that fluid cannot both enter and leave, if there are others."""
    pieces, centres = mesh.pieces(), mesh.points[mesh.cells].mean(axis=1)
    rates = sample(settings.source.rate.value, centres, mesh)
    gains, loses = _any_of(pieces, rates > 0), _any_of(pieces, rates < 0)
    is_open, driven = np.zeros_like(gains), []
    for name, section in settings.boundary.items():
        markers = find_group(name, mesh.boundaries, "boundary").markers
        facets = np.flatnonzero(np.isin(mesh.facet_markers, markers))
        touched = pieces[mesh.sides_of(facets)[0]]
        if section.flux is None:
            is_open[touched] = True
        else:
            fluxes = sample(section.flux.value, mesh.corners_of(facets).mean(axis=1), mesh)
            gains[touched[fluxes < 0]] = loses[touched[fluxes > 0]] = True
            driven.append(touched[fluxes != 0])
    is_open |= gains & loses
    # A flux or a source that has no way out at all is a mistake, which the solver will name.
    for touched in (*driven, pieces[rates != 0]):
        is_open[touched] |= not is_open[touched].any()
    if is_open.all() or not is_open.any():
        return mesh, []
    sealed = ~is_open[pieces]
    lost = ", with the flux or source on them" if ((gains | loses) & ~is_open).any() else ""
    return mesh.keeping(~sealed), [
        f"{np.count_nonzero(~is_open):,} sealed pocket(s), of {sealed.sum():,} cells, are left"
        f" out{lost}. One is at {point_text(centres[sealed.argmax()])}."
    ]


def describe_pieces(mesh: Triangulation) -> list[str]:
    pieces = mesh.pieces()
    if not pieces.any():
        return []
    smallest = mesh.points[mesh.cells[pieces == np.bincount(pieces).argmin()]].mean(axis=(0, 1))
    return [
        f"The mesh is in {pieces.max() + 1:,} pieces, which exchange no fluid. The smallest is"
        f" around {point_text(smallest)}."
    ]


def _any_of(pieces: Indices, holds: Mask) -> Mask:
    return np.bincount(pieces, holds) > 0
