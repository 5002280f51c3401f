"""Rules that say when to stop."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol, runtime_checkable

import numpy as np

from forchheimer.errors import require_type
from forchheimer.fem.cells import holds_everywhere, largest, smallest
from forchheimer.solver.distance import watch_distance
from forchheimer.solver.hydrostatic import is_at_rest, is_round_off
from forchheimer.solver.indicators import Estimator
from forchheimer.solver.iterate import Iterate


@runtime_checkable
class StoppingRule(Protocol):
    """The iteration stops once the rule's measure is at most its tolerance."""

    @property
    def tolerance(self) -> float:
        """The measure at which the iteration stops."""
        ...

    def watch(self, state: Iterate) -> Callable[[], float]:
        """A function that measures `state` as it is when called."""
        ...


def relative(part: float, whole: float) -> float:
    """part / whole, where nothing out of nothing is zero."""
    if part == 0:
        return 0.0
    return part / whole if whole != 0 else math.inf


@dataclass(frozen=True)
class Converged:
    """The last change of u and the momentum residual are both small, relative to u and A(u).

    A small change alone proves nothing: heavy damping makes every change small. The residual
    is measured as a force and as a velocity, so that neither tight nor open regions hide.
    """

    tolerance: float = 1e-8

    def watch(self, state: Iterate) -> Callable[[], float]:
        @np.errstate(all="ignore")
        def measure() -> float:
            if is_at_rest(state):
                return 0.0
            # Links may take all the flow, and leave only round-off to drive any in the medium.
            if state.discrete.links and is_round_off(state):
                return _link_residual(state)
            measures = [*(relative(*x) for x in state.residuals()), _link_residual(state)]
            return float(np.max(measures))  # unlike Python's, it passes a NaN on

        return measure


def _link_residual(state: Iterate) -> float:
    """The largest residual of a link's law, relative to the largest difference of pressures."""
    discrete, mesh, pressure = state.discrete, state.discrete.mesh, state.pressure.dat.data_ro
    if not discrete.links:
        return 0.0
    in_links = zip(discrete.links, state.link_flows, state.link_drops, strict=True)
    residual = discrete.largest_in_links(drop - x.drag(flow) for x, flow, drop in in_links)
    in_rock = largest(mesh, pressure) - smallest(mesh, pressure)
    return relative(residual, discrete.largest_in_links(state.link_drops) + in_rock)


@dataclass(frozen=True)
class Proved:
    """The velocity is provably this near to the discrete solution, relative to its L² norm.

    The measure is a bound with no unknown constant, over the norm of the iterate. It holds for
    every method and at every step, at the cost of one more linear solve. It needs the built-in
    law, straight simplices or blocks, and no links. The mesh's own error is `error_bound`'s matter.
    """

    tolerance: float = 1e-6

    def watch(self, state: Iterate) -> Callable[[], float]:
        discrete, distance = state.discrete, watch_distance(state)

        def measure() -> float:
            if is_at_rest(state):
                return 0.0
            velocity = discrete.values(state.velocity)
            return relative(distance(), math.sqrt(discrete.inner(velocity, velocity)))

        return measure


@dataclass(frozen=True)
class Balanced:
    """The paper's stop η^L ≤ γ η^D, with γ the `tolerance`.

    `total` is "as_printed", "reconciled" or "cubes". It, `project_force` and `degree` are those of
    `error_indicators`, and `sum_norms` is that of `Indicators.discretisation_total`.

    Heavy damping makes η^L small however far the iterate is from the solution. With `proved`, the
    bound on that distance which `Proved` uses takes the place of η^L.
    """

    tolerance: float = 1e-3
    project_force: bool = True
    sum_norms: bool = False
    degree: int = 10
    total: str = "as_printed"
    proved: bool = False

    def watch(self, state: Iterate) -> Callable[[], float]:
        estimator = Estimator(state, self.total, self.project_force, self.degree)
        distance = watch_distance(state) if self.proved else None

        def measure() -> float:
            indicators = estimator()
            unfinished = distance() if distance else indicators.linearisation_total
            return relative(unfinished, indicators.discretisation_total(self.sum_norms))

        return measure


@dataclass(frozen=True)
class Until:
    """A plain function as a rule. The measure is 0 once it holds on every rank, and 1 before."""

    holds: Callable[[Iterate], bool]
    tolerance: float = 0.5

    def watch(self, state: Iterate) -> Callable[[], float]:
        def measure() -> float:
            # A measure that is returned by mistake would count as true at the first step.
            verdict = self.holds(state)
            require_type("stop(iterate)", verdict, bool | np.bool_, "True or False")
            return float(not holds_everywhere(state.discrete.mesh, np.array(verdict)))

        return measure


def as_rule(stop: Any) -> StoppingRule:
    if callable(stop) and not hasattr(stop, "watch"):
        return Until(stop)
    # A rule's class has the same attributes as a rule.
    kind = () if isinstance(stop, type) else StoppingRule
    require_type("stop", stop, kind, "a rule such as Converged(1e-8), or a function of the iterate")
    require_type("tolerance", stop.tolerance, Real, "a number")
    return stop
