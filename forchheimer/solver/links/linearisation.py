"""The conductance C = 1 / (a + 2 b |q|) with which the links enter a linear system."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import length
from forchheimer.solver.links.link import DiscreteLink
from forchheimer.solver.links.network import joined

if TYPE_CHECKING:
    from forchheimer.solver.discretisation import Discretisation, Mobility

# A link with a = 0 has no resistance where it is at rest. In a matrix it gets at least this share
# of that of the cell beside it. That changes how fast a solution is found, and not the solution.
_LEAST_RESISTANCE = 1e-8


def conductance(link: DiscreteLink, flow: Array, mobilities: Array) -> Array:
    """`mobilities` has about the size of A'(u)⁻¹ in each of the mesh's cells."""
    entities = link.entities
    # Over a width h, a cell resists a flux by h A'(u), and a rate for each volume by h² A'(u).
    widths = entities.diameters() ** (2 if link.is_in_cells else 1)
    least = _LEAST_RESISTANCE * (widths / mobilities[entities.cells])[link.elements]
    return np.asarray(1 / np.fmax(link.derivative(flow), least))


def linearise_links(discrete: Discretisation, flows: Array, mobility: Mobility) -> Array:
    """Adds ∫ C Dp Dφ to the system that the medium has just assembled, and returns C."""
    if not (links := discrete.links):
        return flows
    mobilities = length(mobility(np.ones(discrete.force.shape))).max(axis=0)
    conductances = joined([conductance(*pair, mobilities) for pair in links.each(flows)])
    blocks = [link.mass_matrices(own) for link, own in links.each(conductances)]
    discrete.system.couple(links.couplings, blocks)
    return conductances
