"""One step of either iteration, with each conductor's flow eliminated point by point.

Let r = f - G p - A(q) be the residual of a conductor's law, let J stand in for A'(q), and let
M = J⁻¹. In the rock, q is the velocity and G p = ∇p. The linearised equations for the corrections
δq and δp are then

    δq = M (r - G δp),
    Σ ∫ M G δp·G φ = Σ ∫ (q + M r)·G φ + ∫ b φ - ∫ g φ ds    for all pressures φ,

where each sum is over the conductors. At a terminal, its total rate takes the place of ∫ g φ ds.
"""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array
from forchheimer.fem.cells import holds_everywhere
from forchheimer.physics.algebra import magnitude
from forchheimer.schemes.conductor import Conductor, Mobility
from forchheimer.schemes.discretisation import Discretisation
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.methods import Damped, Method


class Correction:
    """One conductor's part in a step. It starts as M r, which is δq for δp = 0."""

    def __init__(self, conductor: Conductor, flow: Array, drop: Array, mobility: Mobility) -> None:
        self._conductor, self._mobility, self._drag = conductor, mobility, conductor.drag(flow)
        #: q, f - G p and δq.
        self.flow, self.drop, self.change = flow, drop, mobility(drop - self._drag)

    def follow(self, pressure_change: Array, terminal_change: Array) -> None:
        #: G δp.
        self.gradient = self._conductor.gradient(pressure_change, terminal_change)
        self.drop -= self.gradient
        self.change = self._mobility(self.drop - self._drag)
        del self._mobility  # it holds the largest array

    def energy_slope(self, length: float) -> float:
        """∫ (A(q + t δq) + G p - f)·δq, for a step of the length t."""
        conductor = self._conductor
        drag = conductor.drag_after(self.flow, length * self.change) if length else self._drag
        return conductor.inner(drag - self.drop, self.change)


@np.errstate(all="ignore")  # an overflow shows as a failed solve
def step(state: Iterate, method: Method, tolerance: float, *, conserves_mass: bool) -> None:
    """Advance the state, solving for δp to this relative `tolerance`."""
    discrete, flows, drops = state.discrete, state.flows(), state.drops()
    mobilities = _linearise(discrete, method, flows, drops[0])
    corrections = list(map(Correction, discrete.conductors, flows, drops, mobilities))
    del mobilities

    at_nodes, at_terminals = discrete.all_mass_terms([x.flow + x.change for x in corrections])
    pressure_change, terminal_change = discrete.system.solve(
        at_nodes - discrete.load, at_terminals - discrete.rates, tolerance
    )
    for correction in corrections:
        correction.follow(pressure_change, terminal_change)

    def energy_slope(length: float) -> float:
        return sum(correction.energy_slope(length) for correction in corrections)

    # Only a whole step repairs a flow that does not yet conserve mass.
    state.step_length = length = method.step_length(energy_slope) if conserves_mass else 1.0

    in_rock, *in_links = corrections
    state.set_drops([x.drop for x in corrections])
    discrete.assign(state.gradient_change, in_rock.gradient)
    discrete.assign(state.velocity_change, length * in_rock.change)
    state.velocity.dat.data[:] += state.velocity_change.dat.data_ro
    state.link_flows = [x.flow + length * x.change for x in in_links]
    add_to_pressure(state, pressure_change, terminal_change)


def add_to_pressure(state: Iterate, at_nodes: Array, at_terminals: Array) -> None:
    """A piece of the mesh that has no given pressure keeps a mean of zero."""
    discrete, pressure = state.discrete, state.pressure.dat.data
    state.terminals = state.terminals + at_terminals
    pressure += at_nodes
    if discrete.pieces.floating.any():
        pressure[:], state.terminals = discrete.pieces.centred(
            pressure, discrete.node_volumes, state.terminals
        )


def _linearise(
    discrete: Discretisation, method: Method, flows: list[Array], force: Array
) -> list[Mobility]:
    """At rest, the rule α = c |u| / 2 would give no damping, and the step would overshoot.

    That step takes α = c |v| instead, with about the speed |v| = |f| / √(R² + c |f|) at which the
    drag balances the rock's driving `force` f. Where inertia dominates, α = √(c |f|).
    """
    velocity, *in_links = flows
    if not (method.is_auto and holds_everywhere(discrete.mesh, velocity == 0)):
        return discrete.linearise_all(method, flows)
    # Darcy's velocity is too fast, and the one that its secant gives is as much too slow.
    fast = discrete.as_velocity(force, velocity)
    slow = discrete.as_velocity(force, fast)
    balanced = fast * np.sqrt(np.nan_to_num(magnitude(slow) / magnitude(fast)))
    return discrete.linearise_all(Damped(0), [balanced, *in_links])
