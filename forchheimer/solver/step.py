"""One step of either iteration, with the velocity eliminated cell by cell.

Let r = f - ∇p - A(u) be the residual of the momentum equation, let J stand in for A'(u), and let
M = J⁻¹. The linearised equations for the corrections δu and δp are then

    δu = M (r - ∇δp),
    ∫ M ∇δp·∇q = ∫ (u + M r)·∇q + ∫ b q - ∫ g q ds    for all pressures q.
"""

from __future__ import annotations

import numpy as np

from forchheimer.solver.iterate import Iterate
from forchheimer.solver.line_search import best_length
from forchheimer.solver.methods import Method, Newton


@np.errstate(all="ignore")  # an overflow shows as a failed solve
def step(state: Iterate, method: Method, tolerance: float, *, conserves_mass: bool) -> None:
    """Advance the state, solving for δp to this relative `tolerance`."""
    discrete = state.discrete
    velocity, driving_force = discrete.values(state.velocity), discrete.values(state.driving_force)
    mobility, drag = discrete.linearise(method, velocity), discrete.drag(velocity)

    mass_residual = discrete.outflow(velocity + mobility(driving_force - drag)) - discrete.load
    pressure_change = discrete.system.solve(mass_residual, tolerance)
    gradient_change = discrete.gradient(pressure_change)
    driving_force -= gradient_change
    velocity_change = mobility(driving_force - drag)
    del mobility  # it is the largest array

    def energy_slope(length: float) -> float:
        new_drag = discrete.drag(velocity + length * velocity_change) if length else drag
        return discrete.inner(new_drag - driving_force, velocity_change)

    # Only a whole step repairs a velocity that does not yet conserve mass.
    if isinstance(method, Newton) and conserves_mass:
        velocity_change *= best_length(energy_slope)

    discrete.assign(state.driving_force, driving_force)
    discrete.assign(state.gradient_change, gradient_change)
    discrete.assign(state.velocity_change, velocity_change)
    state.velocity.dat.data[:] += state.velocity_change.dat.data_ro
    pressure = state.pressure.dat.data
    pressure += pressure_change
    if discrete.pieces.floating.any():
        pressure[:] = discrete.pieces.centred(pressure, discrete.node_volumes)
