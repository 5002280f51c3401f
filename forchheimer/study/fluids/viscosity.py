"""A real gas's viscosity changes with the pressure. In its equation, that scales the inertia."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.case.changes import Change, Revision
from forchheimer.certify.quantities import Quantity, scales_of
from forchheimer.errors import ConvergenceError
from forchheimer.fem.cells import largest
from forchheimer.physics.convexity import MOST_UNCERTAINTY, Uncertainty
from forchheimer.physics.problem import Problem
from forchheimer.pose.problem.links import link_name, with_inertia_times
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.gas import Gas
from forchheimer.study.fluids.liquid import SolveAgain
from forchheimer.study.fluids.phase import reach
from forchheimer.study.fluids.settling import MOST_PASSES, settle

_FROZEN = Change(
    "withdraws",
    "the inertial drag takes the gas's viscosity at the computed pressures; for a guarantee, give"
    " fluid.viscosity",
)
_SAMPLES = 4096


class RealGas(Gas):
    """The inertia is frozen with the ratio μ₀/μ at the pressures of the last solution."""

    def settled(self, solution: Solution, solve: SolveAgain) -> Solution:
        freeze = partial(self._frozen, solution)
        solution, place = settle(solution, solve, freeze, self.case.settings.solver.tolerance)
        if place:
            raise ConvergenceError(
                f"not converged after {MOST_PASSES} passes: the gas's viscosity still changes near"
                f" {place}. Give fluid.viscosity",
                solution,
            )
        return solution

    def _frozen(
        self, first: Solution, potential: fd.Function, outside: Mapping[str, float]
    ) -> Problem:
        """Much of the drop lies between the rock and a well, so its ratio is taken half-way."""
        values, in_wells = potential.dat.data_ro, {}
        for name in (link_name("wells", name) for name in self.case.wells):
            midway = (values + outside.get(name, first.link_pressure(name))) / 2
            in_wells[name] = self._ratio_field(first, midway)
        ratio = self._ratio_field(first, values)
        return with_inertia_times(ratio, in_wells, self.case, first.problem)

    def uncertainty(self, solution: Solution) -> Uncertainty:
        """The ratio is exact only at the nodes. This is how far it is off inside each cell."""
        cells, pressure = solution.discrete.data.cells, solution.pressure
        potentials = np.linspace(*reach(solution), _SAMPLES)
        ratio_at = partial(np.interp, xp=potentials, fp=self._ratio(potentials))
        at_nodes = self._ratio_field(solution, pressure.dat.data_ro)
        potential, frozen = Polynomial.of(pressure, cells), Polynomial.of(at_nodes, cells)
        shares = np.zeros(len(cells))
        for at in chunks(len(cells)):
            points = Points(at, cells.rule(4)[0])
            shares[at] = np.abs(ratio_at(potential.at(points)) / frozen.at(points) - 1).max(axis=0)
        return Uncertainty(inertia=shares.clip(max=MOST_UNCERTAINTY))

    def widened(
        self, quantities: list[Quantity], solution: Solution, is_final: bool
    ) -> Revision[list[Quantity]]:
        """Allows for two more errors of the frozen ratio.

        An error of the pressure changes the viscosity, and so makes a further error. Along one
        path, that multiplies it by at most the largest viscosity over the least. And the gas in a
        link has every pressure between those at its ends, while its inertia has one ratio.
        """
        ratios = self._ratio(np.linspace(*reach(solution), _SAMPLES))
        gain, scales = float(ratios.max() / ratios.min()), scales_of(quantities)
        in_links = self._change_in_links(solution) * solution.inertial_share()
        wider = [x.amplified(gain, in_links * scales.of(x)) for x in quantities]
        checked = super().widened(wider, solution, is_final)
        return Revision(checked.subject, [_FROZEN, *checked.changes])

    def _change_in_links(self, solution: Solution) -> float:
        """The largest share by which μ₀/μ at an end of a link differs from the one that it has."""
        wells = {link_name("wells", name): x for name, x in self.case.settings.well.items()}
        # The link of a meshed bore holds rock only with a negative skin. A D-factor needs no ratio.
        without_rock, changes = [name for name, x in wells.items() if x.skin >= 0], [np.zeros(1)]
        for links, drops in zip(solution.discrete.links, solution.link_drops, strict=True):
            if links.coupling.is_lengthwise:  # its ratio follows the pressure, as the rock's does
                continue
            is_left_out = links.belong_to([] if links.is_in_cells else without_rock)
            counts = (links.law.inertia[0] > 0) & ~is_left_out[links.elements]
            near = links.at_points(Polynomial.of(solution.pressure, links.entities))
            used = self._ratio(near - links.belong_to(wells)[links.elements] * drops / 2)
            changes += [np.abs(self._ratio(x) / used - 1)[counts] for x in (near, near - drops)]
        return largest(solution.problem.mesh, np.concatenate(changes))

    def _ratio_field(self, solution: Solution, potentials: Array) -> fd.Function:
        ratio = fd.Function(solution.pressure.function_space())
        ratio.dat.data_wo[:] = self._ratio(potentials)
        return ratio

    def _ratio(self, potentials: Array) -> Array:
        """μ₀/μ."""
        gas = self.state
        return np.asarray(gas.viscosity(gas.reference) / gas.viscosity(gas.pressure(potentials)))
