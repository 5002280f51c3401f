"""The error bound as callers see it: numbers for the velocity, and intervals for the goals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import no_annotations, stop_annotating

from forchheimer.arrays import Array
from forchheimer.certify.goals import Goals
from forchheimer.certify.intervals import Interval
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.certify.velocity_bound import Ball, enclosing_ball
from forchheimer.errors import InputError, require_type
from forchheimer.fem.cells import broken_space, cell_field, total
from forchheimer.fem.garbage import free_garbage
from forchheimer.fem.taping import without_derivative
from forchheimer.mesh.coordinates import has_affine_cells
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.markers import Boundary
from forchheimer.physics.convexity import Uncertainty
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.schemes.balance import LARGEST_DEFECT
from forchheimer.schemes.choice import why_unbounded
from forchheimer.schemes.scheme import Scheme
from forchheimer.solver.hydrostatic import force_noise, is_at_rest
from forchheimer.solver.iterate import Iterate, no_derivative
from forchheimer.solver.stopping import relative

_CURVED = "the cells are curved, and the bound takes them as straight"


@dataclass(frozen=True, eq=False)
class ErrorBound:
    """Intervals for flow rates and pressures, and bounds on the error u - u_h of the velocity.

    The drag norm of a field v is the root of ∫ v·(R + 0.83 c |σ|) v.

    - `caveats`: Why the bounds are only estimates. It is empty when they are guaranteed.
    - `velocity_drag`: An upper bound on the drag norm of u - u_h.
    - `relative`: That bound divided by the drag norm of u_h. It is the `estimate` of a summary.
    - `velocity_l2`: An upper bound on ‖u - u_h‖₂. It is pessimistic where R varies widely, or
      inertia dominates.
    - `estimate_l3`: ‖u_h - σ‖₃, which is close to ‖u - u_h‖₃, but is not a bound.
    - `gap`: An upper bound on the duality gap between σ and p_h.
    - `parts`: An indicator for `refine`. It is the root of the mean of each cell's shares in the
      square of `velocity_drag` and the cube of `estimate_l3`.
    """

    velocity_l2: float = field(repr=False)
    velocity_drag: float = field(repr=False)
    relative: float
    estimate_l3: float = field(repr=False)
    gap: float = field(repr=False)
    parts: fd.Function = field(repr=False)
    caveats: tuple[str, ...] = ()
    _goals: Goals | None = field(default=None, repr=False)

    @property
    def guaranteed(self) -> bool:
        """Whether the bounds are proven, which is so if there are no `caveats`."""
        return not self.caveats

    @property
    def flux(self) -> fd.Function:
        """The equilibrated flux σ, as a Firedrake function. It conserves mass in every cell."""
        return without_derivative(self._flux, "the certificate's flux", self.parts)

    def flow_rate(self, boundary: Boundary) -> Interval:
        """An interval that holds the exact outward flow, which is negative at an inlet."""
        return self._interval(Goals.flow_rate, boundary)

    def mean_pressure(self, boundary: Boundary) -> Interval:
        """An interval that holds the exact mean pressure."""
        return self._interval(Goals.mean_pressure, boundary)

    def link_flow_rate(self, name: str) -> Interval:
        """An interval that holds the exact flow out through the link of this name."""
        return self._interval(Goals.link_flow_rate, name)

    def link_pressure(self, name: str) -> Interval:
        """An interval that holds the exact pressure outside the link of this name."""
        return self._interval(Goals.link_pressure, name)

    def region_pressure(self, region: int | tuple[int, ...]) -> Interval:
        """An interval that holds the exact mean pressure over the cells with these markers."""
        return self._interval(Goals.region_pressure, region)

    def flow_across(self, facets: int | tuple[int, ...], direction: Sequence[float]) -> Interval:
        """An interval that holds the exact flow across interior facets, or across a slit."""
        return self._interval(Goals.flow_across, facets, direction)

    def mean_over(self, cells: Entities) -> Interval:
        """An interval that holds the exact mean pressure over cells that have no marker."""
        return self._interval(Goals.mean_over, cells)

    def doubted(self, caveats: Iterable[str]) -> ErrorBound:
        """The same bound with these caveats too."""
        return replace(self, caveats=tuple(dict.fromkeys((*self.caveats, *caveats))))

    def release(self) -> None:
        """Free the reconstruction's matrices, on all ranks at once. They are remade if needed."""
        if self._goals:
            self._goals.reconstruction.equilibrate.release()

    @property
    def has_flux(self) -> bool:
        """Whether σ was found. A problem that has no certificate has none."""
        return self._goals is not None

    @property
    def flux_field(self) -> Polynomial:
        """σ times the thickness of an axisymmetric section, as a polynomial on each cell."""
        assert self._goals
        return self._goals.reconstruction.flux.field

    def flux_at(self, points: Points) -> Array:
        """σ at some points, without making a function of it."""
        assert self._goals
        return self._goals.reconstruction.flux_at(points)

    @cached_property
    def _flux(self) -> fd.Function | None:
        """Most callers never need the function."""
        return self._goals.reconstruction.as_function() if self._goals else None

    def _interval(self, goal: Callable[..., Interval], *where: Any) -> Interval:
        with stop_annotating():
            interval = goal(self._goals, *where) if self._goals else Interval(-math.inf, math.inf)
        caveats = tuple(dict.fromkeys((*self.caveats, *interval.caveats)))
        return without_derivative(replace(interval, caveats=caveats), "an interval", self.parts)


@no_derivative
def error_bound(state: Iterate, *, reuse_matrix: bool = False) -> ErrorBound:
    """Bound the error of a solution, or of any iterate on the way to one.

    The bounds are the equations (6) and (7) of the proof. With `reuse_matrix`, the intervals
    overwrite the solver's matrix instead of making their own. That saves time and memory, but you
    must ask for all of them before that solver takes another step.
    """
    require_type("state", state, Iterate, "a Solution or an Iterate of this package's solver")
    return bound_with_uncertainty(state, Uncertainty(), reuse_matrix=reuse_matrix)


@no_annotations
def bound_with_uncertainty(
    state: Iterate, uncertainty: Uncertainty, *, reuse_matrix: bool
) -> ErrorBound:
    """A bound that holds for every problem whose R and c are within the `uncertainty`."""
    free_garbage(mesh := state.discrete.mesh)
    if reason := why_unbounded(state.discrete.problem):
        return _no_bound(state, reason)
    try:
        reconstruction = Reconstruction(state, uncertainty)
    except InputError as refusal:
        if has_affine_cells(mesh):
            raise
        return _no_bound(state, f"{_CURVED}, and then {refusal}")
    ball = enclosing_ball(reconstruction)
    error = ball.distance + ball.radius
    is_still = is_at_rest(state) or (ball.velocity_norm == 0 and ball.link_noise > 0)
    is_noise = is_still and error <= 100 * (
        _velocity_noise(state, reconstruction.discrete) + ball.link_noise
    )
    caveats = () if is_noise else _caveats(reconstruction, ball)
    return ErrorBound(
        velocity_l2=ball.distance_l2 + ball.radius / math.sqrt(ball.least_resistance),
        velocity_drag=error,
        relative=0.0 if is_noise else relative(error, ball.velocity_norm),
        estimate_l3=ball.estimate_l3,
        gap=ball.gap,
        parts=_marking_indicator(reconstruction, ball),
        caveats=caveats if has_affine_cells(mesh) else (*caveats, _CURVED),
        _goals=Goals(reconstruction, ball, reuse_matrix=reuse_matrix),
    )


def _no_bound(state: Iterate, reason: str) -> ErrorBound:
    return ErrorBound(
        velocity_l2=math.inf,
        velocity_drag=math.inf,
        relative=math.inf,
        estimate_l3=math.inf,
        gap=math.inf,
        parts=fd.Function(broken_space(state.discrete.mesh), name="indicator"),
        caveats=(reason,),
    )


def _marking_indicator(reconstruction: Reconstruction, ball: Ball) -> fd.Function:
    """The weight W alone would neglect stagnation points, where it is least. So L³ has half."""
    mesh = reconstruction.discrete.mesh
    in_bound = np.nan_to_num(reconstruction.on_cells(ball.radius_parts) + ball.distance_parts)
    shares = sum(part / (total(mesh, part) or 1) for part in (in_bound, ball.l3_parts))
    return cell_field(mesh, np.sqrt(shares / 2), "indicator")


def _caveats(reconstruction: Reconstruction, ball: Ball) -> tuple[str, ...]:
    """The conditions under "What guaranteed assumes" that do not hold."""
    data, flux = reconstruction.discrete.data, reconstruction.flux
    caveats = [*reconstruction.caveats, *ball.caveats]
    if not caveats and not flux.mass_defect <= LARGEST_DEFECT * flux.typical_flow:
        caveats.append(
            f"no velocity was found that conserves mass to better than {flux.mass_defect:.1e}"
        )
    conducting = (flow.sampler for flow in reconstruction.flows)
    samplers = (*conducting, data.source, *data.fluxes, *data.pressures)
    for name in sorted(set().union(*(sampler.formula.opaque for sampler in samplers))):
        caveats.append(f"{name} in the data cannot be enclosed, so only samples of it were seen")
    return tuple(caveats)


def _velocity_noise(state: Iterate, discrete: Scheme) -> float:
    """The W norm of the velocity that the round-off of the force can drive."""
    least = discrete.law.least_resistance
    return math.sqrt(total(discrete.mesh, discrete.weights * force_noise(state) ** 2 / least))
