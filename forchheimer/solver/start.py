"""The first iterate: no flow, Darcy's flow, or the user's guess."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.fem.cells import largest
from forchheimer.schemes.discretisation import Discretisation
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.methods import Damped, Method
from forchheimer.solver.step import step

#: A function is a guess of the velocity.
Start: TypeAlias = Literal["zero", "darcy"] | fd.Function


def begin(state: Iterate, method: Method, start: Start, tolerance: float) -> bool:
    """Puts the first iterate into `state`, and returns whether its velocity conserves mass."""
    discrete, is_guess = state.discrete, isinstance(start, fd.Function)
    if not is_guess and start not in ("zero", "darcy"):
        raise InputError(f"start must be 'zero', 'darcy' or a velocity, not {start!r}")
    state.iterations = 0
    state.velocity.dat.data_wo[:] = 0
    hydrostatic, forces = lift(state)
    refresh_drops(state, forces)
    conserves_mass = discrete.is_homogeneous and not is_guess
    if isinstance(start, fd.Function):
        if start.function_space() == discrete.velocity_space:
            state.velocity.dat.data_wo[:] = start.dat.data_ro
        else:
            state.velocity.interpolate(start)
    elif start == "darcy":
        # At u = 0 and α = 0, either linearisation is Darcy's law. "auto" keeps its first α.
        if isinstance(method, Damped) and not method.is_auto:
            method = replace(method, damping=0)
        step(state, method, tolerance, conserves_mass=conserves_mass)
        refresh_drops(state, forces)
        conserves_mass = True
    add_weight(state, hydrostatic)
    return conserves_mass


def lift(state: Iterate) -> tuple[Array, list[Array]]:
    """Gives the state a pressure that meets the boundary conditions, and no flow in its links.

    A uniform force is the gradient of a hydrostatic pressure. Both are left out until the driving
    force is known, because their round-off would swamp it where the drag is slight. The result is
    that pressure, for `add_weight`, and the force that is left in each conductor.
    """
    discrete = state.discrete
    hydrostatic = np.zeros(len(discrete.load))
    if discrete.uniform_force.any():
        hydrostatic = discrete.coordinate(discrete.uniform_force)
    state.link_flows, state.terminals = [0 * x.force for x in discrete.links], 0 * discrete.rates
    forces = [discrete.force - discrete.uniform_force[:, None, None]]
    forces += [x.force - x.gradient(hydrostatic, state.terminals) for x in discrete.links]
    state.pressure.dat.data_wo[:] = lifting = _lifting(discrete, hydrostatic, forces[1:])
    state.terminals = _without_mean_drop(discrete, lifting, forces[1:])
    return hydrostatic, forces


def add_weight(state: Iterate, hydrostatic: Array) -> None:
    """Puts back the pressure that `lift` has left out."""
    pressure = state.pressure.dat.data
    pressure += hydrostatic
    pressure[state.discrete.pieces.fixed] = state.discrete.given_pressures


def refresh_drops(state: Iterate, forces: Sequence[Array]) -> None:
    """Forms f - G p_h anew in each conductor, for these `forces` f."""
    pressure, pairs = (
        state.pressure.dat.data_ro,
        zip(state.discrete.conductors, forces, strict=True),
    )
    state.set_drops([force - x.gradient(pressure, state.terminals) for x, force in pairs])


def _without_mean_drop(discrete: Discretisation, pressure: Array, forces: Sequence[Array]) -> Array:
    """The pressure at each terminal with which its links have no drop, on average."""
    drops, sizes = np.zeros((2, len(discrete.rates)))
    for links, force in zip(discrete.links, forces, strict=True):
        drops += links.mass_terms(force - links.gradient(pressure, 0 * drops))[1]
        sizes += links.mass_terms(np.ones_like(force))[1]
    return np.divide(drops, sizes, out=drops, where=sizes > 0)


def _lifting(discrete: Discretisation, hydrostatic: Array, forces: Sequence[Array]) -> Array:
    """The given pressures, with their mean inside so that a large offset costs no digits.

    A piece that has none takes the highest that is given outside its links, by their `forces`.
    """
    pieces, values = discrete.pieces, np.zeros(len(hydrostatic))
    values[pieces.fixed] = discrete.given_pressures - hydrostatic[pieces.fixed]
    counts = pieces.sums(pieces.fixed.astype(float))
    means = pieces.sums(values) / np.maximum(counts, 1)
    for links, force in zip(discrete.links, forces, strict=True):
        if not links.has_outside:
            continue
        is_given = links.coupling.is_grounded[links.elements]
        highest = pieces.largest(
            links.coupling.nodes[0, links.elements[is_given]], -force[is_given]
        )
        means = np.where((counts == 0) & np.isfinite(highest), highest, means)
    values = np.where(pieces.fixed, values, means[pieces.labels])
    # The steps change the pressure evenly on a boundary with a total rate, so its shape is set now.
    shape = -hydrostatic
    if any(gradient := discrete.problem.rate_gradient):
        shape = shape + discrete.coordinate(np.array(gradient, dtype=float))
    for terminal in range(len(discrete.problem.rates)):
        is_tied = pieces.tied_to == terminal
        values[is_tied] += shape[is_tied] - largest(discrete.mesh, shape[is_tied])
    return values
