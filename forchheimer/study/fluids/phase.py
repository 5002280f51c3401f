"""Whether the fluid stays of one phase."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.case.changes import Change
from forchheimer.case.fluid import Fluid
from forchheimer.case.properties.gas import Limit
from forchheimer.certify.quantities import Quantity
from forchheimer.errors import OutOfRangeError
from forchheimer.fem.cells import largest, smallest
from forchheimer.fem.nodes import with_halo
from forchheimer.schemes.links import Links
from forchheimer.solver.solution import Solution


def reach(solution: Solution) -> tuple[float, float]:
    """The least and the greatest pressure, or pseudo-pressure, without the scheme's overshoots."""
    mesh, values = solution.problem.mesh, solution.pressure.dat.data_ro[may_be_extreme(solution)]
    values = np.concatenate(
        [values, *(x.outside(solution.terminals) for x in _one_sided(solution))]
    )
    return smallest(mesh, values), largest(mesh, values)


def require_one_phase(solution: Solution, fluid: Fluid) -> None:
    for sign, limit, extreme in zip((-1, 1), fluid.limits, reach(solution), strict=True):
        if not sign * extreme > (most := sign * fluid.potential(limit.pressure)):
            continue
        for links in _one_sided(solution):
            beyond = links.integrals((sign * links.outside(solution.terminals) - most).clip(0))
            for name in (name for name, size in links.by_name(beyond).items() if size):
                raise _refusal(sign, limit, name)
        values = np.where(may_be_extreme(solution), sign * solution.pressure.dat.data_ro, -np.inf)
        cells = solution.discrete.data.cells
        raise _refusal(sign, limit, cells.place_of_largest(on_cells(solution, values).max(axis=1)))


def doubts_of_phase(
    quantities: list[Quantity], fluid: Fluid, *, is_final: bool
) -> Iterator[Change]:
    """A rate may need a pressure beyond a limit, although its discrete solution does not.

    That is a doubt while a finer mesh may follow, and a refusal on the last one.
    """
    given = {
        (x.part, x.names): np.sign(x.value)
        for x in quantities
        if x.is_rate and x.ends and not x.is_computed and x.part != "observations"
    }
    for x in quantities:
        sign = -int(given.get((x.part, x.names), 0))
        if x.is_rate or not (sign and x.ends):
            continue
        limit = fluid.limits[sign > 0]
        if sign * (x.ends[sign > 0] - fluid.potential(limit.pressure)) > 0:
            text = f"the pressure on {x.names[0]} may pass {limit.pressure:.6g} Pa"
            if is_final:
                raise OutOfRangeError(
                    f"{text}, where {limit.beyond}. Lower the rate or, if the mesh is too coarse to"
                    " tell, ask for an accuracy"
                )
            yield Change("withdraws", f"{text}, where {limit.beyond}")


def may_be_extreme(solution: Solution) -> Mask:
    """Without a force, the extremes lie where the pressure is given, or fluid enters or leaves."""
    discrete, pieces = solution.discrete, solution.discrete.pieces
    is_open = pieces.fixed | (discrete.load != 0) | (discrete.has_force & pieces.is_active)
    is_open |= np.append(discrete.rates, 0)[pieces.tied_to] != 0
    for links, flow in zip(discrete.links, solution.link_flows, strict=True):
        is_open |= (links.mass_terms(flow)[0] != 0) & (not links.coupling.is_lengthwise)
    return np.asarray(is_open)


def _one_sided(solution: Solution) -> list[Links]:
    """The wells and the leaky boundaries, which have pressures outside them."""
    return [links for links in solution.discrete.links if links.has_outside]


def on_cells(solution: Solution, values: Array) -> Array:
    """[cell, node], from values at the pressure's nodes."""
    space = solution.pressure.function_space()
    return with_halo(space, values)[solution.discrete.data.cells.nodes(space)]


def _refusal(sign: int, limit: Limit, place: str) -> OutOfRangeError:
    return OutOfRangeError(
        f"the given pressures cannot drive this flow: near {place} the pressure would"
        f" {'rise above' if sign > 0 else 'fall below'} {limit.pressure:.6g} Pa, where"
        f" {limit.beyond}. Lower the rate, or {'lower' if sign > 0 else 'raise'} the pressures"
    )
