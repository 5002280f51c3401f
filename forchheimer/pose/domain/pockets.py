"""Pieces of the mesh that no given pressure reaches."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.arrays.graphs import components
from forchheimer.case.changes import Change, Revision
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.enclosures import vanish
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.parsing import Value
from forchheimer.errors import InputError, counted, point_text
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.domain.axis import axes_of
from forchheimer.pose.domain.observations import screen_markers
from forchheimer.pose.geometry import boundary_markers, group_named, leaky_markers
from forchheimer.pose.ranges import sample


def without_pockets(mesh: MarkedMesh, settings: CaseFile) -> Revision[MarkedMesh]:
    """Leaves out the pieces that fluid cannot both enter and leave, if there are others."""
    pieces, centres = _pieces(mesh, settings), mesh.centres
    source, recharge = settings.source.rate.value, settings.source.recharge.value
    rates = sample(source, centres, mesh)
    rates = rates + sample(recharge, centres, mesh) / (settings.mesh.thickness or 1)
    gains, loses = _any_of(pieces, rates > 0), _any_of(pieces, rates < 0)
    is_open, driven = np.zeros_like(gains), []
    acts = [_may_act(value, mesh.cells, centres, mesh) for value in (source, recharge)]
    is_fed = _any_of(pieces, acts[0] | acts[1])
    for axis in axes_of(settings.well, mesh).values():
        is_open[pieces[axis.open_cells]] = True
    for leakage in settings.leakage.values():
        is_open[pieces[mesh.cells_with(leaky_markers(leakage.region, mesh))]] = True
    for name, section in settings.boundary.items():
        facets = mesh.facets_with(boundary_markers(name, mesh))
        touched = pieces[mesh.sides_of(facets)[0]]
        if section.flux is None or section.seepage:
            is_open[touched] |= not section.is_screen
        else:
            middles = mesh.corners_of(facets).mean(axis=1)
            fluxes = sample(section.flux.value, middles, mesh)
            gains[touched[fluxes < 0]] = loses[touched[fluxes > 0]] = True
            driven.append(touched[fluxes != 0])
            is_fed[touched[_may_act(section.flux.value, mesh.nodes_of(facets), middles, mesh)]] = (
                True
            )
    for name, region in settings.source.regions.items():
        if region.at is None and (group := group_named(name, mesh.regions)):
            is_fed[pieces[mesh.cells_with(group.markers)]] = True
    is_open |= gains & loses
    # A flux or a source that has no way out at all is a mistake, which the solver will name.
    for touched in (*driven, pieces[rates != 0]):
        is_open[touched] |= not is_open[touched].any()
    if is_open.all() or not is_open.any():
        return Revision(mesh)
    if (is_trapped := (is_fed & ~is_open)[pieces]).any():
        raise InputError(
            "a flux or a source acts on the sealed pocket at"
            f" {point_text(centres[is_trapped.argmax()])}, so there is no steady state. Give the"
            " pocket a pressure or a well, make its permeability 0, or make the source 0 there"
        )
    sealed, pockets = ~is_open[pieces], np.count_nonzero(~is_open)
    text = (
        f"{counted(pockets, 'sealed pocket')}, of {counted(sealed.sum(), 'cell')},"
        f" {'is' if pockets == 1 else 'are'} left out."
        f" One such cell is at {point_text(centres[sealed.argmax()])}"
    )
    return Revision(mesh.keeping(~sealed), [Change("exact", text)], [f"{text}."])


def _may_act(value: Value, nodes: Indices, centres: Array, mesh: MarkedMesh) -> Mask:
    """Whether a source or a flux may be other than zero on each of some cells or facets."""
    if isinstance(value, Expression):
        return ~vanish([value], mesh.points[nodes]).always
    return np.asarray(sample(value, centres, mesh) != 0)


def _pieces(mesh: MarkedMesh, settings: CaseFile) -> Indices:
    """For each cell, the piece that it lies in. Screens join pieces, and so do wells."""
    pieces = mesh.pieces(screen_markers(settings, mesh))
    if not pieces.any():
        return pieces
    for axis in axes_of(settings.well, mesh).values():
        pieces = components(pieces.max() + 1, np.unique(pieces[axis.open_cells])[None])[pieces]
    return pieces


def describe_pieces(mesh: MarkedMesh, settings: CaseFile) -> list[str]:
    pieces = _pieces(mesh, settings)
    if not pieces.any():
        return []
    smallest = mesh.points[mesh.cells[pieces == np.bincount(pieces).argmin()]].mean(axis=(0, 1))
    return [
        f"The mesh is in {pieces.max() + 1:,} pieces, which exchange no fluid. The smallest is"
        f" around {point_text(smallest)}."
    ]


def _any_of(pieces: Indices, holds: Mask) -> Mask:
    return np.bincount(pieces, holds) > 0
