"""Linear flow, which follows from the pressure alone, so that no velocity need be stored.

With q = M (f - G p) in the rock, the step of step.py has no residual r, and only corrects the
pressure for the mass that the last linear solve has left unbalanced.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.fem.cells import holds_everywhere
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.schemes.discretisation import Discretisation
from forchheimer.schemes.kernels import DarcyFlow, KernelDiscretisation
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.methods import Newton
from forchheimer.solver.solution import Solution
from forchheimer.solver.start import add_weight, lift
from forchheimer.solver.step import Correction, add_to_pressure


class LinearFlow(Solution):
    """Its fields in the velocity's space are made only if they are asked for.

    Once one is a function, that is what counts, as it does in a copy by `dataclasses.replace`.
    """

    discrete: KernelDiscretisation
    _in_rock: DarcyFlow

    @classmethod
    def like(cls, state: Iterate) -> LinearFlow | None:
        """For the same problem, if all its laws are linear and its scheme has such a flow."""
        discrete = state.discrete
        if not (isinstance(discrete, KernelDiscretisation) and _has_linear_links(discrete)):
            return None
        if not (in_rock := discrete.darcy_flow()):
            return None
        flow = cls.__new__(cls)  # the constructor takes all the fields
        flow.problem, flow.discrete, flow._in_rock = state.problem, discrete, in_rock
        flow.pressure = fd.Function(discrete.pressure_space, name="pressure")
        flow.step_length, flow.iterations = 1.0, 0
        return flow

    def steps(self, tolerance: float) -> Iterator[Iterate]:
        """As `iterates` does for Newton's method, from Darcy's start."""
        hydrostatic, forces = lift(self)
        at_rest = [0 * force for force in forces]
        self._mobilities = self.discrete.linearise_all(Newton(), at_rest)[1:]
        self._refresh_drops(forces)
        self._step(tolerance)
        self._refresh_drops(forces)
        add_weight(self, hydrostatic)
        del at_rest, forces, hydrostatic
        while True:
            self._step(tolerance)
            self.iterations += 1
            yield self

    def kept(self, *, converged: bool, history: Sequence[float]) -> Solution:
        self.converged, self.history = converged, tuple(history)
        return self

    def velocity_field(self) -> Polynomial:
        return super().velocity_field() if "velocity" in vars(self) else self._in_rock.velocity

    def force_field(self) -> Polynomial:
        is_made = "driving_force" in vars(self)
        return super().force_field() if is_made else self._in_rock.driving_force

    def residuals(self) -> list[tuple[float, float]]:
        return [self._velocity_norms]

    def largest_forces(self) -> Array:
        if "velocity" in vars(self):
            return super().largest_forces()
        return np.asarray(np.abs(self._in_rock.driving_force.stored).max(axis=0))

    def inertial_share(self) -> float:
        return 0.0

    def inertial_shares(self) -> Array:
        return np.zeros(len(self.discrete.data.cells))

    @cached_property
    def outflow(self) -> Array:
        return self.discrete.outflow_of(self.velocity_field())

    @cached_property
    def velocity(self) -> fd.Function:
        return self.discrete.as_function(self.velocity_field().at_nodes(), "velocity")

    @cached_property
    def driving_force(self) -> fd.Function:
        return self.discrete.as_function(self.force_field().at_nodes())

    @cached_property
    def gradient_change(self) -> fd.Function:
        return self.discrete.as_function(
            self.discrete.gradient(self._pressure_change, self.terminals)
        )

    @cached_property
    def velocity_change(self) -> fd.Function:
        gradient = self.discrete.values(self.gradient_change)
        return self.discrete.as_function(self.discrete.as_velocity(-gradient, gradient))

    def _refresh_drops(self, forces: Sequence[Array]) -> None:
        pressure, in_links = (
            self.pressure.dat.data_ro,
            zip(self.discrete.links, forces[1:], strict=True),
        )
        self._in_rock.restart(forces[0], pressure)
        self.link_drops = [force - x.gradient(pressure, self.terminals) for x, force in in_links]

    def _step(self, tolerance: float) -> None:
        discrete = self.discrete
        in_links = list(
            map(Correction, discrete.links, self.link_flows, self.link_drops, self._mobilities)
        )
        at_nodes, at_terminals = discrete.with_links(
            discrete.outflow_of(self.velocity_field()), [x.flow + x.change for x in in_links]
        )
        self._pressure_change, terminal_change = discrete.system.solve(
            at_nodes - discrete.load, at_terminals - discrete.rates, tolerance
        )
        self._velocity_norms = self._in_rock.follow(self._pressure_change)
        for correction in in_links:
            correction.follow(self._pressure_change, terminal_change)
        self.link_flows = [x.flow + x.change for x in in_links]
        add_to_pressure(self, self._pressure_change, terminal_change)


def _has_linear_links(discrete: Discretisation) -> bool:
    return holds_everywhere(
        discrete.mesh, np.array([x.law.is_linear for x in discrete.links], bool)
    )
