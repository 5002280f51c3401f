"""Refuses a liquid whose pressure falls below that of the air, since the soil would drain."""

from __future__ import annotations

import numpy as np

from forchheimer.case.fluid import Fluid
from forchheimer.case.values.units import ATMOSPHERE
from forchheimer.errors import OutOfRangeError
from forchheimer.fem.cells import largest, smallest
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.phase import on_cells

# In kg/m³, and as a share of one atmosphere.
_LIGHTEST_LIQUID, _WEATHER = 300.0, 0.05
# As a share of the range of the pressure. The scheme may undershoot by that much.
_LEAST_SUCTION = 1e-3


def require_no_suction(solution: Solution, fluid: Fluid) -> None:
    """Under gravity and where air can enter, there is a free surface in place of suction."""
    discrete, mesh = solution.discrete, solution.problem.mesh
    is_light = isinstance(fluid.density, float) and fluid.density < _LIGHTEST_LIQUID
    if is_light or not discrete.has_force:
        return
    # A case may give gauge pressures or absolute ones. The least of them tells which.
    outside = (
        -x.force[x.coupling.is_grounded[x.elements]] for x in discrete.links if x.has_outside
    )
    least_given = smallest(mesh, np.concatenate([discrete.given_pressures, *outside]))
    if least_given == np.inf:  # then the level of the pressure is arbitrary
        return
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
            " there is a free surface: add [water_table]. If it cannot, set"
            " medium.saturated = true"
        )
