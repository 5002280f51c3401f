"""The interval (14) for one goal functional J, from its adjoint solution (w, z)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import firedrake as fd
import numpy as np

from forchheimer.arrays.matrices import dot, length
from forchheimer.certify.adjoint import Adjoint
from forchheimer.certify.flows import Flow
from forchheimer.certify.integration import Integrals, integrate
from forchheimer.certify.multipliers import best_multipliers
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.certify.remainder import Remainder, remainder_at
from forchheimer.certify.velocity_bound import Ball
from forchheimer.fem.cells import cell_field, largest, smallest
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Batch

_QUADRATURE_TOLERANCE = 0.02
_ROUND_OFF = 1e-13


@dataclass(frozen=True, eq=False)
class Interval:
    """A range that holds an exact value, if it is `certified`. Test it with `value in interval`.

    - `low`, `high`: Its ends. They are infinite for a quantity that cannot have an interval.
    - `caveats`: The reasons why it is only an estimate, or is infinite.
    - `parts`: For adaptivity, the root of each cell's part in the half-width. It is None for a
      given value.
    """

    low: float
    high: float
    caveats: tuple[str, ...] = ()
    parts: fd.Function | None = field(default=None, repr=False)
    #: By the name of each link: how much the value changes with the pressure outside it, in size.
    sensitivities: Mapping[str, float] = field(default_factory=dict, repr=False)

    @property
    def certified(self) -> bool:
        """Whether the exact value is proven to lie inside."""
        return not self.caveats

    @property
    def middle(self) -> float:
        """The mean of the ends, which is usually nearer to the truth than the discrete value."""
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> float:
        """The distance from the middle to each end."""
        return (self.high - self.low) / 2

    def widened(self, margin: float) -> Interval:
        return replace(self, low=self.low - margin, high=self.high + margin)

    def less(self, other: Interval) -> Interval:
        """The interval of a difference. Each cell's parts in the two half-widths add up."""
        some = [x.parts for x in (self, other) if x.parts is not None]
        parts = some[0].copy(deepcopy=True) if some else None
        if parts is not None:
            parts.dat.data[:] = np.sqrt(sum(x.dat.data_ro**2 for x in some))
        caveats = tuple(dict.fromkeys((*self.caveats, *other.caveats)))
        return Interval(self.low - other.high, self.high - other.low, caveats, parts)

    def moved_to(self, low: float, high: float) -> Interval:
        """The same interval with other ends. The cells keep their shares of the width."""
        parts = self.parts
        if parts is not None and self.half_width > 0:
            parts = parts.copy(deepcopy=True)
            parts.dat.data[:] *= np.sqrt((high - low) / (2 * self.half_width))
        return replace(self, low=low, high=high, parts=parts)

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


class IntervalTerms(NamedTuple):
    #: σ·∇w - r·z, from (10).
    centre: Any
    #: ρ₋ and ρ₊, from (11).
    below: Any
    above: Any
    #: The magnitude of the products in `centre`, which sets its round-off.
    magnitude: Any


def goal_interval(
    reconstruction: Reconstruction, adjoint: Adjoint, pressure_term: float, ball: Ball
) -> Interval:
    """Equation (14), widened by (22). `pressure_term` is the P of (10)."""
    multipliers = best_multipliers(reconstruction, adjoint, ball.radius_parts)
    for_solvers = _solver_allowance(reconstruction, adjoint)
    sums, caveats, half_widths = np.zeros((2, len(IntervalTerms._fields))), list[str](), []
    for flow, fields in zip(reconstruction.flows, adjoint.fields, strict=True):
        # A link's quadrature need be no finer than the medium's width, or round-off, calls for.
        allowed = for_solvers + _allowed_error(IntervalTerms(*sums[0])) / len(adjoint.fields)
        allowed += flow.is_link * max(multipliers) * ball.link_noise**2
        own = _integrals(flow, fields, multipliers, allowed)
        sums += own.totals, own.errors
        widths = own.on_cells.below + own.on_cells.above
        half_widths.append(widths / 2 + own.errors_on_cells.centre)
        caveats += own.caveats
    totals, errors = IntervalTerms(*sums[0]), IntervalTerms(*sums[1])
    if max(errors.centre, errors.below, errors.above) <= for_solvers + _allowed_error(totals):
        caveats = []  # one conductor's error need be small only beside the whole width

    centre = pressure_term - adjoint.load - adjoint.boundary_term + totals.centre
    for_round_off = _ROUND_OFF * (totals.magnitude + abs(pressure_term) + abs(adjoint.load))
    allowance = errors.centre + adjoint.data_error + for_solvers + for_round_off
    low = centre - totals.below - errors.below - allowance
    high = centre + totals.above + errors.above + allowance

    on_cells = reconstruction.on_cells(half_widths)
    on_cells += 2 * adjoint.largest_pressure * reconstruction.given.mass_errors
    if not np.isfinite(high - low):
        # The cubic term of (13) is missing where the mesh does not yet follow the data.
        low, high, on_cells = -np.inf, np.inf, 1.0 * ~np.isfinite(on_cells)
        caveats.append("the mesh is too coarse to bound it")
    parts = np.sqrt(np.nan_to_num(on_cells).clip(0))
    indicator = cell_field(reconstruction.discrete.mesh, parts, "indicator")
    return Interval(
        float(low), float(high), tuple(caveats), indicator, _link_flows(reconstruction, adjoint)
    )


def _link_flows(reconstruction: Reconstruction, adjoint: Adjoint) -> dict[str, float]:
    """|∫ ζ| over each link."""
    flows: dict[str, float] = defaultdict(float)
    for links, (_, flow) in zip(reconstruction.discrete.links, adjoint.fields[1:], strict=True):
        on_elements = flow.coefficients[0].mean(axis=0) * links.entities.volumes
        for name, rate in links.by_name(on_elements).items():
            flows[name] += abs(rate)
    return flows


def _integrals(
    flow: Flow,
    adjoint: tuple[Polynomial, Polynomial],
    multipliers: tuple[float, float],
    allowed: float,
) -> Integrals[IntervalTerms]:
    """The integrals of (14) over one conductor. Their errors may be `allowed` in addition."""

    def integrands(batch: Batch) -> IntervalTerms:
        remainder = remainder_at(flow, adjoint, batch)
        terms = _terms(remainder, multipliers, batch.blur)
        return IntervalTerms(*(term * remainder.at.thickness for term in terms))

    def allowed_errors(totals: IntervalTerms) -> dict[str, float]:
        return dict.fromkeys(("centre", "below", "above"), allowed + _allowed_error(totals))

    return integrate(
        flow.sampler,
        IntervalTerms,
        integrands,
        allowed_errors,
        exact_degree=flow.exact_degree(*adjoint),
    )


def _allowed_error(totals: IntervalTerms) -> float:
    half_width = (totals.below + totals.above) / 2
    return float(_QUADRATURE_TOLERANCE * half_width + _ROUND_OFF * totals.magnitude)


def _terms(remainder: Remainder, multipliers: tuple[float, float], blur: Any) -> IntervalTerms:
    """The integrands of (14). `blur` is the share of the rule's weights that is round-off."""
    at, gradient, flux = remainder.at, remainder.adjoint_gradient, remainder.adjoint_flux
    forces = length(at.force) + length(at.pressure_gradient) + length(at.residual)
    magnitude = at.speed * length(gradient) + forces * remainder.adjoint_speed
    centre_slack = at.residual_slack * remainder.adjoint_speed + blur * magnitude
    return IntervalTerms(
        centre=dot(at.flux, gradient) - dot(at.residual, flux),
        below=remainder(-1, multipliers[0]) * (1 + blur) + centre_slack,
        above=remainder(+1, multipliers[1]) * (1 + blur) + centre_slack,
        magnitude=magnitude,
    )


def _solver_allowance(reconstruction: Reconstruction, adjoint: Adjoint) -> float:
    """Equation (22). A mass defect of σ acts through w, and one of z through the pressure."""
    mesh, pressure = reconstruction.discrete.mesh, reconstruction.pressure.dat.data_ro
    highest, lowest = largest(mesh, pressure), smallest(mesh, pressure)
    of_flux = adjoint.largest_pressure * reconstruction.flux.mass_defect
    of_adjoint = (highest - lowest + 2 * reconstruction.largest_link_drop) * adjoint.mass_defect
    round_off = _ROUND_OFF * max(highest, -lowest) * adjoint.typical_flow
    return 4 * (of_flux + of_adjoint) + round_off
