"""The duality gap between σ and p_h, and the ball around σ that it confines the true u to."""

from __future__ import annotations

import math
from dataclasses import dataclass

import firedrake as fd
import numpy as np
from firedrake import dot
from ufl.checks import is_cellwise_constant
from ufl.core.expr import Expr

from forchheimer.bound.oscillation import oscillations
from forchheimer.bound.reconstruction import reconstruct
from forchheimer.fem.cells import Array, cell_field, cell_means, count_cells, largest, total
from forchheimer.model.law import inverted, magnitude, shifted
from forchheimer.model.problem import Problem
from forchheimer.scheme.step import Iterate
from forchheimer.scheme.stopping import relative

#: The largest κ with (|a| a - |b| b)·(a - b) ≥ κ |a| |a - b|² for all vectors a and b.
MONOTONICITY = 2 * math.sqrt(2) - 2

_DEGREES = {2: (4, 8, 20, 50), 3: (4, 7, 12, 20)}
# Degree times cells across: a coarse mesh starts on a fine rule, lest two rules miss one feature.
_LEAST_RESOLUTION = {2: 100, 3: 30}
_QUADRATURE_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class ErrorBound:
    """Bounds on u - u_h. The drag norm is (∫ v·(R + κ c |σ|) v)^{1/2}, with κ = 0.83."""

    #: At least ‖u - u_h‖₂.
    velocity_l2: float
    #: At least the drag norm of u - u_h.
    velocity_drag: float
    #: `velocity_drag` over the drag norm of u_h.
    relative: float
    #: ‖u_h - σ‖₃: no bound, but close to ‖u - u_h‖₃.
    estimate_l3: float
    #: At least the duality gap between σ and p_h.
    gap: float
    #: For adaptivity: the root of each cell's mean share in `velocity_drag`² and `estimate_l3`³.
    parts: fd.Function
    #: σ, a velocity that conserves mass in every cell.
    flux: fd.Function
    #: Why the bounds are only estimates. Empty when they are guaranteed.
    caveats: tuple[str, ...]

    @property
    def guaranteed(self) -> bool:
        return not self.caveats


def error_bound(state: Iterate) -> ErrorBound:
    """Bound the error of a solution, or of any iterate on the way to one."""
    problem = state.discrete.problem
    mesh = problem.mesh
    flux, weight = reconstruct(state)
    on_cells, sums, degree, settled = _integrate(state, _densities(state, flux))
    radius, distance, distance_l2, size = np.sqrt(sums[:4])

    missed = oscillations(state, flux, weight)
    negligible = 1e-6 * (radius + distance) + 1e-10 * size
    caveats = [cause for cause, part in missed.items() if total(mesh, part) > negligible**2]
    if not settled:
        caveats.append(f"the data are too rough for quadrature of degree {degree} on this mesh")
    all_missed = np.sum(list(missed.values()), axis=0)
    reach = radius + math.sqrt(total(mesh, all_missed))

    in_l2 = distance_l2 + reach / math.sqrt(_least_resistance(problem, degree))
    volume = total(mesh, state.discrete.norm.volumes)
    is_at_rest = in_l2 < 100 * state.discrete.rest_speed() * math.sqrt(volume)
    # The drag weight alone would neglect stagnation points, where it is least.
    shares = sum(
        part / (total(mesh, part) or 1)
        for part in (on_cells[:, 0] + on_cells[:, 1] + all_missed, on_cells[:, 4])
    )
    return ErrorBound(
        velocity_l2=float(in_l2),
        velocity_drag=float(distance + reach),
        relative=0.0 if is_at_rest else relative(float(distance + reach), float(size)),
        estimate_l3=float(np.cbrt(sums[4])),
        gap=float(2 * radius**2),
        parts=cell_field(mesh, np.sqrt(shares / 2), "indicator"),
        flux=flux,
        caveats=() if is_at_rest else tuple(caveats),
    )


def _densities(state: Iterate, flux: fd.Function) -> Expr:
    """With r = A(σ) - f + ∇p_h, u lies within ‖W⁻¹r‖_W / 2 of the centre σ - W⁻¹r / 2."""
    problem, velocity = state.discrete.problem, state.velocity
    weight = shifted(problem.resistance, MONOTONICITY * problem.inertia * magnitude(flux))
    residual = problem.law.drag(flux) - problem.force + fd.grad(state.pressure)
    half_step = inverted(weight) * residual / 2
    offset = velocity - flux + half_step
    return fd.as_vector(
        [
            dot(residual, half_step) / 2,
            dot(weight * offset, offset),
            dot(offset, offset),
            dot(weight * velocity, velocity),
            magnitude(velocity - flux) ** 3,
        ]
    )


def _integrate(state: Iterate, densities: Expr) -> tuple[Array, Array, int, bool]:
    """Integrate by ever finer rules until two agree, and add their difference as a margin.

    Returns the integrals on each cell and in all, the last degree, and whether two agreed.
    """
    mesh, volumes = state.discrete.mesh, state.discrete.norm.volumes
    dimension = mesh.geometric_dimension
    across = count_cells(mesh) ** (1 / dimension)
    degrees = _DEGREES[dimension]
    too_low = sum(degree * across < _LEAST_RESOLUTION[dimension] for degree in degrees[:-2])
    previous = None
    for degree in degrees[too_low:]:
        on_cells = np.abs(cell_means(mesh, densities, degree).dat.data_ro) * volumes[:, None]
        sums = np.array([total(mesh, column) for column in on_cells.T])
        if previous is not None:
            margin = np.abs(sums - previous)
            bound, padded = np.sqrt(sums[:2]).sum(), np.sqrt((sums + margin)[:2]).sum()
            settled = padded - bound <= _QUADRATURE_TOLERANCE * bound + 1e-10 * np.sqrt(sums[3])
            if settled:
                break
        previous = sums
    sums[:3] += margin[:3]
    return on_cells, sums, degree, bool(settled)


def _least_resistance(problem: Problem, degree: int) -> float:
    """A lower bound on the eigenvalues of R, at the points of the quadrature rule."""
    mesh, permeability = problem.mesh, inverted(problem.resistance)
    if permeability.ufl_shape:
        # The largest eigenvalue of a symmetric P is at most tr(P⁴)^{1/4}.
        square = permeability * permeability
        permeability = fd.sqrt(fd.sqrt(fd.inner(square, square)))
    if is_cellwise_constant(problem.resistance):
        samples = cell_means(mesh, permeability, 0)
    else:
        samples = fd.Function(fd.FunctionSpace(mesh, "Quadrature", degree))
        samples.interpolate(permeability)
    return 1 / largest(mesh, samples.dat.data_ro)
