"""An interval for one quantity, from its adjoint pair. docs/bound.md derives it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.bound.adjoint import Adjoint
from forchheimer.bound.local import MONOTONICITY, Local
from forchheimer.bound.quadrature import integrate
from forchheimer.bound.reconstruction import Reconstruction
from forchheimer.bound.remainder import Remainder
from forchheimer.fem.cells import Array, cell_field, count_cells, largest, total
from forchheimer.fem.matrices import dot, length
from forchheimer.sampling.sampler import Batch

_QUADRATURE_TOLERANCE = 0.02
_ROUND_OFF = 1e-13
# The multipliers are chosen on about this many cells. Any choice gives a true interval.
_SAMPLED_CELLS = 4000
_CENTRE, _BELOW, _ABOVE, _TERMS, _MISFIT, _SPEED = range(6)


@dataclass(frozen=True, eq=False)
class Interval:
    """Holds an exact value, if it is `certified`. Its ends are infinite where none can be had."""

    low: float
    high: float
    #: Why it is only an estimate, or infinite.
    caveats: tuple[str, ...] = ()
    #: For adaptivity: the root of each cell's part in the half-width. None for a given value.
    parts: fd.Function | None = field(default=None, repr=False)

    @property
    def certified(self) -> bool:
        return not self.caveats

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


def interval(
    found: Reconstruction, adjoint: Adjoint, known: float, missed: Array, errors: Array
) -> Interval:
    """`known` is the quantity's part in p_h. `errors` are the cells' parts in the gap."""
    mesh, medium = found.discrete.mesh, found.discrete.data.medium
    below, above = _multipliers(found, adjoint, errors)
    for_solvers = _solver_allowance(found, adjoint)

    def densities(batch: Batch) -> Any:
        remainder, gradient, velocity = _at(found, adjoint, batch)
        local, speed = remainder.local, remainder.speed
        forces = length(local.force) + length(local.gradient) + length(local.residual)
        terms, weight = local.speed * length(gradient) + forces * speed, _least_weight(local)
        doubt = local.residual_slack * speed + batch.blur * terms
        rows = (
            dot(local.flux, gradient) - dot(local.residual, velocity),
            remainder(-1, below) * (1 + batch.blur) + doubt,
            remainder(+1, above) * (1 + batch.blur) + doubt,
            terms,
            dot(remainder.misfit, remainder.misfit) / weight,
            weight * speed**2,
        )
        return np.array(rows) * local.thickness

    def allowed(sums: Array) -> Array:
        margin = _QUADRATURE_TOLERANCE * (sums[_BELOW] + sums[_ABOVE]) / 2 + for_solvers
        return np.where(np.arange(6) < _TERMS, margin + _ROUND_OFF * sums[_TERMS], np.inf)

    is_stepwise = found.is_stepwise and adjoint.flux.field.degree == 0
    integrals = integrate(medium, densities, 6, allowed, is_stepwise=is_stepwise)
    sums, margin, on_cells = integrals.sums, integrals.margin, integrals.on_cells
    # What the data lack of being linear acts as a velocity of known size, and unknown direction.
    unmet = np.sqrt(missed[2] * on_cells[_SPEED])
    if (moved := total(mesh, missed[:2])) > 0:
        unmet += missed[:2].sum(axis=0) * math.sqrt(sums[_MISFIT] / moved)
    centre = known - adjoint.load + sums[_CENTRE]
    allowance = (
        margin[_CENTRE]
        + total(mesh, unmet)
        + for_solvers
        + _ROUND_OFF * (sums[_TERMS] + abs(known) + abs(adjoint.load))
    )
    parts = (on_cells[_BELOW] + on_cells[_ABOVE]) / 2 + integrals.margins[_CENTRE] + unmet
    return Interval(
        float(centre - sums[_BELOW] - margin[_BELOW] - allowance),
        float(centre + sums[_ABOVE] + margin[_ABOVE] + allowance),
        integrals.caveats,
        cell_field(mesh, np.sqrt(np.nan_to_num(parts).clip(0)), "indicator"),
    )


def _at(found: Reconstruction, adjoint: Adjoint, batch: Batch) -> tuple[Remainder, Array, Array]:
    local = Local(found, batch)
    gradient, velocity = adjoint.gradient.at(batch), adjoint.flux.field.at(batch) / local.thickness
    return Remainder(local, gradient, velocity), gradient, velocity


def _least_weight(local: Local) -> Array:
    return np.asarray(local.least_resistance + MONOTONICITY * local.least_inertia * local.speed)


def _solver_allowance(found: Reconstruction, adjoint: Adjoint) -> float:
    """A defect in σ is a source, which acts through w; one in z acts through the pressure."""
    mesh, pressure = found.discrete.mesh, found.pressure.dat.data_ro
    high, low = largest(mesh, pressure), -largest(mesh, -pressure)
    rounded = _ROUND_OFF * max(high, -low) * adjoint.flux.scale
    return 4 * (adjoint.reach * found.flux.defect + (high - low) * adjoint.flux.defect) + rounded


def _multipliers(found: Reconstruction, adjoint: Adjoint, errors: Array) -> tuple[float, float]:
    """The λ that makes each end nearest to the centre."""
    mesh = found.discrete.mesh
    shares = errors / (total(mesh, errors) or 1) + 1 / count_cells(mesh)
    chances = np.minimum(_SAMPLED_CELLS * shares, 1)
    drawn = np.random.default_rng(0).random(len(chances)) < chances
    samples, sums = [], np.zeros(4)
    with np.errstate(all="ignore"):
        for batch in found.discrete.data.medium.batches(2, drawn):
            remainder = _at(found, adjoint, batch)[0]
            local, weight = remainder.local, _least_weight(remainder.local)
            weights = batch.weights * local.thickness / chances[batch.roots]
            # A sample may lack the round-off that other points have.
            noise = 1e-16 * (weight * local.speed + length(local.force) + length(local.gradient))
            local.residual_slack = local.residual_slack + noise
            samples.append((remainder, weights))
            rows = (
                (dot(remainder.misfit, remainder.misfit) + (1e-16 * weight * remainder.speed) ** 2)
                / weight,
                (dot(local.residual, local.residual) + noise**2) / weight,
                remainder.curvature * remainder.speed**2,
                weight * remainder.speed**2,
            )
            sums += [np.nansum(weights * row) for row in rows]
        misfit, residual, curved, flat = mesh.comm.allreduce(sums)
        guess = np.nan_to_num(np.sqrt(misfit / (residual + 1e-200)) + curved / flat) or 1.0

        def best(sign: int) -> float:
            def width(multiplier: float) -> float:
                local = sum(np.nansum(w * remainder(sign, multiplier)) for remainder, w in samples)
                return float(mesh.comm.allreduce(local))

            return _least(width, guess)

        return best(-1), best(+1)


def _least(function: Any, guess: float) -> float:
    """Where a convex function of a positive number is least, to within a few per cent."""
    best, value, step = guess, function(guess), 4.0
    for _ in range(30):
        for trial in (best * step, best / step):
            if (found := function(trial)) < value * (1 - 1e-4):
                best, value = trial, found
                break
        else:
            if (step := math.sqrt(step)) < 1.1:
                break
    return best
