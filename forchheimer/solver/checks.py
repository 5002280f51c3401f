"""Refuses data with which a problem has no solution, and says where."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError, point_text
from forchheimer.fem.cells import holds_everywhere, total
from forchheimer.physics.drag import SampledLaw

if TYPE_CHECKING:
    from forchheimer.solver.discretisation import Discretisation


def require_coefficients(
    mesh: fd.MeshGeometry, law: SampledLaw | None, force: Array, place: Callable[[Array], str]
) -> None:
    """`place` names the cell in which a value is largest. A user's own law is not checked."""
    is_force_finite = np.asarray(np.isfinite(force).all(axis=0)), "the force must be finite"
    for holds, message in (*(law.requirements() if law else ()), is_force_finite):
        if not holds_everywhere(mesh, holds):
            raise InputError(
                f"{message}, and is not near {place(np.where(holds.all(axis=0), 0.0, 1.0))}"
            )


def require_balance(discrete: Discretisation, speed: float, unseen: float) -> None:
    """Without a given pressure, what enters a piece of the mesh must leave it.

    An excess is forgiven if it is round-off, beside the load or beside a flow at this `speed`, or
    if it is quadrature error. `unseen` bounds the part of the load that no rule has sampled.
    """
    pieces, dimension = discrete.pieces, discrete.problem.dimension
    finer = discrete.assemble_load(2 * discrete.problem.quadrature_degree + 2)
    rates, volumes = discrete.links.rates, pieces.sums(discrete.node_volumes)
    excess, magnitude = pieces.sums(finer, rates), pieces.sums(np.abs(finer), np.abs(rates))
    round_off = 1e-9 * magnitude + 1e-12 * speed * volumes ** (1 - 1 / dimension)
    quadrature_error = 2 * pieces.sums(np.abs(finer - discrete.load))
    unseen = min(unseen, 1e-2 * total(discrete.mesh, np.abs(finer)))
    is_unbalanced = np.abs(excess) > round_off + quadrature_error + unseen
    for piece in np.flatnonzero(pieces.floating & is_unbalanced):
        where = "the domain"
        if pieces.count > 1:
            moments = (discrete.node_volumes * discrete.coordinate(x) for x in np.eye(dimension))
            centre = [pieces.sums(moment)[piece] / volumes[piece] for moment in moments]
            where = f"the piece of the mesh around {point_text(centre)}"
        if len(rates):
            ratio = (magnitude[piece] + excess[piece]) / max(
                magnitude[piece] - excess[piece], 1e-300
            )
            leaves = (
                f"{ratio:.6g} times as much leaves as enters" if ratio < 1e15 else "none enters"
            )
            raise InputError(
                f"the given rates do not balance in {where}: {leaves}. Balance them, or give a well"
                " or a boundary a pressure"
            )
        raise InputError(
            f"the fluxes and the source do not balance in {where}: outflow exceeds the source"
            f" by {excess[piece]:.6g}. Balance them, or fix a pressure on one of its boundaries"
        )
