"""Estimates how far the gap between flat facets and a curve moves each answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from forchheimer.case.changes import Change, Revision
from forchheimer.certify.quantities import Quantity, scales_of
from forchheimer.errors import ConvergenceError, InputError, LinearSolveError
from forchheimer.mesh.building import build_mesh
from forchheimer.pose.load import Case
from forchheimer.pose.problem.equation import pose
from forchheimer.study.quantities import case_quantities
from forchheimer.study.solving import solve_posed, warnings_kept

_ROUND_OFF = 1e-8
# The true curve may lie beyond one that is guessed.
_FOR_A_GUESS = 1.5


@dataclass(frozen=True, eq=False)
class GapEffect:
    #: For each quantity: the twin's answer less the case's, as a share of its scale.
    shares: dict[Quantity, float]
    #: Whether the case's mesh follows the curves. If not, they are guessed from its facets.
    are_followed: bool

    @classmethod
    def of(cls, case: Case, progress: Callable[[str], None]) -> GapEffect | None:
        """From two solves of degree 1, whose errors of discretisation nearly cancel."""
        if case.twin is None or not case.settings.solver.bound:
            return None
        progress("estimating the effect of the curves")
        try:
            moved, own = _answers(case.twin()), _answers(case)
        except (InputError, ConvergenceError, LinearSolveError):
            return None  # the data need not make sense beyond the case's own mesh
        scales, others = scales_of(own), {x.key: x.value for x in moved}
        shares = {
            x: (others[x.key] - x.value) / (scales.of(x) or 1.0) for x in own if x.key in others
        }
        return cls(
            {key: x * (abs(x) > _ROUND_OFF) for key, x in shares.items()}, case.follows_curves
        )

    def widened(self, quantities: list[Quantity]) -> Revision[list[Quantity]]:
        scales, safety = scales_of(quantities), 1 if self.are_followed else _FOR_A_GUESS
        by_key = {x.key: share for x, share in self.shares.items()}

        def widened(x: Quantity) -> Quantity:
            # Boundaries that are taken together have no share of their own.
            most = max(abs(share) for y, share in self.shares.items() if y.is_rate == x.is_rate)
            return x.widened(safety * abs(by_key.get(x.key, most)) * scales.of(x))

        return Revision(list(map(widened, quantities)), [Change("widens", self._text())])

    def _text(self) -> str:
        x, share = max(self.shares.items(), key=lambda item: abs(item[1]))
        what = f"the {'flow rate' if x.is_rate else 'mean pressure'} of {x.names[0]}"
        scale = "largest flow rate" if x.is_rate else "pressure drop"
        if self.are_followed:
            size = f"{100 * abs(share):.2g}% of the {scale}"
            return f"the intervals include that estimate: {size}, for {what}"
        text = f"on the curve, {what} would change by about {100 * share:+.2g}% of the {scale}"
        return f"{text}, and the intervals allow for that"


def _answers(case: Case) -> list[Quantity]:
    problem = pose(case, build_mesh(case.cells)).subject
    with warnings_kept([]):  # the case's own solve gives them
        solution = solve_posed(case, problem, lambda step, measure: None)
    return case_quantities(case, solution, None)
