"""Whether the fluid stays what the case takes it for: of one phase, and well below sonic speed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import length
from forchheimer.case.fluids.fluid import Fluid, Limit
from forchheimer.case.load import Case
from forchheimer.case.values.units import ATMOSPHERE
from forchheimer.certify.quantities import Quantity
from forchheimer.errors import InputError
from forchheimer.fem.cells import by_cell, largest, smallest, total
from forchheimer.fem.nodes import with_halo
from forchheimer.solver.links.link import DiscreteLink
from forchheimer.solver.solution import Solution

# In pores that make up 30% of the volume, this is a Mach number of a third.
_FAST = 0.1
# In kg/m³, and as a share of one atmosphere.
_LIGHTEST_LIQUID, _WEATHER = 300.0, 0.05


class PhaseError(InputError):
    """The flow needs a pressure at which the fluid is another one, or none."""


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
                _on_cells(solution, values).max(axis=1)
            )
            raise _refusal(sign, limit, place)


def within_one_phase(quantities: list[Quantity], fluid: Fluid) -> list[Quantity]:
    """A rate may need a pressure beyond a limit, although its discrete solution does not."""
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
        return replace(x, interval=replace(x.interval, caveats=(*x.interval.caveats, caveat)))

    return list(map(checked, quantities))


def describe_limits(solution: Solution, case: Case) -> list[str]:
    """Warnings of a flow that the model does not describe."""
    return _describe_speed(solution, case.fluid) + _describe_suction(solution, case)


def _describe_speed(solution: Solution, fluid: Fluid) -> list[str]:
    """A warning if a gas is too fast for the law."""
    if not (gas := fluid.gas):
        return []
    potentials = _on_cells(solution, solution.pressure.dat.data_ro).min(axis=1)
    pressures = np.maximum(gas.pressure(potentials.clip(*reach(solution))), 1e-100)
    flux = fluid.density * length(by_cell(solution.velocity).mean(axis=1))
    # At a fixed temperature, sound travels at about (P/ρ)^½.
    mach = flux / np.sqrt(pressures * gas.density(pressures))
    if (most := largest(solution.problem.mesh, mach)) <= _FAST:
        return []
    return [
        f"Near {solution.discrete.data.cells.place_of_largest(mach)} the superficial velocity is"
        f" {most:.2g} times the speed of sound, and in the pores it is higher. The law leaves out"
        " the gas's acceleration and choking, so it overstates the flow."
    ]


def _describe_suction(solution: Solution, case: Case) -> list[str]:
    """A warning if a liquid under gravity falls below the pressure of the air."""
    fluid, discrete, mesh = case.fluid, solution.discrete, solution.problem.mesh
    is_light = isinstance(fluid.density, float) and fluid.density < _LIGHTEST_LIQUID
    outside = [x.given_pressure for x in discrete.links if x.coupling.is_grounded]
    if is_light or not (discrete.has_force and (solution.problem.pressures or outside)):
        return []
    # A case may give gauge pressures or absolute ones. The least of them tells which.
    least_given = smallest(mesh, np.concatenate([discrete.given_pressures, *outside]))
    air = fluid.potential(ATMOSPHERE) if fluid.substance else 0.0
    if abs(least_given / ATMOSPHERE - 1) < _WEATHER:
        air = least_given
    pressures = solution.pressure.dat.data_ro
    low, high = (
        extreme(mesh, pressures[discrete.pieces.is_active]) for extreme in (smallest, largest)
    )
    if low >= air - 1e-3 * (high - low):
        return []
    cells, on_cells = discrete.data.cells, _on_cells(solution, pressures)
    suction = np.where(cells.volumes > 0, -on_cells.min(axis=1), -np.inf)
    share = total(mesh, cells.volumes * (on_cells < air).mean(axis=1)) / total(mesh, cells.volumes)
    return [
        f"About {100 * share:.2g}% of the domain is under suction: near"
        f" {cells.place_of_largest(suction)} the pressure is {air - low:.3g} Pa"
        " below that of the air. All of it is taken as saturated. If air can enter, as in an earth"
        " dam, there is a free surface, which is not modelled, and the real flow is different."
    ]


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


def _on_cells(solution: Solution, values: Array) -> Array:
    space = solution.pressure.function_space()
    return with_halo(space, values)[solution.discrete.data.cells.nodes(space)]


def _refusal(sign: int, limit: Limit, place: str) -> PhaseError:
    return PhaseError(
        f"the given pressures cannot drive this flow: near {place} the pressure would"
        f" {'rise above' if sign > 0 else 'fall below'} {limit.pressure:.6g} Pa, where"
        f" {limit.beyond}. Lower the rate, or {'lower' if sign > 0 else 'raise'} the pressures"
    )
