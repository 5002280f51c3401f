"""Rules that say when to stop."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from forchheimer.fem.cells import at_nodes
from forchheimer.fem.matrices import inverted, times
from forchheimer.scheme.indicators import Estimator
from forchheimer.scheme.rest import is_at_rest
from forchheimer.scheme.step import Iterate


class StoppingRule(Protocol):
    """The iteration stops once the rule's measure is at most its tolerance."""

    @property
    def tolerance(self) -> float: ...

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
        law, norm = state.discrete.sampled_law, state.discrete.norm.at_nodes

        @np.errstate(all="ignore")
        def measure() -> float:
            change, speed = state.velocity_norms()
            velocity, drive = at_nodes(state.velocity), at_nodes(state.drive)
            secant = law.secant(velocity)
            residual = drive - times(secant, velocity)
            found = max(
                relative(change, speed),
                relative(norm(times(inverted(secant), residual), 3), speed),
                relative(norm(residual, 1.5), norm(drive, 1.5)),
            )
            return 0.0 if is_at_rest(state) else found

        return measure


@dataclass(frozen=True)
class Balanced:
    """The paper's η^L ≤ γ η^D, with γ the `tolerance`.

    `project_force` and `degree` are those of `error_indicators`. With `sum_norms`, η^D is
    ‖η^D1‖ + ‖η^D2‖ instead of the paper's root of squares.
    """

    tolerance: float = 1e-3
    project_force: bool = True
    sum_norms: bool = False
    degree: int = 10

    def watch(self, state: Iterate) -> Callable[[], float]:
        estimator = Estimator(state, project_force=self.project_force, degree=self.degree)

        def measure() -> float:
            found = estimator()
            return relative(found.linearisation_total, found.discretisation_total(self.sum_norms))

        return measure
