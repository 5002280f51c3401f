"""Estimates how far the gap between flat facets and a curve moves each answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from forchheimer.case.changes import Change
from forchheimer.case.load import Case
from forchheimer.certify.quantities import Quantity, scales_of
from forchheimer.errors import ConvergenceError, InputError, LinearSolveError
from forchheimer.study.meshing import build_mesh
from forchheimer.study.pose import pose
from forchheimer.study.solving import solve_posed, warnings_kept
from forchheimer.study.targets import case_quantities

_ROUND_OFF = 1e-8
# The true curve may lie beyond one that is guessed.
_FOR_A_GUESS = 1.5


@dataclass(frozen=True, eq=False)
class GapEffect:
    #: By a quantity's key: the twin's answer less the case's, as a share of that kind's scale.
    shares: dict[tuple[str, tuple[str, ...], str], float]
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
            x.key: (others[x.key] - x.value) / (scales[x.kind] or 1.0)
            for x in own
            if x.key in others
        }
        return cls(
            {key: x * (abs(x) > _ROUND_OFF) for key, x in shares.items()}, case.follows_curves
        )

    def change(self) -> Change:
        (_, names, kind), share = max(self.shares.items(), key=lambda item: abs(item[1]))
        what = f"the {kind.replace('_', ' ')} of {names[0]}"
        scale = "largest flow rate" if kind == "flow_rate" else "pressure drop"
        if self.are_followed:
            text = f"the intervals include that estimate: {100 * abs(share):.2g}% of the {scale}"
            return Change("widens", f"{text}, for {what}")
        text = f"on the curve, {what} would change by about {100 * share:+.2g}% of the {scale}"
        return Change("widens", f"{text}, and the intervals allow for that")

    def widened(self, quantities: list[Quantity]) -> list[Quantity]:
        scales, safety = scales_of(quantities), 1 if self.are_followed else _FOR_A_GUESS

        def widened(x: Quantity) -> Quantity:
            # Boundaries that are taken together have no share of their own.
            most = max(abs(share) for (*_, kind), share in self.shares.items() if kind == x.kind)
            margin = safety * abs(self.shares.get(x.key, most)) * scales[x.kind]
            return replace(x, interval=x.interval and x.interval.widened(margin))

        return list(map(widened, quantities))


def _answers(case: Case) -> list[Quantity]:
    problem = pose(case, build_mesh(case.geometry))[0]
    with warnings_kept([]):  # the case's own solve gives them
        solution = solve_posed(case, problem, lambda step, measure: None)
    return case_quantities(case, solution, None)
