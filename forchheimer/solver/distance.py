"""A bound on the distance from an iterate u to the discrete solution u_h, which has no unknown
constant.

Let r = f - ∇p - A(u), and let K_m be the least eigenvalue of R. If u conserves mass, then u - u_h
is orthogonal to every discrete gradient. The drag is strongly monotone, so

    K_m ‖u - u_h‖² ≤ ∫ (A(u) - A(u_h))·(u - u_h) = -∫ r·(u - u_h),    and    ‖u - u_h‖ ≤ ‖r‖ / K_m.

After a whole step δ of the paper's iteration, |r| ≤ (α + c |u|) |δ| at each point.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from forchheimer.errors import InputError
from forchheimer.fem.cells import smallest
from forchheimer.mesh.coordinates import has_affine_cells
from forchheimer.schemes.choice import on_kernels
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.methods import Damped

_TOLERANCE = 1e-10


def watch_distance(state: Iterate) -> Callable[[], float]:
    """A function that bounds the L² norm of u - u_h, for the `state` as it is when called."""
    problem = state.discrete.problem
    if problem.links or not (problem.law.has_convexity and has_affine_cells(problem.mesh)):
        raise InputError(
            "the proved stop covers only the built-in law on straight simplices or blocks, with no"
            " links: use Converged()"
        )
    discrete = on_kernels(state.discrete).with_own_system()
    least = smallest(discrete.mesh, discrete.law.least_resistance)
    mobility = discrete.linearise(Damped(0), np.zeros_like(discrete.values(state.velocity)))

    def distance() -> float:
        velocity = discrete.values(state.velocity)
        # A step's rough linear solve leaves a defect in the mass. A Darcy flow carries it away.
        defect = discrete.outflow(velocity) - discrete.load
        repair = mobility(
            discrete.gradient(*discrete.system.solve(defect, -discrete.rates, _TOLERANCE))
        )
        force = discrete.force - discrete.gradient(state.pressure.dat.data_ro, state.terminals)
        residual = force - discrete.drag(velocity - repair)
        sizes = (math.sqrt(discrete.inner(x, x)) for x in (repair, residual / least))
        return sum(sizes)

    return distance
