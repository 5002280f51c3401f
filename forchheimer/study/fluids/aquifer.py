"""An aquifer in plan that has a water table, after Dupuit. See case/properties/aquifer.py.

Its potential Ψ is for the thickness d₀ above the lowest point of the base. With the true thickness
d, and the discharge D v, the law is

    (d₀ / d) R v + (d₀ D / d²) c |v| v + ∇Ψ = 0.

Over a flat base d₀ = d, so that Darcy's law is linear. Any other factor is frozen and iterated on.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import firedrake as fd
import numpy as np
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.case.changes import Change, Revision
from forchheimer.case.properties.aquifer import Girinskii
from forchheimer.certify.quantities import Quantity, scales_of
from forchheimer.errors import ConvergenceError, OutOfRangeError
from forchheimer.fem.cells import largest, smallest
from forchheimer.output.fields import PointField
from forchheimer.physics.convexity import MOST_UNCERTAINTY, Uncertainty
from forchheimer.physics.problem import Problem
from forchheimer.pose.link_checks import is_river
from forchheimer.pose.problem.fields import Fields
from forchheimer.pose.problem.links import link_name, with_inertia_times
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.solver.solution import Solution, inertial_share
from forchheimer.study.fluids.layer import Layer
from forchheimer.study.fluids.liquid import SolveAgain
from forchheimer.study.fluids.means import WithEffectiveMeans
from forchheimer.study.fluids.phase import may_be_extreme
from forchheimer.study.fluids.settling import MOST_PASSES, settle
from forchheimer.study.quantities import given_at

# An error of the head changes the frozen thickness, and so makes a further error.
_GAIN = 2.0


class Aquifer(WithEffectiveMeans):
    no_interval = "with a water table, only the effective head has one"
    state: Girinskii

    @property
    def _is_flat(self) -> bool:
        return isinstance(self.case.settings.base, float)

    @property
    def _tolerance(self) -> float:
        """Where the aquifer is thin, the passes cannot get much below 1e-6."""
        return max(self.case.settings.solver.tolerance, 1e-6)

    def settled(self, solution: Solution, solve: SolveAgain) -> Solution:
        if not any(self._frozen_for()):
            return solution
        freeze = partial(self._frozen, solution.problem, self._layer(solution))
        solution, place = settle(solution, solve, freeze, self._tolerance, flat=True)
        if place:
            raise ConvergenceError(
                f"the water table has not settled after {MOST_PASSES} passes, and changes most near"
                f" {place}. The aquifer may be dry there, or a thin sheet on a steep base. Leave"
                " that part out of the mesh, or solve a section",
                solution,
            )
        return solution

    def check(self, solution: Solution) -> None:
        for place in self._dry_places(solution):
            raise OutOfRangeError(
                f"the aquifer runs dry {place}: its water table would lie below water_table.base."
                " Take less water out, give no head below the base, or leave the dry part out of"
                " the mesh"
            )

    def uncertainty(self, solution: Solution) -> Uncertainty:
        """The frozen thickness has the true base only at the nodes."""
        if self._is_flat:
            return Uncertainty()
        layer = self._layer(solution)
        shares = layer.error_of_base() / layer.at(solution)[1].min(axis=0)
        inertia = 2 * shares * self.case.has_inertia
        return Uncertainty(*(x.clip(max=MOST_UNCERTAINTY) for x in (shares, inertia)))

    def widened(
        self, quantities: list[Quantity], solution: Solution, is_final: bool
    ) -> Revision[list[Quantity]]:
        if not (reasons := list(self._frozen_for())):
            return super().widened(quantities, solution, is_final)
        share, scales = self._error_in_wells(solution) + self._tolerance, scales_of(quantities)
        wider = [x.amplified(_GAIN, share * scales.of(x)) for x in quantities]
        checked = super().widened(wider, solution, is_final)
        text = (
            f"with {' and '.join(reasons)}, the saturated thickness is that of the computed heads"
        )
        return Revision(checked.subject, [Change("withdraws", text), *checked.changes])

    def is_a_mean(self, x: Quantity) -> bool:
        return super().is_a_mean(x) and not isinstance(given_at(x, self.case, "head"), float)

    def stated(self, x: Quantity) -> Quantity:
        return x if x.is_rate or not self.is_a_mean(x) else replace(x, kind="effective_pressure")

    def with_derived(self, stated: list[Quantity], solution: Solution) -> list[Quantity]:
        return [*self.true_means(stated, solution), *super().with_derived(stated, solution)]

    def resistance_factor(self, solution: Solution) -> Array | float:
        reference, own = self._layer(solution).at(solution)
        return np.asarray((reference / own).mean(axis=0))

    def shown(self, fields: dict[str, PointField], solution: Solution) -> dict[str, PointField]:
        layer, state = self._layer(solution), self.state
        own = layer.field(layer.at(solution)[1])
        thickness = Polynomial.of(own, layer.cells).at

        def head(points: Points) -> Array:
            return state.head(fields["pressure"](points))

        discharges = self.with_flows(fields, "discharge", state.depth)
        return discharges | {
            "pressure": lambda points: state.weight * head(points),
            "head": head,
            "velocity": lambda points: discharges["discharge"](points) / thickness(points),
            "saturated thickness": thickness,
        }

    def _frozen_for(self) -> Iterator[str]:
        """What keeps the problem from being linear in Ψ."""
        yield from ["a base that is not flat"] * (not self._is_flat)
        yield from ["inertia"] * self.case.has_inertia
        yield from ["leakage or the bed of a river"] * bool(self._beds())

    def _beds(self) -> set[str]:
        """The links whose area is in plan, and so does not follow the saturated thickness."""
        case, settings = self.case, self.case.settings
        leaky = (name for name, x in settings.boundary.items() if x.is_leaky)
        rivers = (x for x in leaky if is_river(settings, case.geometry, case.boundaries[x].markers))
        return {link_name("boundaries", x) for x in rivers} | {
            link_name("leakages", x) for x in settings.leakage
        }

    def _layer(self, solution: Solution) -> Layer:
        base = Fields(solution.problem.mesh, self.case.geometry.bounds)(self.case.settings.base)
        return Layer(self.state, solution.problem, base)

    def _frozen(
        self, problem: Problem, layer: Layer, potential: fd.Function, outside: Mapping[str, float]
    ) -> Problem:
        """A link takes the mean thickness between the heads at its two ends."""
        heads, depth, beds = layer.heads(potential), self.state.depth, self._beds()

        def factors(far: Array, is_a_bed: bool = False) -> tuple[Expr, Expr]:
            """Of the resistance and of the inertia."""
            reference, own = map(layer.field, layer.thicknesses(heads, far))
            if is_a_bed:
                return reference / depth, reference / depth
            return (
                (1, depth / own) if self._is_flat else (reference / own, reference * depth / own**2)
            )

        links, in_links = {}, {}
        for name, link in problem.links.items():
            far = fd.Constant(outside[name]) if name in outside else link.pressure
            viscous, in_links[name] = factors(
                heads if far is None else layer.heads(far), name in beds
            )
            links[name] = replace(link, resistance=viscous * link.resistance)
        viscous, inertial = factors(heads)
        if self.case.has_inertia:
            problem = with_inertia_times(inertial, in_links, self.case, problem)
        links = {name: replace(x, inertia=problem.links[name].inertia) for name, x in links.items()}
        return replace(problem, resistance=viscous * problem.resistance, links=links)

    def _dry_places(self, solution: Solution) -> Iterator[str]:
        """The water beyond a bed may lie lower than the base, but that in a well may not."""
        layer, counted = self._layer(solution), solution.pressure.copy(deepcopy=True)
        # Over a flat base, Ψ obeys the maximum principle, and any other low is the scheme's own.
        if self._is_flat:
            counted.dat.data[~may_be_extreme(solution)] = largest(layer.mesh, counted.dat.data_ro)
        integrals = self.state.integral(layer.heads(counted) - layer.base)
        noise = 1e-10 * largest(layer.mesh, integrals)
        for name, link in solution.problem.links.items():
            if link.has_outside and name not in self._beds():
                outside = self.state.integral(layer.heights_at(name, solution)[0])
                yield from [f"at {name}"] * (smallest(layer.mesh, outside) < -noise)
        if smallest(layer.mesh, integrals) < -noise:
            yield f"near {layer.cells.place_of_largest(-integrals.min(axis=0))}"

    def _error_in_wells(self, solution: Solution) -> float:
        """A well's inertia has the mean thickness, but acts mostly at its wall."""
        layer, errors = self._layer(solution), [0.0]
        for name in (link_name("wells", x) for x in self.case.wells):
            inner, outer = np.clip(
                layer.heights_at(name, solution), 1e-9, self.state.roof or np.inf
            )
            share = inertial_share(list(solution.flows_in(name)))
            errors.append(
                share * (1 - share) * largest(layer.mesh, abs(outer - inner) / (outer + inner))
            )
        return float(max(errors))
