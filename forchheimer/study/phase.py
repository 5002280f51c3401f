"""Whether the fluid stays of one phase."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.fluids.fluid import Fluid, Limit
from forchheimer.certify.quantities import Quantity
from forchheimer.errors import InputError
from forchheimer.fem.cells import largest, smallest
from forchheimer.fem.nodes import with_halo
from forchheimer.solver.links.link import DiscreteLink
from forchheimer.solver.solution import Solution


class OutOfRangeError(InputError):
    """The flow reaches a state that the model does not describe, such as a vacuum."""


def reach(solution: Solution) -> tuple[float, float]:
    """The least and the greatest pressure, or pseudo-pressure, without the scheme's overshoots."""
    mesh, values = solution.problem.mesh, solution.pressure.dat.data_ro[_may_be_extreme(solution)]
    values = np.concatenate([values, *(outside for _, outside in _outside_links(solution))])
    return smallest(mesh, values), largest(mesh, values)


def require_one_phase(solution: Solution, fluid: Fluid) -> None:
    if not fluid.compressible:
        return
    for sign, limit, extreme in zip((-1, 1), fluid.limits, reach(solution), strict=True):
        for link, outside in _outside_links(solution):
            if largest(solution.problem.mesh, sign * outside) > sign * fluid.potential(
                limit.pressure
            ):
                raise _refusal(sign, limit, link.name)
        if sign * extreme > sign * fluid.potential(limit.pressure):
            values = np.where(
                _may_be_extreme(solution), sign * solution.pressure.dat.data_ro, -np.inf
            )
            place = solution.discrete.data.cells.place_of_largest(
                on_cells(solution, values).max(axis=1)
            )
            raise _refusal(sign, limit, place)


def within_one_phase(quantities: list[Quantity], fluid: Fluid, *, is_final: bool) -> list[Quantity]:
    """A rate may need a pressure beyond a limit, although its discrete solution does not.

    That is a doubt while a finer mesh may follow, and a refusal on the last one.
    """
    given = {
        (x.part, x.names): np.sign(x.value)
        for x in quantities
        if x.kind == "flow_rate" and x.interval and x.is_bounded and x.interval.parts is None
        if x.owner != "observations"
    }

    def checked(x: Quantity) -> Quantity:
        sign = -int(given.get((x.part, x.names), 0))
        if not (x.kind == "mean_pressure" and sign and x.interval and x.is_bounded):
            return x
        limit = fluid.limits[sign > 0]
        end = x.interval.high if sign > 0 else x.interval.low
        if sign * (end - fluid.potential(limit.pressure)) <= 0:
            return x
        caveat = (
            f"the pressure on {x.names[0]} may pass {limit.pressure:.6g} Pa, where {limit.beyond}"
        )
        if is_final:
            raise OutOfRangeError(
                f"{caveat}. Lower the rate or, if the mesh is too coarse to tell, ask for an"
                " accuracy"
            )
        return replace(x, interval=replace(x.interval, caveats=(*x.interval.caveats, caveat)))

    return list(map(checked, quantities))


def _may_be_extreme(solution: Solution) -> Array:
    """Without a force, the extremes lie where the pressure is given, or fluid enters or leaves."""
    discrete = solution.discrete
    is_linked = discrete.links.withdrawn(solution.links.flows)[0] != 0
    under_a_force = discrete.has_force & discrete.pieces.is_active
    return np.asarray(discrete.pieces.fixed | (discrete.load != 0) | is_linked | under_a_force)


def _outside_links(solution: Solution) -> Iterator[tuple[DiscreteLink, Array]]:
    """The pressures in wells, and beyond leaky boundaries."""
    for link in solution.discrete.links:
        if not link.stated.is_screen:
            yield (
                link,
                link.coupling.far(link.given_pressure, solution.links.pressures)
                + link.given_pressure,
            )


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
