"""Refuses a flow that the law does not describe: a gas that chokes, or soil that would drain."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays.matrices import length
from forchheimer.case.fluids.fluid import Fluid
from forchheimer.case.load import Case
from forchheimer.case.values.units import ATMOSPHERE
from forchheimer.fem.cells import by_cell, largest, smallest, total
from forchheimer.solver.solution import Solution
from forchheimer.study.phase import OutOfRangeError, on_cells, reach, require_one_phase

# In pores that make up 30% of the volume, this is a Mach number of a third.
_FAST = 0.1
# In kg/m³, and as a share of one atmosphere.
_LIGHTEST_LIQUID, _WEATHER = 300.0, 0.05
# As a share of the range of the pressure. The scheme may undershoot by that much.
_LEAST_SUCTION = 1e-3


def require_valid(solution: Solution, case: Case) -> None:
    require_one_phase(solution, case.fluid)
    _require_subsonic(solution, case.fluid)
    if not case.settings.medium.saturated:
        require_no_suction(solution, case.fluid)


def _require_subsonic(solution: Solution, fluid: Fluid) -> None:
    """The expansion of a gas takes the share M² of the pressure's gradient. The law leaves it out.

    So M² is averaged with the weight of the power that is lost. Its largest value would only show
    how fine the mesh is at a corner.
    """
    if not (gas := fluid.gas):
        return
    data, mesh = solution.discrete.data, solution.problem.mesh
    potentials = on_cells(solution, solution.pressure.dat.data_ro).mean(axis=1)
    lowest, highest = reach(solution)
    pressures = gas.pressure(potentials.clip(lowest + 1e-6 * (highest - lowest), highest))
    speed, force = (
        length(by_cell(x).mean(axis=1)) for x in (solution.velocity, solution.driving_force)
    )
    # At a fixed temperature, sound travels at about (P/ρ)^½.
    squares = (fluid.density * speed) ** 2 / (pressures * gas.density(pressures))
    powers = (
        speed * force * data.cells.volumes * data.thickness(data.cells).coefficients.mean(axis=0)
    )
    mach = np.sqrt(total(mesh, squares * powers) / (total(mesh, powers) or 1))
    if mach > _FAST:
        raise OutOfRangeError(
            "the gas would choke, or come close to it: its superficial velocity would be about"
            f" {mach:.2g} times the speed of sound, and the law holds up to {_FAST:g}. It is"
            f" fastest near {data.cells.place_of_largest(squares)}. Lower the rate or the drop in"
            " pressure, or use a code for compressible flow"
        )


def require_no_suction(solution: Solution, fluid: Fluid) -> None:
    """Of a liquid under gravity. Where air can enter, there is a free surface instead."""
    discrete, mesh = solution.discrete, solution.problem.mesh
    is_light = isinstance(fluid.density, float) and fluid.density < _LIGHTEST_LIQUID
    outside = [x.given_pressure for x in discrete.links if x.coupling.is_grounded]
    if is_light or not (discrete.has_force and (solution.problem.pressures or outside)):
        return
    # A case may give gauge pressures or absolute ones. The least of them tells which.
    least_given = smallest(mesh, np.concatenate([discrete.given_pressures, *outside]))
    air = fluid.potential(ATMOSPHERE) if fluid.substance else 0.0
    if abs(least_given / ATMOSPHERE - 1) < _WEATHER:
        air = least_given
    pressures, is_active = solution.pressure.dat.data_ro, discrete.pieces.is_active
    low, cells = smallest(mesh, pressures[is_active]), discrete.data.cells
    # In a column that drains freely, the pressure has no range but that of the fluid's weight.
    spans = (pressures, discrete.coordinate(discrete.uniform_force))
    span = max(largest(mesh, x[is_active]) - smallest(mesh, x[is_active]) for x in spans)
    if low < air - _LEAST_SUCTION * span:
        suction = np.where(cells.volumes > 0, -on_cells(solution, pressures).min(axis=1), -np.inf)
        raise OutOfRangeError(
            f"the medium is under suction: near {cells.place_of_largest(suction)} the pressure is"
            f" {air - low:.3g} Pa below that of the air. If air can enter, as in an earth dam,"
            " there is a free surface, which is not modelled. If it cannot, set"
            " medium.saturated = true"
        )
