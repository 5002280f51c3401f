"""Faults that the controls plant on purpose. A test that is worth anything must notice them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from forchheimer import Damped, Problem


class SlowSpeed(Damped):
    """The paper's iteration, with the frozen speed |u^i| a tenth too low in its matrix."""

    def linearisation(self, law: Any, velocity: Any, damping: Any = None) -> Any:
        return super().linearisation(law, 0.9 * velocity, damping)


def with_more_inertia(problem: Problem) -> Problem:
    """β is a tenth too high, so the meshes converge to the solution of another problem."""
    return replace(problem, inertia=1.1 * problem.inertia)


def with_doubled_data(problem: Problem) -> Problem:
    """f, b and g."""
    fluxes = {at: 2 * flux for at, flux in problem.fluxes.items()}
    return replace(problem, force=2 * problem.force, source=2 * problem.source, fluxes=fluxes)
