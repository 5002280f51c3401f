"""A real gas's viscosity changes with the pressure. In its equation, that scales the inertia."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.case.changes import Change
from forchheimer.case.fluids.gas import Compressible
from forchheimer.case.load import Case
from forchheimer.certify.conductor import Uncertainty
from forchheimer.certify.quantities import Quantity, scales_of
from forchheimer.errors import ConvergenceError
from forchheimer.fem.cells import largest
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.solver.solution import Solution
from forchheimer.study.phase import reach
from forchheimer.study.pose_links import link_name, with_inertia_times

FROZEN = Change(
    "withdraws",
    "the inertial drag takes the gas's viscosity at the computed pressures; for a guarantee, give"
    " fluid.viscosity",
)
_MOST_PASSES = 50
_SAMPLES = 4096
# Nearer to 1, the bound would have to allow for no inertia at all.
_MOST_UNCERTAINTY = 0.5


def scales_the_inertia(case: Case) -> bool:
    gas = case.fluid.gas
    return bool(gas and not gas.has_one_viscosity and has_inertia(case))


def has_inertia(case: Case) -> bool:
    """In the rock, or in a loss coefficient."""
    losses = (section.loss_coefficient for section in case.settings.boundary.values())
    return any(zone.forchheimer != 0 for zone in case.zones) or any(losses)


def settled(
    solution: Solution,
    case: Case,
    solve: Callable[[Problem, Solution], Solution],
    tolerance: float,
) -> Solution:
    """Solves again, with μ₀/μ from the last pressure, until that ratio stays as it is."""
    problem, history, gas = solution.problem, solution.history, case.fluid.gas
    assert gas
    ratio = fd.Function(solution.pressure.function_space())
    ratio.dat.data_wo[:] = 1
    wells = [link_name("wells", name) for name in case.wells]
    for _ in range(_MOST_PASSES):
        new_ratio = _ratio(gas, solution.pressure.dat.data_ro)
        if (
            change := largest(problem.mesh, np.abs(new_ratio / ratio.dat.data_ro - 1))
        ) <= tolerance:
            return replace(solution, history=history, iterations=len(history))
        ratio.dat.data_wo[:] = new_ratio
        in_wells = {name: _ratio_in_well(name, solution, gas) for name in wells}
        solution = solve(with_inertia_times(ratio, in_wells, case, problem), solution)
        history += solution.history
    raise ConvergenceError(
        f"not converged after {_MOST_PASSES} passes: the gas's viscosity still changes by"
        f" {change:.2e}. Give fluid.viscosity",
        replace(solution, converged=False, history=history, iterations=len(history)),
    )


def frozen_uncertainty(solution: Solution, case: Case) -> Uncertainty:
    """The ratio is exact only at the nodes. This is how far it is off inside each cell."""
    if not (scales_the_inertia(case) and (gas := case.fluid.gas)):
        return Uncertainty()
    cells, pressure = solution.discrete.data.cells, solution.pressure
    potentials = np.linspace(*reach(solution), _SAMPLES)
    ratio_at = partial(np.interp, xp=potentials, fp=_ratio(gas, potentials))
    at_nodes = fd.Function(pressure.function_space())
    at_nodes.dat.data_wo[:] = _ratio(gas, pressure.dat.data_ro)
    potential, frozen = Polynomial.of(pressure, cells), Polynomial.of(at_nodes, cells)
    shares = np.zeros(len(cells))
    for at in chunks(len(cells)):
        points = Points(at, cells.rule(4)[0])
        shares[at] = np.abs(ratio_at(potential.at(points)) / frozen.at(points) - 1).max(axis=0)
    return Uncertainty(inertia=shares.clip(max=_MOST_UNCERTAINTY))


def widened(quantities: list[Quantity], solution: Solution, case: Case) -> list[Quantity]:
    """Allows for two more errors of the frozen ratio.

    An error of the pressure changes the viscosity, and so makes a further error. Along one path,
    that multiplies it by at most the largest viscosity over the least. And the gas in a link has
    every pressure between those at its ends, while its inertia has one ratio.
    """
    if not (scales_the_inertia(case) and (gas := case.fluid.gas)):
        return quantities
    ratios = _ratio(gas, np.linspace(*reach(solution), _SAMPLES))
    gain, scales = float(ratios.max() / ratios.min()), scales_of(quantities)
    in_links = _change_in_links(solution, gas, case) * solution.inertial_share()

    def wider(x: Quantity) -> Quantity:
        if not (x.interval and x.is_bounded and x.interval.parts is not None):
            return x
        middle, half = x.interval.middle, gain * x.interval.half_width
        amplified = x.interval.moved_to(middle - half, middle + half)
        return replace(x, interval=amplified.widened(in_links * scales[x.kind]))

    return list(map(wider, quantities))


def _change_in_links(solution: Solution, gas: Compressible, case: Case) -> float:
    """The largest share by which μ₀/μ at an end of a link differs from the one that it has."""
    changes, wells = [np.zeros(1)], {link_name("wells", x): x for x in case.wells}
    for link, drops in solution.discrete.links.each(solution.links.drops):
        well = case.settings.well[wells[link.name]] if link.name in wells else None
        if well and well.skin >= 0 and not link.is_in_cells:
            continue  # the link of a meshed bore holds no rock, and a D-factor needs no ratio
        near = link.at_points(Polynomial.of(solution.pressure, link.entities))
        used = _ratio(gas, near - drops / 2 if well else near)
        changes += [
            np.abs(_ratio(gas, x) / used - 1)[link.law.inertia[0] > 0] for x in (near, near - drops)
        ]
    return largest(solution.problem.mesh, np.concatenate(changes))


def _ratio_in_well(name: str, solution: Solution, gas: Compressible) -> fd.Function:
    """μ₀/μ half-way from the rock to the well. Much of the drop lies between the two."""
    ratio = fd.Function(solution.pressure.function_space())
    midway = (solution.pressure.dat.data_ro + solution.link_pressure(name)) / 2
    ratio.dat.data_wo[:] = _ratio(gas, midway)
    return ratio


def _ratio(gas: Compressible, potentials: Array) -> Array:
    """μ₀/μ."""
    return np.asarray(gas.viscosity(gas.reference) / gas.viscosity(gas.pressure(potentials)))
